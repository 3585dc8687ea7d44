import sys

import av
import numpy as np
import PIL.Image
import pytest
import tifffile

from morphpipe.errors import InputError
from morphpipe.io.frames import Fault, Frame, open_source
from morphpipe.io.images import ReadOptions
from tests.morphpipe.io.images.handmade import noise

STACK = noise(8, (5, 16, 24))


def pixels_of(path, **options):
    frames = list(open_source(path, ReadOptions(**options)))
    assert [frame.index for frame in frames] == list(range(len(frames)))
    return np.array([frame.picture.pixels for frame in frames])


def save_clip(path, frames, codec="ffv1", stored="gray", given="gray"):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 30)
        (stream.height, stream.width), stream.pix_fmt = frames[0].shape[:2], stored
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format=given)))
        container.mux(stream.encode())


def test_folder_in_natural_order_without_other_files(tmp_path):
    names = ["a.png", "a2.tif", "A3.PNG", "a10.png", "a10b.dat", "b1.bmp"]
    for level, name in enumerate(names):
        PIL.Image.new("L", (3, 2), level).save(tmp_path / name, "PNG")
    for name in "notes.txt", "Thumbs.db", "._a.png", "empty.csv":
        (tmp_path / name).write_text("" if "empty" in name else "not an image")
    (tmp_path / "inner.png").mkdir()
    source = open_source(tmp_path)
    assert (source.count, source.is_single) == (6, False)
    assert [(x.source, x.index, x.picture.pixels[0, 0]) for x in source] == [
        (str(tmp_path / name), 0, level) for level, name in enumerate(names)
    ]


def test_a_bad_file_is_named_and_the_rest_follow(tmp_path):
    (tmp_path / "1.png").write_text("not an image")
    tifffile.imwrite(tmp_path / "2.tif", STACK[:2])
    (tmp_path / "3.tif").write_bytes(b"")
    (tmp_path / "4.png").symlink_to("nowhere")
    np.save(tmp_path / "5.npy", STACK[0])
    found = list(open_source(tmp_path))
    assert [type(x) for x in found] == [Fault, Frame, Frame, Fault, Fault, Frame]
    assert all(x.source in str(x) and "; " in str(x) for x in found if isinstance(x, Fault))


def test_bad_paths(tmp_path):
    with pytest.raises(InputError, match="holds no images"):
        open_source(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        open_source(tmp_path / "a.tif")


def test_a_notice_comes_once_for_a_folder(tmp_path, caplog):
    for name in "abc":
        PIL.Image.new("RGB", (2, 2), "red").save(tmp_path / f"{name}.png")
    assert len(list(open_source(tmp_path))) == 3
    assert ["luma" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "zlib", "bigtiff": True, "metadata": None},
        {"imagej": True, "byteorder": ">"},
        {"imagej": True, "truncate": True, "byteorder": ">"},
        {"truncate": True},
        {"ome": True},
        {"volumetric": True, "tile": (16, 16)},
    ],
)
def test_tiff_stacks(tmp_path, options):
    stack = noise(16, (5, 16, 24))
    tifffile.imwrite(tmp_path / "a", stack, **{"metadata": {"axes": "ZYX"}, **options})
    assert open_source(tmp_path / "a").count == 5
    np.testing.assert_array_equal(pixels_of(tmp_path / "a"), stack, strict=True)


@pytest.mark.parametrize(
    ("axes", "options"),
    [
        ("TCYX", {"imagej": True}),
        ("ZCYX", {"imagej": True, "truncate": True}),
        ("TCYX", {"ome": True}),
        ("CZYX", {"ome": True}),
        ("CTYX", {}),
    ],
)
def test_one_channel_of_a_hyperstack(tmp_path, axes, options):
    stack = noise(8, (2, 5, 6, 7))
    tifffile.imwrite(tmp_path / "a", stack, metadata={"axes": axes}, **options)
    assert ["--channel" in str(x) for x in open_source(tmp_path / "a")] == [True]
    expected = stack.take(1, axes.index("C"))
    np.testing.assert_array_equal(pixels_of(tmp_path / "a", channel=1), expected)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["?", "u1", ">u2", "i8"])
