"""Bits in use, the choice of a core, settings, and options that cannot have their effect."""

import io
import json
import logging
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import morphpipe
from morphpipe.golden import primitives
from morphpipe.language import evaluation
from morphpipe.running import on_processor

pytestmark = pytest.mark.xdist_group("video")
RAMP = np.arange(256, dtype=np.uint8).reshape(16, 16)
TWELVE = RAMP * np.uint16(16) + np.uint16(7)


@pytest.fixture
def run(command):
    np.save("ramp.npy", RAMP)
    tifffile.imwrite("twelve.tif", TWELVE)
    return lambda *arguments: command("run", *arguments, "-o", "out.npy")


def test_bits_in_use_are_reduced_from_their_own_top(run):
    status, _, err = run("f", "twelve.tif", "--reduce", "--bits", "12")
    assert (status, err.count("--bits")) == (0, 0) and "dropped the low 4 bits" in err
    np.testing.assert_array_equal(np.load("out.npy"), RAMP)
    assert "use only 12 of 16 bits" in (err := run("f", "twelve.tif", "--reduce")[2])
    assert "--bits 12" in err


def test_bits_that_fit_are_kept(run):
    options = ("--depth", "12", "--reduce", "--core", "deep", "--bits", "12")
    assert run("~f", "twelve.tif", *options)[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), 4095 - TWELVE)


def test_a_depth_that_the_file_records(run):
    tifffile.imwrite("recorded.tif", TWELVE, extratags=[(281, "H", 1, 4095, True)])
    assert "--bits" not in run("f", "recorded.tif", "--reduce")[2]
    np.testing.assert_array_equal(np.load("out.npy"), RAMP)


@pytest.mark.parametrize(
    ("f", "core"), [(TWELVE, "deep"), (np.resize(RAMP, (3, 4100)), "uhd"), (RAMP, "video")]
)
def test_a_preset_that_fits_is_chosen_and_named(run, f, core):
    np.save("f.npy", f)
    _, out, err = run("erode(f)", "f.npy", "--json")
    assert json.loads(out)["core"] == core
    assert (f"using core '{core}'" in err) == (core != "video")
    np.testing.assert_array_equal(np.load("out.npy"), ndimage.minimum_filter(f, 3))


def test_one_lane_is_one_pixel(run):
    assert "core deep, 1 pixel a clock" in run("f", "twelve.tif")[1]


@pytest.mark.parametrize("program", ["median(f, rect(1, 5))", "area_opening(f, 1)"])
def test_host_steps_alone_take_any_width(run, program):
    np.save("wide.npy", wide := np.resize(RAMP, (2, 9000)))
    assert "on the host alone" in run(program, "wide.npy", "--core", "video")[1]
    size = (1, 5) if "median" in program else 1
    np.testing.assert_array_equal(
        np.load("out.npy"), ndimage.median_filter(wide, size, mode="nearest")
    )


def test_channel_range_and_palette(run):
    Image.fromarray(np.dstack([RAMP, ~RAMP, RAMP.T])).save("colour.png")
    assert run("f", "colour.png", "--channel", "green")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), ~RAMP)
    np.save("float.npy", RAMP / 255)
    assert "--range 0 1" in run("f", "float.npy")[2]
    assert run("f", "float.npy", "--range", "0", "1", "--bits", "8")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), RAMP)
    blue = np.zeros((3, 256), np.uint16)
    blue[2] = np.arange(256) * 257
    tifffile.imwrite("blue.tif", RAMP, imagej=True, colormap=blue)
    run("f", "blue.tif")
    np.testing.assert_array_equal(np.load("out.npy"), RAMP)
    run("f", "blue.tif", "--palette", "colours")
    assert np.load("out.npy").max() == 29


@pytest.mark.parametrize("on", ["golden", "rtl", "circuit"])
def test_set_works_on_every_target(run, on):
    for options, level in (([], 20), (["--set", "level=135"], 135)):
        assert (
            run("level = setting(20)\nerode(f) > level", "ramp.npy", "--on", on, *options)[0] == 0
        )
        np.testing.assert_array_equal(np.load("out.npy"), ndimage.minimum_filter(RAMP, 3) > level)


def test_set_is_compiled_in(run, command):
    command("compile", "level = setting(20)\nf > level", "--set", "level=99", "-o", "p.mpc")
    assert run("@p.mpc", "ramp.npy")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), RAMP > 99)


def test_a_circuit_reports_as_every_run_does(run):
    keys = json.loads(run("erode(f)", "twelve.tif", "--on", "golden", "--json")[1]).keys()
    options = ("--on", "circuit", "--lanes", "2", "--bits", "12", "--json")
    report = json.loads(run("erode(f)", "twelve.tif", *options)[1])
    assert report.keys() == keys and report["cycles"] >= TWELVE.size / 2
    assert report.items() >= {"passes": 1, "lanes": 2, "depth": 12, "mismatches": 0}.items()
    np.testing.assert_array_equal(np.load("out.npy"), ndimage.minimum_filter(TWELVE, 3))


