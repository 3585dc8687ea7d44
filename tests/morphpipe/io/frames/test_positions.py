"""z, time and series are read from a file, and kept in a stack or a clip of results."""

from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile

from morphpipe.io.frames import open_sink, open_source
from morphpipe.io.images import ReadOptions
from tests.morphpipe.io.images.handmade import noise

BALLS = noise(8, (2, 3, 6, 8))
IMAGEJ = {"axes": "TZYX", "spacing": 3, "finterval": 10, "unit": "um"}
OME = {"axes": "TZYX", "PhysicalSizeX": 1, "PhysicalSizeZ": 3, "TimeIncrement": 10}
PLACES = [(z, t, 10 * t) for t in range(2) for z in range(3)]
TIMES = [0, 40, 80, 200, 250, 600]  # in milliseconds


def places(path, **options):
    frames = open_source(path, ReadOptions(**options))
    return [x.position and (x.position.z, x.position.t, x.position.seconds) for x in frames]


def copy(path, output, change=lambda pixels: pixels, without=None, **options):
    source = open_source(path)
    with open_sink(output, source) as sink:
        for frame in source:
            if frame.index != without:
                sink.write(frame, change(frame.picture.pixels), **options)
    return output


@pytest.fixture
def balls(tmp_path):
    tifffile.imwrite(tmp_path / "balls.tif", BALLS, imagej=True, metadata=IMAGEJ)
    return tmp_path / "balls.tif"


@pytest.mark.parametrize(
    ("kind", "metadata"),
    [
        ("imagej", IMAGEJ),
        ("imagej", IMAGEJ | {"finterval": 10000, "tunit": "ms"}),
        ("ome", OME),
        ("ome", OME | {"TimeIncrement": 1 / 6, "TimeIncrementUnit": "min"}),
    ],
)
def test_z_and_time_are_read_for_one_channel(tmp_path, kind, metadata):
    stack, metadata = np.stack([BALLS, ~BALLS], 2), metadata | {"axes": "TZCYX"}
    tifffile.imwrite(tmp_path / "a.tif", stack, metadata=metadata, **{kind: True})
    assert places(tmp_path / "a.tif", channel=1) == PLACES


