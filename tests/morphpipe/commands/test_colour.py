"""Colour and several outputs, from files to files."""

import json
from pathlib import Path

import av
import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import morphpipe
from morphpipe.io.frames import open_source
from morphpipe.io.images import ReadOptions

RGB = np.random.default_rng(3).integers(0, 256, (10, 12, 3), np.uint8)
DEEP = np.random.default_rng(4).integers(0, 65536, (10, 12, 3), np.uint16)
LUMA = np.asarray(PIL.Image.fromarray(RGB).convert("L"))
SWAP = "rgb(blue(f), green(f), red(f))"
OVERLAY = """
mask = red(f) > green(f) + 20
overlay = where(mask, rgb(255, 0, 0), rgb(red(f), green(f), blue(f)))
mask, overlay
"""
MASK = RGB[..., 0] > np.minimum(RGB[..., 1].astype(int) + 20, 255)
PAINTED = np.where(MASK[..., None], np.uint8([255, 0, 0]), RGB)
VIDEO = pytest.mark.xdist_group("video")


@pytest.fixture
def run(command):
    def call(program, *arguments):
        status, _, err = command("run", program, *arguments, "--on", "golden")
        assert status == 0, err
        return err

    return call


def load(name):
    """A colour file, through a library other than ours."""
    readers = {".npy": np.load, ".tif": tifffile.imread, ".png": imagecodecs.imread}
    return readers.get(Path(name).suffix, lambda x: np.asarray(PIL.Image.open(x)))(name)


def with_alpha(name, pixels):
    PIL.Image.fromarray(pixels).convert("RGBA").save(name)


