"""Labels are names from the file to the table, and grey levels are not taken for them."""

import os

import numpy as np
import pandas as pd
import PIL.Image
import pytest
import tifffile

import morphpipe

SIGNED = np.full((20, 30), -500, np.int16)
SIGNED[5:15, 8:14] = 500
# The first touches the edge and the second. The third lies within the fourth.
LABELS = np.zeros((20, 30), np.int32)
LABELS[5:15, :8], LABELS[5:15, 8:14], LABELS[2:18, 16:28], LABELS[8:12, 20:24] = 1, 2, 64, 3
AREAS = {1: 80, 2: 60, 3: 16, 64: 176}
CAMERA = np.full((20, 30), 100, np.int16)
CAMERA[5:15, 8:14], CAMERA[7, 10] = 1100, 90


@pytest.fixture
def measure(command):
    """Gives the table and stderr. The files are those above, and `labels` in `dtype`."""

    def call(line, dtype="i4", labels=LABELS):
        tifffile.imwrite("labels.tif", labels.astype(dtype))
        tifffile.imwrite("signed.tif", SIGNED)
        tifffile.imwrite("camera.tif", CAMERA)
        program, _, rest = line.partition(" | ")
        status, _, err = command("measure", program, *rest.split(), "-o", "t.csv")
        assert status == 0, err
        return pd.read_csv("t.csv"), err

    return call


def areas(table):
    return dict(zip(table["label"], table["area"], strict=True))


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "i4", "f4"])
@pytest.mark.parametrize(
    "options", ["--range -1000 1000", "--range -500 500 --bits 8 --depth 4 --reduce"]
)
def test_no_range_or_depth_touches_labels(measure, dtype, options):
    table, _ = measure(f"g | signed.tif -g labels.tif --labels {options}", dtype)
    assert areas(table) == AREAS and table["mean"][1] > table["mean"][0]
    table, _ = measure(f"f | labels.tif --labels {options}", dtype)
    assert areas(table) == AREAS


@pytest.mark.parametrize("dtype", ["u2", "i4", "f8"])
def test_a_range_is_for_the_image_even_without_the_flag(measure, dtype):
    assert areas(measure("g | signed.tif -g labels.tif --range -500 500", dtype)[0]) == AREAS
    table, _ = measure("g > 0 | signed.tif -g labels.tif --range -500 500", dtype)
    assert table["area"].sum() == sum(AREAS.values())


def test_integers_of_32_bits_need_no_flag_to_be_spared(command, measure):
    assert areas(measure("f | labels.tif --range 0 100")[0]) == AREAS
    line = "where(f > 0, g, 0)", "signed.tif", "labels.tif", "--range", "-500", "500"
    assert command("run", *line, "-o", "out.npy", "--on", "golden")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), LABELS * (SIGNED > 0))


def test_sixteen_bit_labels_are_not_reduced_even_without_the_flag(measure):
    table, err = measure("g | camera.tif -g labels.tif --bits 12 --depth 6 --reduce", "u2")
    assert areas(table) == AREAS and "measured as labels" in err


def test_labels_in_a_palette(command):
    image = PIL.Image.fromarray(LABELS.astype(np.uint8), "P")
    image.putpalette(np.random.default_rng(0).bytes(768))
    image.save("labels.png")
    assert command("measure", "f", "labels.png", "--labels", "-o", "t.csv")[0] == 0
    assert areas(pd.read_csv("t.csv")) == AREAS


@pytest.mark.parametrize(("dtype", "flag"), [("i4", ""), ("f4", ""), ("u2", "--labels")])
@pytest.mark.parametrize(
    ("program", "kept"),
    [
        ("clear_border(f)", [2, 3, 64]),
        ("fill_holes(f)", [1, 2, 3, 64]),
        ("area_opening(f, 20)", [1, 2, 64]),
        ("area_opening(clear_border(f), 20)", [2, 64]),
        ("reconstruct(f == 2, f)", [2]),
        ("opening_by_reconstruction(f, square(2))", [1, 2, 64]),
    ],
)
def test_connected_operators_go_object_by_object(measure, program, kept, dtype, flag):
    table, err = measure(f"{program} | labels.tif {flag}", dtype)
    assert areas(table) == {name: AREAS[name] for name in kept}
    assert "grey levels," not in err and (not err or "==" in program)


