"""ImageJ and OME files: display tables, channels, thumbnails and pixel sizes."""

import io

import numpy as np
import PIL.Image
import pytest
import tifffile

from morphpipe.io.images import Calibration, read_image, write_image, write_labels
from tests.morphpipe.io.images.handmade import by_tifffile, noise, tiff

RAMP = np.arange(256, dtype=np.uint8).reshape(16, 16)
BLUE = np.outer([0, 0, 256], np.arange(256)).astype(np.uint16)


def test_a_display_table_is_not_colour(reader):
    fire = np.random.default_rng(0).integers(0, 256, (3, 256), np.uint16) * 256
    for data in (
        by_tifffile(RAMP, imagej=True, colormap=fire),
        by_tifffile(RAMP, colormap=BLUE),
        by_tifffile(RAMP, imagej=True, colormap=BLUE),
    ):
        reader.gives(data, RAMP, 8, "display table")
    luma = np.round(RAMP * 0.114).astype(np.uint8)
    assert abs(reader.read(data, "luma", palette="colours").pixels - luma.astype(int)).max() <= 1
    reader.read(by_tifffile(RAMP, colormap=fire), "luma")


def test_an_inverting_display_table(reader):
    data = tiff(RAMP, 8, tags={262: [0], 270: b"ImageJ=1.54f\n\0"})
    reader.gives(data, RAMP, 8, "inverting display table")
    reader.gives(data, 255 - RAMP, 8, palette="colours")


def one_file_of_a_set(number, axis):
    sizes = "".join(f' Size{a}="{2 if a == axis else 1}"' for a in "CZT")
    planes = "".join(
        f'<TiffData First{axis}="{k}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="{k}.ome.tif">urn:uuid:{k}</UUID></TiffData>'
        for k in range(2)
    )
    xml = (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        f'UUID="urn:uuid:{number}"><Image><Pixels DimensionOrder="XYCZT" Type="uint8" '
        f'SizeX="16" SizeY="16"{sizes}>{planes}</Pixels></Image></OME>'
    )
    return by_tifffile(RAMP + number, description=xml, metadata=None)


@pytest.mark.parametrize("axis", "CZT")
@pytest.mark.parametrize("number", [0, 1])
def test_one_file_of_an_ome_set_gives_its_own_plane(reader, number, axis):
    (reader.path.parent / f"{1 - number}.ome.tif").write_bytes(one_file_of_a_set(1 - number, axis))
    reader.gives(one_file_of_a_set(number, axis), RAMP + number, 8)


def test_a_channel_in_another_file_is_not_replaced_by_this_one(reader):
    reader.gives(one_file_of_a_set(1, "C"), RAMP + 1, 8, channel=1)
    reader.refuses(one_file_of_a_set(1, "C"), "channel 0 is in another file", channel=0)


@pytest.mark.parametrize(
    "description",
    [
        "ImageJ=1.5\nimages=5\nslices=5\n",
        "ImageJ=1.5\nimages=6\nchannels=3\nframes=2\n",
        "ImageJ=1.5\nimages=many\n",
        '{"shape": [7, 3, 4], "truncated": true}',
        '{"shape": [7, 3, 4], "axes": "CYX"}',
        "<?xml version='1.0'?><OME><broken></OME>",
    ],
)
def test_promised_planes_that_are_absent_make_no_stack(reader, description):
    plane = noise(8, (3, 4))
    reader.gives(by_tifffile(plane, description=description, metadata=None), plane, 8)
    reader.gives(tiff(plane, 8, tags={270: description.encode() + b"\0"}), plane, 8)


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, {}])
def test_channels_in_pages(reader, kind):
    planes = noise(16, (2, 5, 6))
    data = by_tifffile(planes, metadata={"axes": "CYX"}, **kind)
    reader.refuses(data, "2 channels; pick one with --channel 0 to 1")
    reader.refuses(data, "no channel 2", channel=2)
    reader.gives(data, planes[1], 16, channel=1)