SAVERS = {
    "in.png": lambda name, x: PIL.Image.fromarray(x).save(name),
    "in.bmp": lambda name, x: PIL.Image.fromarray(x).save(name),
    "in.ppm": lambda name, x: PIL.Image.fromarray(x).save(name),
    "alpha.png": with_alpha,
    "palette.png": lambda name, x: PIL.Image.fromarray(x).quantize(256).save(name),
    "in.npy": np.save,
    "in.tif": lambda name, x: tifffile.imwrite(name, x, photometric="rgb"),
    "planar.tif": lambda name, x: tifffile.imwrite(
        name, np.moveaxis(x, 2, 0), photometric="rgb", planarconfig="separate"
    ),
    "composite.tif": lambda name, x: tifffile.imwrite(
        name, np.moveaxis(x, 2, 0), imagej=True, metadata={"axes": "CYX"}
    ),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_encoding_gives_the_same_channels(run, name):
    SAVERS[name](name, RGB)
    assert run(SWAP, name, "-o", "out.npy") == ""
    np.testing.assert_array_equal(load("out.npy"), RGB[..., ::-1], strict=True)


def test_a_jpeg_that_was_taken_on_its_side(run):
    exif = PIL.Image.Exif()
    exif[274] = 6
    PIL.Image.fromarray(RGB).save("in.jpg", exif=exif)
    run(SWAP, "in.jpg", "-o", "out.npy")
    np.testing.assert_array_equal(load("out.npy"), np.rot90(load("in.jpg"), -1)[..., ::-1])


@pytest.mark.parametrize(
    ("pixels", "name"),
    [*((RGB, f"out.{x}") for x in ("png", "tif", "ppm")), (DEEP, "out.png"), (DEEP, "out.tif")],
)
def test_a_colour_result_is_written_exactly(run, pixels, name):
    np.save("in.npy", pixels)
    run(SWAP, "in.npy", "-o", name, "--figure", "figure.png")
    np.testing.assert_array_equal(load(name), pixels[..., ::-1], strict=True)


@pytest.mark.parametrize(
    ("pixels", "name"),
    [
        *(
            (RGB, x)
            for x in ("o.mkv", "o.avi", "o.mov", "o.mp4", "o.tif", "o.ome.tif", "o.npy", "o/")
        ),
        *((DEEP, x) for x in ("o.mkv", "o.mov", "o.tif")),
    ],
)
def test_many_colour_frames_go_out_and_come_back(run, pixels, name):
    frames = np.stack([pixels, pixels[::-1], ~pixels])
    np.save("in.npy", frames)
    run(SWAP, "in.npy", "-o", name)
    if name == "o.mkv" and pixels is RGB:
        with av.open(name) as clip:
            first = next(clip.decode()).to_ndarray(format="bgr24")
        np.testing.assert_array_equal(first, RGB)
    run(SWAP, name, "-o", "back.tif")
    np.testing.assert_array_equal(tifffile.imread("back.tif"), frames, strict=True)


def test_f_alone_stays_the_luma(run):
    SAVERS["in.png"]("in.png", RGB)
    assert "using its luma" in run("f", "in.png", "-o", "old.npy")
    run("rgb(f, green(f), 7)", "in.png", "-o", "new.npy")
    np.testing.assert_array_equal(np.load("old.npy"), LUMA)
    np.testing.assert_array_equal(load("new.npy"), np.dstack([LUMA, RGB[..., 1], LUMA * 0 + 7]))


def test_a_grey_file_has_three_equal_channels(run):
    PIL.Image.fromarray(LUMA).save("in.png")
    assert "is grey" in run(SWAP, "in.png", "-o", "out.npy")
    np.testing.assert_array_equal(load("out.npy"), np.dstack([LUMA] * 3))


def test_channels_of_a_microscope_by_name_and_number(run, command):
    stack = np.moveaxis(np.stack([DEEP, DEEP // 2]), 3, 1)
    names = {"axes": "TCYX", "Channel": {"Name": ["DAPI", "GFP", "Cy5"]}}
    tifffile.imwrite("in.ome.tif", stack, metadata=names, photometric="minisblack")
    run("maximum(channel(f, 'gfp'), channel(f, 2))", "in.ome.tif", "-o", "out.npy")
    np.testing.assert_array_equal(np.load("out.npy"), stack[:, 1:].max(axis=1))
    run("maximum(f, channel(f, 2))", "in.ome.tif", "-o", "out.npy", "--channel", "DAPI")
    np.testing.assert_array_equal(np.load("out.npy"), stack[:, ::2].max(axis=1))
    status, _, err = command("run", "red(f)", "in.ome.tif", "-o", "x.npy", "--on", "golden")
    assert status == 2 and "no channel red" in err and "DAPI, GFP, Cy5" in err


@pytest.mark.parametrize("on", ["golden", pytest.param("rtl", marks=VIDEO)])
def test_each_output_goes_to_its_own_file(command, on):
    SAVERS["in.png"]("in.png", RGB)
    outputs = ["-o", "mask.png", "-o", "overlay.png"]
    status, out, _ = command("run", OVERLAY, "in.png", *outputs, "--on", on, "--json")
    report = json.loads(out)
    assert (status, report["outputs"], report["host_steps"]) == (0, ["mask", "overlay"], [])
    np.testing.assert_array_equal(np.asarray(PIL.Image.open("mask.png")), MASK)
    np.testing.assert_array_equal(load("overlay.png"), PAINTED)


def test_several_outputs_of_many_frames(run):
    np.save("in.npy", np.stack([RGB, RGB]))
    run(OVERLAY, "in.npy", "-o", "masks/", "-o", "overlay.mkv")
    assert [np.array_equal(x.picture.pixels, MASK) for x in open_source("masks")] == [True] * 2
    frames = open_source("overlay.mkv", ReadOptions(channels=("red",)))
    assert [np.array_equal(x.picture.colour, PAINTED) for x in frames] == [True] * 2


def test_from_python(tmp_path):
    morphpipe.write_image(tmp_path / "in.png", RGB)
    for f in (RGB, morphpipe.read_image(tmp_path / "in.png")):
        result = morphpipe.run(OVERLAY, f, on="golden")
        assert [x.kind for x in result.outputs.values()] == ["binary", "colour"]
        np.testing.assert_array_equal(result.image, MASK)
        np.testing.assert_array_equal(result.images["overlay"], PAINTED)


def test_a_mask_in_a_channel_is_the_top_level():
    image = morphpipe.run("rgb(f > 100, f, 0)", LUMA, on="golden").image
    np.testing.assert_array_equal(image, np.dstack([(LUMA > 100) * 255, LUMA, LUMA * 0]))


def test_a_program_may_keep_red_as_its_own_name():
    image = morphpipe.run("red = 100\nrgb = f > red\nrgb", LUMA, on="golden").image
    np.testing.assert_array_equal(image, LUMA > 100)


@VIDEO
def test_a_wrong_pixel_in_any_output_fails_the_run(command, monkeypatch):
    from morphpipe.running import on_processor

    def faulty(*arguments, execute=on_processor.execute):
        outcome = execute(*arguments)
        outcome.further[-1][2, 3] ^= 1
        return outcome

    monkeypatch.setattr(on_processor, "execute", faulty)
    np.save("in.npy", RGB)
    status, _, err = command("run", OVERLAY, "in.npy", "-o", "a.png", "-o", "b.png")
    assert status == 1 and "row 2, column 3 of overlay" in err
    assert not list(Path().glob("*.png"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", OVERLAY, "in.npy", "-o", "a.png"], "give -o once for each"),
        (["run", OVERLAY, "in.npy", "-o", "a.png", "-o", "./a.png"], "also another output"),
        (["run", OVERLAY, "in.npy", "-o", "a/", "-o", "a/"], "give each its own"),
        (["run", OVERLAY, "in.npy", "-o", "a.png", "-o", "b.pgm"], "does not hold colour"),
        (["run", "red(erode(f))", "in.npy", "-o", "a.png"], "give it an input itself"),
        (["run", "channel(f, 3)", "in.npy", "-o", "a.png"], "give a number from 0 to 2"),
        (["run", "rgb(red(f), 256, 0)", "in.npy", "-o", "a.png"], "255"),
        (["run", f"{SWAP} > 3", "in.npy", "-o", "a.png"], "pick a channel"),
        (["run", "f > 1, f", "in.npy", "-o", "a.png"], "need a name each"),
        (["compile", "red(f)", "-o", "a.mpc"], "reads colour"),
        (["compile", "a = ~f\na, f", "-o", "a.mpc"], "has several outputs"),
        (["circuit", "channel(f, 'GFP')"], "none of red, green and blue"),
    ],
)
def test_refusals(command, arguments, message):
    np.save("in.npy", RGB)
    status, _, err = command(*arguments)
    assert (status, err.count("\n")) == (2, 1) and message in err
    assert [path.name for path in Path().iterdir()] == ["in.npy"]


def test_explain_names_the_planes(command):
    status, out, _ = command("explain", OVERLAY, "--size", "64x48")
    assert status == 0 and "plane 2 holds red(f) (grey)" in out
    assert "holds mask" in out and "hold overlay" in out