@pytest.mark.parametrize(
    ("arguments", "notice"),
    [
        (["~f", "ramp.npy", "twelve.tif"], "never reads g"),
        (["~f", "ramp.npy", "--grid", "hex"], "--grid hex has no effect"),
        (["~f", "ramp.npy", "--on", "golden", "--core", "uhd"], "uses no core"),
        (["@p.mpc", "ramp.npy", "--grid", "hex"], "--grid hex has no effect"),
        (["@p.mpc", "ramp.npy", "--depth", "9"], "--depth 9 has no effect"),
    ],
)
def test_what_is_ignored_gets_a_notice(run, command, arguments, notice):
    command("compile", "~f", "-o", "p.mpc")
    status, _, err = run(*arguments)
    assert status == 0 and notice in err
    np.testing.assert_array_equal(np.load("out.npy"), ~RAMP)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "f", "ramp.npy", "-o", "x.png", "--figure", "./x.png"], "another output"),
        (["run", "f", "ramp.npy", "-o", "x.png", "--waves", "x.png"], "another output"),
        (["run", "f", "twelve.tif", "-o", "x.png", "--figure", "twelve.tif"], "also an input"),
        (["compile", "@p.morph", "-o", "p.morph"], "also an input"),
        (["run", "p.morph", "ramp.npy", "-o", "x.png"], "write @p.morph"),
        (["explain", "p.morph"], "write @p.morph"),
        (["run", "ramp.npy", "erode(f)", "-o", "x.png"], "put the program first"),
        (["run", "erosion(f)", "ramp.npy", "-o", "x.png"], "did you mean erode?"),
        (["run", "binary_dilation(f)", "ramp.npy", "-o", "x.png"], "did you mean dilate?"),
        (["operators", "dilation"], "did you mean dilate?"),
        (["run", "f", "ramp.npy", "-o", "x.png", "--lanes", "2"], "add --on circuit"),
        (["run", "f", "ramp.npy", "-o", "x.png", "--set", "t"], "such as level=35"),
        (["run", "f", "ramp.npy", "-o", "x.png", "--set", "t=3"], "no setting named 't'"),
        (["run", "f", "ramp.npy", "-o", "x.png", "--set", "t=3", "--set", "t=4"], "two values"),
        (["run", "f", "twelve.tif", "-o", "x.png", "--bits", "10"], "--bits 12"),
    ],
)
def test_refusals_come_before_any_work(run, command, arguments, message):
    Path("p.morph").write_text("~f")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = command(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("program", "counter"), [("f > 9", "area"), ("f > 9", "volume"), ("~f", "volume")]
)
def test_a_wrong_counter_fails_the_run(run, monkeypatch, program, counter):
    execute = on_processor.execute

    def faulty(*arguments):
        outcome = execute(*arguments)
        setattr(outcome, counter, getattr(outcome, counter) + 1)
        return outcome

    monkeypatch.setattr(on_processor, "execute", faulty)
    status, out, err = run(program, "ramp.npy", "--json")
    [wrong] = json.loads(out)["wrong_counters"]
    assert (status, wrong["counter"], wrong["hardware"] - wrong["golden"]) == (1, counter, 1)
    assert f"{counter} counter" in err and not Path("out.npy").exists()


@pytest.mark.parametrize(
    "place", [(primitives, "as_image"), (evaluation, "call_golden"), (on_processor, "lower")]
)
def test_an_internal_value_error_is_not_bad_input(run, monkeypatch, place):
    monkeypatch.setattr(*place, lambda *_, **__: int("a bug"))
    status, _, err = run("erode(f)", "ramp.npy")
    assert status == 1 and "Traceback" in err and "a fault in morphpipe" in err


def test_the_library_logs_and_never_prints(caplog, capsys):
    with caplog.at_level(logging.INFO, "morphpipe"):
        morphpipe.run(
            "distance(f)", np.pad(np.ones((1, 40), bool), ((0, 0), (1, 0))), RAMP, depth=4
        )
    assert "never reads g" in caplog.text and "distance" in caplog.text
    assert capsys.readouterr() == ("", "")


def test_a_result_shows_itself_in_a_notebook():
    result = morphpipe.run("f > 99", np.resize(RAMP, (400, 400)), on="golden")
    np.testing.assert_array_equal(Image.open(io.BytesIO(result._repr_png_())), result.image * 255)
    assert f"<th>area</th><td>{result.area}</td>" in result._repr_html_()
    labels = morphpipe.run("influence_zones(f)", RAMP % 85 == 0, on="golden")
    assert len(Image.open(io.BytesIO(labels._repr_png_())).getcolors()) == 4