def test_channels_by_name_and_in_samples(reader):
    planes = noise(8, (2, 5, 6))
    data = by_tifffile(
        planes, ome=True, metadata={"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    )
    reader.refuses(data, "by name: DAPI, GFP")
    reader.gives(data, planes[1], 8, channel="gfp")
    five = noise(8, (5, 6, 7))
    data = by_tifffile(five, photometric="minisblack", planarconfig="separate")
    reader.gives(data, five[4], 8, channel=4)


def pages(*writes):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for pixels, options in writes:
            writer.write(pixels, metadata=None, **options)
    return file.getvalue()


def test_thumbnails_and_child_directories(reader):
    small = RAMP[::4, ::4]
    reader.gives(pages((RAMP, {}), (small, {})), RAMP, 8, "thumbnails")
    reader.gives(pages((small, {}), (RAMP, {})), RAMP, 8, "thumbnails")
    for child in small, ~RAMP, np.tile(RAMP, (2, 2)):
        reader.gives(pages((RAMP, {"subifds": 1}), (child, {})), RAMP, 8)
    reader.gives(pages((small, {"subifds": 1, "subfiletype": 1}), (RAMP, {})), RAMP, 8)
    reader.refuses(pages((RAMP, {}), (RAMP[:12], {})), "stack of 2 pages")


def test_ome_channels_between_thumbnails(reader):
    xml = (
        '<?xml version="1.0"?><OME><Image><Pixels DimensionOrder="XYCZT" SizeC="2">'
        '<TiffData IFD="0"/><TiffData IFD="2" FirstC="1"/></Pixels></Image></OME>'
    )
    thumbnail = RAMP[::4, ::4], {"subfiletype": 1}
    writes = (RAMP, {"description": xml}), thumbnail, (~RAMP, {}), thumbnail
    reader.gives(pages(*writes), ~RAMP, 8, channel=1)
    reader.gives(pages(*writes, (RAMP, {})), ~RAMP, 8, "does not list", channel=1)


def test_two_channels_called_rgb(reader):
    data = tiff(np.dstack([RAMP, ~RAMP]), 8, tags={262: [2]})
    reader.refuses(data, "2 channels")
    reader.gives(data, ~RAMP, 8, channel=1)


SIZES = [
    ({"resolution": (300, 150), "resolutionunit": "INCH"}, (1 / 300, 1 / 150, "inch")),
    ({"resolution": (2e4, 2e4), "resolutionunit": "CENTIMETER"}, (5e-5, 5e-5, "cm")),
    ({"imagej": True, "resolution": (2, 4), "metadata": {"unit": "micron"}}, (0.5, 0.25, "um")),
    ({"imagej": True, "resolution": (2, 2), "metadata": {"unit": "\\u00B5m"}}, (0.5, 0.5, "um")),
    ({"ome": True, "metadata": {"PhysicalSizeX": 0.325, "PhysicalSizeY": 2}}, (0.325, 2, "um")),
    (
        {"ome": True, "metadata": {"PhysicalSizeX": 80, "PhysicalSizeXUnit": "nm"}},
        (80, 80, "nm"),
    ),
]


@pytest.mark.parametrize(("options", "size"), SIZES)
@pytest.mark.parametrize("write", [write_image, write_labels])
def test_pixel_size_is_read_and_kept(reader, tmp_path, options, size, write):
    calibration = reader.read(by_tifffile(RAMP, **options)).calibration
    assert calibration == Calibration(*size)
    write(tmp_path / "out.tif", RAMP > 9, calibration=calibration)
    assert read_image(tmp_path / "out.tif").calibration == calibration
    with PIL.Image.open(tmp_path / "out.tif") as image:
        assert [float(image.tag_v2[tag]) for tag in (282, 283)] == pytest.approx(
            [1 / size[0], 1 / size[1]]
        )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"resolution": (72, 72), "resolutionunit": "INCH"},
        {"resolution": (0, 0), "resolutionunit": "INCH"},
        {"resolution": (5, 5), "resolutionunit": "NONE"},
        {"imagej": True, "resolution": (2, 2), "metadata": {"unit": "pixel"}},
    ],
)
def test_a_default_resolution_is_no_pixel_size(reader, options):
    assert reader.read(by_tifffile(RAMP, **options)).calibration is None


def test_pixel_size_turns_with_the_picture(reader):
    data = by_tifffile(RAMP, resolution=(2, 4), resolutionunit=3, extratags=[(274, "H", 1, 6)])
    assert reader.read(data).calibration == Calibration(0.25, 0.5, "cm")