@pytest.mark.xdist_group("video")
@pytest.mark.parametrize("on", ["golden", "rtl"])
def test_labels_that_the_program_makes_go_object_by_object_too(on):
    y, x = np.ogrid[:24, :44]
    pair = (np.hypot(y - 12, x - 8) < 10) | (np.hypot(y - 12, x - 25) < 10)
    result = morphpipe.run("clear_border(separate(f > 0))", pair.astype(np.uint8), on=on)
    assert result.agrees and result.kind == "labels"
    assert result.image[12, 25] and not result.image[12, 8]


@pytest.mark.parametrize(
    ("program", "notice"),
    [
        ("dilate(f)", "dilate takes labels as grey levels"),
        ("median(clear_border(f))", "median takes labels as grey levels"),
        ("gradient(label(f > 0)) > 0", "gradient takes labels as grey levels"),
        ("label(f)", "objects that touch are joined"),
        ("separate(clear_border(f))", "objects that touch are joined"),
        ("where(f > 1, f, 0)", ""),
    ],
)
def test_any_other_operator_says_what_it_makes_of_labels(measure, program, notice):
    err = measure(f"{program} | labels.tif")[1]
    assert notice in err and err.count("\n") == bool(notice)


def test_sixteen_bit_labels_need_the_flag_and_are_told_so(command):
    tifffile.imwrite("labels.tif", LABELS.astype(np.uint16))
    line = "run", "clear_border(f)", "labels.tif", "-o", "out.tif", "--on", "golden"
    assert "give --labels" in command(*line)[2]
    assert command(*line, "--labels")[2] == ""
    np.testing.assert_array_equal(tifffile.imread("out.tif"), LABELS * (LABELS != 1))


def test_a_mask_in_a_type_for_labels_gets_a_notice(measure):
    assert "end the program with > 0" in measure("f | labels.tif", "f4", LABELS > 0)[1]


@pytest.mark.parametrize(
    ("program", "area"),
    [("histogram_threshold(f)", 59), ("fill_holes(f) > 500", 60), ("f > 500", 59)],
)
def test_a_cameras_signed_words_are_grey(measure, program, area):
    table, _ = measure(f"{program} | camera.tif")
    assert (table["area"].tolist(), table["max"].tolist()) == ([area], [1100])


def test_other_commands_take_them_too(command):
    tifffile.imwrite("camera.tif", CAMERA)
    for line in (
        "segment camera.tif --regions 2 -o out.tif --on golden",
        "granulometry camera.tif --sizes 2 -o /dev/null --on golden",
        "extinction camera.tif -o t.csv",
    ):
        assert command(*line.split())[0] == 0


def test_labels_where_grey_levels_are_needed_name_the_option(command):
    tifffile.imwrite("labels.tif", LABELS)
    status, _, err = command("measure", "histogram_threshold(f)", "labels.tif", "-o", "t.csv")
    assert status == 2 and "--bits 16" in err and not os.path.exists("t.csv")


@pytest.mark.parametrize(
    ("line", "notice"),
    [
        ("f > 0.5 | --range 0 1", "0.5 is level 32768"),
        ("t = 0.25; median(f) >= t | --range 0 1 --bits 8", "0.25 is level 64"),
        ("-200 < f | --range -1000 1000", "-200 is level 26214"),
        ("h_maxima(f, 50) | --range 0 100", "a step of 50 is 32768 levels"),
        ("f > 32768 | --range 0 1", ""),
        ("f > 100 | --range 0 255 --bits 8", ""),
    ],
)
def test_numbers_in_a_program_are_levels(measure, line, notice):
    err = measure(line.replace("| ", "| labels.tif "), "f4", LABELS / 100)[1]
    assert notice in err and err.count("\n") == bool(notice)
