import csv
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import PIL.Image
import pytest
import tifffile
from skimage.measure import label, regionprops_table

from morphpipe.analysis.measuring import objects
from morphpipe.hdl.measurement import decode_records
from morphpipe.io.images import write_image
from tests.morphpipe.io.images.handmade import noise

SCENE = np.zeros((12, 16), np.uint8)
SCENE[0:2, 0:3], SCENE[2, 3], SCENE[5:10, 6:10] = 200, 150, np.arange(120, 140).reshape(5, 4)
IN_MICRONS = {"unit": "um", "axes": "TYX"}
FIRST = ["source", "frame", "label", "area", "row", "column", "top", "left", "bottom", "right"]


@pytest.fixture
def measure(command):
    """Gives the status, the table (None if there is none), stdout and stderr."""
    write_image("a.png", SCENE)

    def call(*arguments):
        status, out, err = command("measure", *arguments, "-o", "t.csv")
        return status, pd.read_csv("t.csv") if os.path.exists("t.csv") else None, out, err

    return call


def test_table_of_one_image(measure):
    status, table, out, err = measure("f > 100", "a.png", "--figure", "a.pdf")
    assert (status, err) == (0, "morphpipe: figure saved as a.pdf\n")
    assert out.startswith("2 objects in 1 frame")
    assert list(table)[:11] == [*FIRST, "mean"]
    assert table.iloc[1, :11].tolist() == ["a.png", 0, 2, 20, 7, 7.5, 5, 6, 9, 9, 129.5]
    assert table[["min", "max", "touches_edge"]].values.tolist() == [[150, 200, 1], [120, 139, 0]]
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("options", "areas"),
    [
        (["--connectivity", "8"], [2, 2]),
        (["--connectivity", "4"], [1, 1, 1, 1]),
        (["--connectivity", "6"], [1, 2, 1]),
        (["--grid", "hex"], [1, 2, 1]),
    ],
)
def test_connectivity(measure, options, areas):
    # Odd rows of the hexagonal grid lie half a pixel to the right.
    write_image("b.png", np.array([[1, 0, 0, 0, 1], [0, 1, 0, 1, 0]], bool))
    _, table, _, err = measure("f", "b.png", *options)
    assert table["area"].tolist() == areas and "no effect" not in err


def test_folders_stacks_and_bad_files(measure):
    os.mkdir("in")
    write_image("in/2.png", SCENE)
    tifffile.imwrite("in/10.tif", np.array([SCENE, SCENE * 0, SCENE[::-1]]), photometric=1)
    Path("in/3.png").write_text("broken")
    Path("in/notes.txt").write_text("notes")
    status, table, out, err = measure("f > 100", "in", "missing.png", "a.png", "--json")
    assert status == 2 and ["in/3.png" in err, "missing.png" in err, "notes" in err] == [1, 1, 0]
    assert table[["source", "frame"]].drop_duplicates().values.tolist() == [
        ["in/2.png", 0],
        ["in/10.tif", 0],
        ["in/10.tif", 2],
        ["a.png", 0],
    ]
    assert json.loads(out).items() >= {"objects": 8, "frames": 5, "failed": 2}.items()


def test_a_blank_frame_gives_a_header(measure):
    status, table, _, _ = measure("f > 250", "a.png")
    assert (status, len(table), list(table)[:10]) == (0, 0, FIRST)


@pytest.mark.parametrize("high", [1, 255])
def test_a_mask_is_measured_by_components(measure, high):
    write_image("m.png", (SCENE > 0) * np.uint8(high))
    table = measure("f", "m.png")[1]
    assert (table["area"].tolist(), table["mean"].tolist()) == ([7, 20], [high, high])
    assert measure("~f", "m.png")[1]["area"].tolist() == [SCENE.size - 27]


@pytest.mark.parametrize("dtype", ["u2", "i4", "i8"])
def test_a_label_image_is_measured_label_by_label(measure, dtype):
    labels = np.zeros(SCENE.shape, dtype)
    labels[5:10, 6:8], labels[5:10, 8:10] = 900, 4
    np.save("l.npy", labels)
    assert measure("f", "l.npy")[1][["label", "area"]].values.tolist() == [[4, 10], [900, 10]]
    assert measure("g", "a.png", "-g", "l.npy")[1]["mean"].tolist() == [130.5, 128.5]


def test_markers_of_one_pixel_are_labels_too(measure):
    markers = np.zeros((60, 60), np.uint16)
    markers[1::3, 1::3] = np.arange(1, 401).reshape(20, 20)
    write_image("m.png", markers)
    assert measure("f", "m.png")[1]["label"].tolist() == list(range(1, 401))


def test_labels_from_the_program(measure):
    table = measure("label(f > 100, connectivity=4)", "a.png")[1]
    assert table["area"].tolist() == [6, 1, 20]


def test_a_grey_result_is_refused_unless_it_is_declared_labels(measure):
    for program, image in ("f", "sample:coins"), ("dilate(f)", "a.png"):
        status, table, _, err = measure(program, image)
        assert (status, table, err.count("\n")) == (2, None, 1) and "f > 100" in err
    assert len(measure("f", "a.png", "--labels")[1]) == 22