def test_npy_stacks(tmp_path, monkeypatch, order, dtype):
    monkeypatch.setattr("morphpipe.io.images.npy._BATCH_BYTES", 1000)
    stack = (STACK & 3).astype(dtype, order=order)
    np.save(tmp_path / "a.npy", stack)
    np.testing.assert_array_equal(pixels_of(tmp_path / "a.npy"), stack)
    np.testing.assert_array_equal(pixels_of(stack), stack)


def test_npy_with_channels_and_one_fault_for_a_missing_option(tmp_path):
    np.save(tmp_path / "a.npy", np.stack([STACK, ~STACK], axis=-1))
    np.testing.assert_array_equal(pixels_of(tmp_path / "a.npy", channel=1), ~STACK)
    np.save(tmp_path / "b.npy", STACK / 255)
    assert ["--range 0 1" in str(x) for x in open_source(tmp_path / "b.npy")] == [True]


def test_one_damaged_page_costs_one_frame(tmp_path):
    tifffile.imwrite(tmp_path / "a", STACK, compression="zlib")
    with tifffile.TiffFile(tmp_path / "a") as tiff:
        start = tiff.pages[2].dataoffsets[0]
    with open(tmp_path / "a", "r+b") as file:
        file.seek(start)
        file.write(bytes(8))
    found = list(open_source(tmp_path / "a"))
    assert [type(x) for x in found] == [Frame, Frame, Fault, Frame, Frame]
    assert str(found[2]).startswith(f"{tmp_path / 'a'}, frame 2: ")


def page_by_page(path, stack):
    with tifffile.TiffWriter(path) as writer:
        for frame in stack:
            writer.write(frame, metadata=None)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", np.save),
        ("a.tif", page_by_page),
        (
            "a.tif",
            lambda path, stack: tifffile.imwrite(
                path, stack, imagej=True, metadata={"axes": "TYX"}
            ),
        ),
        ("a.tif", tifffile.imwrite),
        ("a.mkv", save_clip),
        ("a.avi", save_clip),
    ],
)
def test_a_cut_stack_gives_its_whole_frames_and_then_a_fault(tmp_path, name, save):
    path, stack = tmp_path / name, noise(8, (9, 40, 50))
    save(path, stack)
    data = path.read_bytes()
    for length in range(len(data) * 6 // 10, len(data) * 9 // 10, 331):
        path.write_bytes(data[:length])
        found = list(open_source(path))
        frames = [x.picture.pixels for x in found if isinstance(x, Frame)]
        assert "truncated" in str(found[-1]) and len(frames) >= 2
        np.testing.assert_array_equal(frames, stack[: len(frames)])


@pytest.mark.parametrize(("stored", "bits"), [("gray", 8), ("gray12le", 12), ("gray16le", 16)])
def test_grey_clips_keep_their_values_and_depth(tmp_path, stored, bits):
    stack = noise(bits, (3, 9, 11))
    save_clip(tmp_path / "a.mkv", stack, stored=stored, given=stored)
    np.testing.assert_array_equal(pixels_of(tmp_path / "a.mkv"), stack, strict=True)
    assert {(x.picture.depth, x.rate) for x in open_source(tmp_path / "a.mkv")} == {(bits, 30)}


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mp4", "libx264"), ("a.mkv", "libx264"), ("a.ts", "mpeg2video"), ("a.avi", "mpeg4")],
)
def test_compressed_colour_clips(tmp_path, name, codec):
    frames = [np.full((32, 48, 3), (200, 20 * k, 50), np.uint8) for k in range(12)]
    save_clip(tmp_path / name, frames, codec, "yuv420p", "rgb24")
    green = pixels_of(tmp_path / name, channel="green")
    assert abs(green - np.array(frames, int)[..., 1]).max() <= 6


def test_missing_video_library_says_what_to_install(tmp_path, monkeypatch):
    save_clip(tmp_path / "a.mkv", STACK)
    monkeypatch.setitem(sys.modules, "av", None)
    assert ["pip install av" in str(x) for x in open_source(tmp_path / "a.mkv")] == [True]
