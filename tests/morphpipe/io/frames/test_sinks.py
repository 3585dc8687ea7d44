import os
import tracemalloc
from fractions import Fraction

import av
import numpy as np
import PIL.Image
import pytest
import tifffile

from morphpipe.errors import InputError
from morphpipe.io.frames import Frame, open_sink, open_source
from morphpipe.io.images import Calibration, Picture
from tests.morphpipe.io.images.handmade import noise

OUTPUTS = ["a.tif", "a.npy", "a.mkv", "a"]


def frame(index=0, source="in.tif", calibration=None):
    return Frame(source, index, Picture(noise(8), 8, calibration), True, Fraction(30))


def write(path, images, **options):
    with open_sink(path) as sink:
        for index, image in enumerate(images):
            sink.write(frame(index), image, **options)


def load(path):
    """Read with the format's own library."""
    if path.is_dir():
        return np.array([tifffile.imread(file) for file in sorted(path.iterdir())])
    if path.suffix in (".npy", ".tif"):
        return (np.load if path.suffix == ".npy" else tifffile.imread)(path)
    with av.open(str(path)) as clip:
        assert clip.streams.video[0].average_rate == 30
        frames = list(clip.decode(video=0))
        layout = "gray16le" if "16" in frames[0].format.name else "gray"
        return np.array([each.to_ndarray(format=layout) for each in frames])


@pytest.mark.parametrize("name", [*OUTPUTS, "a.avi", "a.mov", "a.mp4"])
@pytest.mark.parametrize("depth", [1, 6, 8, 12, 16])
def test_every_bit_is_kept_or_the_frame_is_refused(tmp_path, name, depth):
    stack, path = noise(depth, (3, 9, 11)), tmp_path / name
    if name == "a.mp4" and depth > 8:
        with pytest.raises(InputError, match=r"holds at most 8; end the name in \.mkv"):
            write(path, stack, depth=depth)
        assert os.listdir(tmp_path) == []
        return
    write(path, stack, depth=depth)
    if depth == 1 and name not in ("a.tif", "a.npy", "a"):
        stack = stack * np.uint8(255)
    np.testing.assert_array_equal(load(path), stack, strict=True)
    np.testing.assert_array_equal([x.picture.pixels for x in open_source(path)], stack)


@pytest.mark.parametrize("name", OUTPUTS)
def test_later_frames_may_have_more_labels(tmp_path, name):
    stack = np.array([1, 300, 65535 if name == "a.mkv" else 70000]).reshape(3, 1, 1) * noise(1)
    write(tmp_path / name, stack, labels=True)
    np.testing.assert_array_equal(load(tmp_path / name), stack)


@pytest.mark.parametrize("name", OUTPUTS[:3])
def test_a_frame_that_does_not_fit_leaves_the_stack_usable(tmp_path, name):
    with open_sink(tmp_path / name) as sink:
        sink.write(frame(), noise(8))
        with pytest.raises(InputError, match=r"it is 9x11, but the frames in .* are 11x9"):
            sink.write(frame(), noise(8).T)
        with pytest.raises(InputError, match="has 16 bits"):
            sink.write(frame(), noise(16))
        sink.write(frame(), ~noise(8))
    np.testing.assert_array_equal(load(tmp_path / name), [noise(8), ~noise(8)])


@pytest.mark.parametrize("name", OUTPUTS)
def test_an_interrupt_changes_nothing(tmp_path, name):
    def interrupted():
        yield from [~noise(8)] * 3
        raise KeyboardInterrupt

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    for _ in range(2):  # without an earlier output, and over one
        before = contents()
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path / name, interrupted())
        assert contents() == before
        write(tmp_path / name, [noise(8)] * 2)


@pytest.mark.parametrize("name", OUTPUTS)
def test_no_frames_no_output(tmp_path, name):
    write(tmp_path / name, [])
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("depth", [1, 8])
@pytest.mark.parametrize("name", ["a.tif", "a"])
def test_calibration_is_kept(tmp_path, name, depth):
    pixel, stack = Calibration(0.5, 0.25, "um"), noise(depth, (3, 9, 11))
    with open_sink(tmp_path / name) as sink:
        for index, image in enumerate(stack):
            sink.write(frame(index, calibration=pixel), image)
    np.testing.assert_array_equal(load(tmp_path / name), stack)
    assert [x.picture.calibration for x in open_source(tmp_path / name)] == [pixel] * 3


def test_names_in_a_folder_follow_the_inputs_and_never_collide(tmp_path):
    (tmp_path / "in").mkdir()
    for name in "a.bmp", "a.png", "b.bmp", "b.jpg", "c.TIF", "d.pbm":
        PIL.Image.new("L", (2, 2)).save(tmp_path / "in" / name)
    np.save(tmp_path / "in/e.npy", noise(8, (2, 5, 5)))
    with open_sink(tmp_path / "out") as sink:
        for each in open_source(tmp_path / "in"):
            sink.write(each, each.picture.pixels)
    assert sorted(os.listdir(tmp_path / "out")) == [
        *("a.bmp.png", "a.png", "b.jpg.png", "b.png", "c.TIF", "d.png"),
        *("e-000000.npy", "e-000001.npy"),
    ]


def test_bad_outputs_are_refused_before_any_work(tmp_path):
    np.save(tmp_path / "a.npy", noise(8))
    (tmp_path / "plain").touch()
    for name, cause in {
        "": "also the input",
        "a.npy": "also the input",
        "a.png": "does not hold many frames",
        "plain": "it is a file",
        "no/such/": "does not exist",
    }.items():
        with pytest.raises(InputError, match=cause):
            open_sink(f"{tmp_path}/{name}", open_source(tmp_path))


@pytest.mark.parametrize("name", OUTPUTS)
def test_frames_are_not_kept_in_memory(tmp_path, name):
    image = noise(8, (200, 250))
    write(tmp_path / name, [image] * 60)
    tracemalloc.start()
    try:
        with open_sink(tmp_path / f"copy-{name}") as sink:
            for each in open_source(tmp_path / name):
                sink.write(each, each.picture.pixels)
        assert tracemalloc.get_traced_memory()[1] < 20 * image.nbytes
    finally:
        tracemalloc.stop()
    assert len(load(tmp_path / f"copy-{name}")) == 60