def test_physical_units_in_one_unit_and_only_where_known(measure):
    tifffile.imwrite("um.tif", SCENE, imagej=True, resolution=(2, 4), metadata={"unit": "um"})
    size = {"PhysicalSizeX": 100, "PhysicalSizeXUnit": "nm"}
    tifffile.imwrite("nm.tif", SCENE, ome=True, metadata=size)
    table = measure("f > 100", "a.png", "um.tif", "nm.tif", "a.png")[1].query("label == 2")
    np.testing.assert_allclose(table["area_um2"], [np.nan, 2.5, 0.2, np.nan])
    np.testing.assert_allclose(table["perimeter_um"], [np.nan, 5, 1.4, np.nan])
    assert table["area"].tolist() == [20] * 4
    wanted = ["centroid", "axis_major_length"]
    theirs = regionprops_table(label(SCENE > 100), None, wanted, spacing=(0.25, 0.5))
    ours = table.iloc[1][["row_um", "column_um", "major_axis_um"]].tolist()
    assert ours == pytest.approx([column[1] for column in theirs.values()])


def test_names_stay_text_in_a_spreadsheet_and_still_open(measure):
    risky = ["=1+1.png", "+a.png", "@a.png", " b.png", "001", "1e5", "3.10", "MAR1", "TRUE"]
    plain = ["001.png", 'a,"b";=c.png', "é\n.png", "photo"]
    for name in risky + plain:
        Path(name).write_bytes(Path("a.png").read_bytes())
    assert measure("f > 150", *risky, *plain)[0] == 0
    with open("t.csv", newline="", encoding="utf-8") as file:
        names = [row["source"] for row in csv.DictReader(file)]
    assert names == [f"./{name}" for name in risky] + plain


def test_outputs_are_checked_before_any_work(measure, command):
    for outputs, cause in [
        (["-o", "t.xlsx"], "the table is CSV"),
        (["-o", "t.csv", "--figure", "t.csv"], "another output"),
        (["-o", "t.csv", "--figure", "a.png"], "also an input"),
    ]:
        status, _, err = command("measure", "f > 100", "a.png", *outputs)
        assert status == 2 and cause in err and os.listdir() == ["a.png"]


def test_an_interrupt_keeps_the_old_table(measure, monkeypatch):
    measure("f > 100", "a.png")
    before, calls, real = Path("t.csv").read_bytes(), [], objects.measure_labels

    def interrupted(*arguments):
        if calls:
            raise KeyboardInterrupt
        calls.append(arguments)
        return real(*arguments)

    monkeypatch.setattr(objects, "measure_labels", interrupted)
    assert measure("f > 0", "a.png", "a.png")[0] == 130
    assert Path("t.csv").read_bytes() == before and sorted(os.listdir()) == ["a.png", "t.csv"]


def test_figure_outlines_the_objects(measure):
    def orange(program):
        measure(program, "a.png", "--figure", "f.png")
        return (np.array(PIL.Image.open("f.png").convert("RGB")) == (255, 140, 0)).all(2).sum()

    assert orange("f > 100") > orange("f > 150") > orange("f > 250") == 0


def test_on_the_processor(measure):
    status, table, out, _ = measure("opening(f > 100, square(1))", "a.png", "--on", "rtl")
    assert (status, table["area"].tolist()) == (0, [6, 20]) and "on rtl" in out


def test_on_a_circuit(measure, monkeypatch):
    stack = np.array([noise(8, SCENE.shape), SCENE * 0, SCENE])
    tifffile.imwrite("s.tif", stack, imagej=True, resolution=(2, 4), metadata=IN_MICRONS)
    arguments = "f > 110", "s.tif", "--connectivity", "4"
    expected = measure(*arguments)[1]
    status, table, _, err = measure(*arguments, "--on", "circuit")
    assert status == 0 and "do not give perimeter" in err
    assert set(table) >= {*FIRST, "mean", "touches_edge", "area_um2"} and "std" not in table
    assert set(table) >= {"major_axis", "minor_axis_um", "orientation", "min", "max"}
    pd.testing.assert_frame_equal(table, expected[list(table)])

    def faulty(layout, words):
        (records,) = decode_records(layout, words)
        return [[x._replace(grey_sum=x.grey_sum + (x.left == 6 and x.area == 20)) for x in records]]

    monkeypatch.setattr("morphpipe.sim.circuit.decode_records", faulty)
    status, table, _, err = measure(*arguments, "--on", "circuit")
    assert (status, set(table["frame"])) == (1, {0})
    assert "s.tif, frame 2: the circuit gives mean 129.55 and the golden model 129.5" in err


def test_a_mask_on_a_circuit(measure):
    write_image("m.png", (SCENE > 0) * np.uint8(255))
    status, table, _, err = measure("f", "m.png", "--on", "circuit", "--lanes", "4")
    found = table[["area", "mean", "min"]].values.tolist()
    assert (status, found) == (0, [[7, 255, 255], [20, 255, 255]])
    assert "wait" not in err

    write_image("dense.png", (np.indices((100, 80)).sum(0) % 2 * 255).astype(np.uint8))
    status, table, _, err = measure("f", "dense.png", "--on", "circuit", "--lanes", "4")
    assert (status, table["area"].tolist()) == (0, [4000])
    assert "rows of more than 9 runs made the source wait" in err


def test_a_circuit_refuses_the_hexagonal_grid(measure):
    status, _, _, err = measure("f > 1", "a.png", "--on", "circuit", "--connectivity", "6")
    assert status == 2 and "4 or 8" in err