def test_a_plain_stack_has_no_positions(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", BALLS[:, 0])
    assert places(copy(tmp_path / "a.tif", tmp_path / "b.tif")) == [None, None]


@pytest.mark.parametrize(
    ("change", "labels"),
    [(np.asarray, False), (lambda x: x > 99, False), (lambda x: x * np.int32(999), True)],
)
def test_a_hyperstack_stays_one(balls, tmp_path, change, labels):
    with tifffile.TiffFile(copy(balls, tmp_path / "out.tif", change, labels=labels)) as tiff:
        assert tiff.imagej_metadata.items() >= {"spacing": 3, "finterval": 10}.items()
        assert tiff.series[0].axes == "TZYX"
        np.testing.assert_array_equal(tiff.asarray(), change(BALLS))
        if "images" in tiff.imagej_metadata:  # then ImageJ reads on from the first page's pixels
            starts = [page.dataoffsets[0] for page in tiff.pages]
            assert set(np.diff(starts)) == {sum(tiff.pages[0].databytecounts)}
    assert places(tmp_path / "out.tif") == PLACES


def test_times_before_slices_are_kept_as_ome(tmp_path):
    options = {"photometric": "minisblack", "metadata": OME | {"axes": "ZTYX"}}
    tifffile.imwrite(tmp_path / "a.ome.tif", BALLS, **options)
    with tifffile.TiffFile(copy(tmp_path / "a.ome.tif", tmp_path / "out.tif")) as tiff:
        assert tiff.series[0].axes == "ZTYX" and 'PhysicalSizeZ="3.0"' in tiff.ome_metadata
        np.testing.assert_array_equal(tiff.asarray(), BALLS)


@pytest.mark.parametrize("without", [1, 5])
def test_a_stack_with_a_gap_claims_no_axes(balls, tmp_path, caplog, without):
    assert places(copy(balls, tmp_path / "out.tif", without=without)) == [None] * 5
    assert "does not keep z and time" in caplog.text


def write_series(path, *images):
    with tifffile.TiffWriter(path, ome=True) as tiff:
        for pixels, metadata in images:
            tiff.write(pixels, photometric="minisblack", metadata=metadata)
    return path


def test_every_ome_image_is_read_unless_it_is_named_a_thumbnail(tmp_path, caplog):
    large = noise(8, (80, 100))
    images = (large, {}), (large[::2, ::2], {}), (large[::2, ::2], {"Name": "Thumbnail image"})
    frames = list(open_source(write_series(tmp_path / "a.ome.tif", *images)))
    assert [(x.position.series, len(x.picture.pixels)) for x in frames] == [(0, 80), (1, 40)]
    assert "named thumbnails" in caplog.text


def test_each_series_has_its_own_channels(tmp_path, caplog):
    def named(*names):
        return BALLS[0, : len(names)], {"axes": "CYX", "Channel": {"Name": names}}

    path = write_series(tmp_path / "a.tif", named("DNA", "GFP"), named("GFP", "DNA"), named("DNA"))
    frames = open_source(path, ReadOptions(channel="GFP"))
    np.testing.assert_array_equal([x.picture.pixels for x in frames], BALLS[0, [1, 0]])
    assert "no channel GFP in series 2" in caplog.text


def test_series_are_kept_under_an_ome_name(tmp_path, caplog):
    path = write_series(tmp_path / "a.tif", (BALLS, OME), (BALLS[0], {"axes": "ZYX"}))
    with tifffile.TiffFile(copy(path, tmp_path / "out.ome.tif")) as tiff:
        assert [series.axes for series in tiff.series] == ["TZYX", "ZYX"] and not caplog.text
        np.testing.assert_array_equal(tiff.series[1].asarray(), BALLS[0])
    assert places(copy(path, tmp_path / "out.tif")) == [None] * 9 and ".ome.tif" in caplog.text


@pytest.fixture
def uneven(tmp_path):
    with av.open(str(tmp_path / "uneven.mkv"), "w") as clip:
        stream = clip.add_stream("ffv1", 25, width=8, height=6, pix_fmt="gray")
        stream.codec_context.time_base = Fraction(1, 1000)
        for time, pixels in zip(TIMES, BALLS.reshape(-1, 6, 8), strict=True):
            frame = av.VideoFrame.from_ndarray(pixels, format="gray")
            frame.pts, frame.time_base = time, Fraction(1, 1000)
            clip.mux(stream.encode(frame))
        clip.mux(stream.encode())
    return tmp_path / "uneven.mkv"


def times_of(path):
    with av.open(str(path)) as clip:
        return [round(1000 * frame.time) for frame in clip.decode(video=0)]


@pytest.mark.parametrize("name", ["out.mkv", "out.mov", "out.mp4"])
def test_a_clips_times_are_kept(uneven, tmp_path, name):
    assert times_of(copy(uneven, tmp_path / name)) == TIMES
    assert places(tmp_path / name) == [(None, t, time / 1000) for t, time in enumerate(TIMES)]
    assert times_of(copy(uneven, tmp_path / name, without=2)) == TIMES[:2] + TIMES[3:]


def test_uneven_times_in_other_files(uneven, tmp_path, caplog):
    assert places(copy(uneven, tmp_path / "out.ome.tif")) == places(uneven) and not caplog.text
    copy(uneven, tmp_path / "out.tif")
    assert "each frame's own time" in caplog.text


def test_a_time_series_becomes_a_clip_of_its_own_speed(tmp_path):
    metadata = {"axes": "TYX", "finterval": 0.5}
    tifffile.imwrite(tmp_path / "a.tif", BALLS[0], imagej=True, metadata=metadata)
    for name in "out.mkv", "out.avi":
        assert times_of(copy(tmp_path / "a.tif", tmp_path / name)) == [0, 500, 1000]
    assert places(copy(tmp_path / name, tmp_path / "b.tif")) == places(tmp_path / "a.tif")
