"""A pixel size is stated only when the file gives one, and its origin is known."""

import struct

import numpy as np
import pytest

from morphpipe.errors import InputError
from morphpipe.io.images import Calibration, read_image, write_image
from tests.morphpipe.io.images.handmade import by_tifffile, noise
from tests.morphpipe.io.images.test_microscopes import pages

FOR_DISPLAY = {"resolution": (64, 64), "resolutionunit": "INCH", "metadata": None}
FEI, HELIOS, ZEISS, LSM = 34680, 34682, 34118, 34412


def with_tag(tag, text):
    data = text.replace("\n", "\r\n").encode("cp1252")
    return by_tifffile(noise(8), extratags=[(tag, "s", 0, data)], **FOR_DISPLAY)


@pytest.mark.parametrize(
    ("tag", "text", "size"),
    [
        (HELIOS, "[Scan]\nPixelWidth=3.3724e-006\nPixelHeight=2e-6\n", (3.3724, 2)),
        (FEI, "[EScan]\nPixelWidth=5e-9\n", (0.005, 0.005)),
        (ZEISS, "0\nAP_IMAGE_PIXEL_SIZE\nImage Pixel Size = 1.5 \u00b5m\n", (1.5, 1.5)),
        (
            ZEISS,
            "AP_PIXEL_SIZE\nPixel Size = 40 nm\nAP_IMAGE_PIXEL_SIZE\nImage Pixel Size = 20 nm\n",
            (0.02, 0.02),
        ),
        (
            ZEISS,
            "AP_PIXEL_SIZE\nPixel Size = 800 pm\nDP_IMAGE_STORE\nStore resolution = 2048 * 1536\n",
            (0.0004, 0.0004),
        ),
        (ZEISS, "0\n0\n0\n1e-8\nDP_IMAGE_STORE\nStore resolution = 512 * 384\n", (0.02, 0.02)),
    ],
)
def test_a_microscopes_own_tag_comes_first(reader, tag, text, size):
    pixel = reader.read(with_tag(tag, text)).calibration
    assert pixel == Calibration(*size, "um")
    assert ("Zeiss" if tag == ZEISS else "FEI") in pixel.origin


@pytest.mark.parametrize(
    ("tag", "text"),
    [(HELIOS, "[Scan]\nPixelWidth=0\n"), (HELIOS, "[User]\nDate=1\n"), (ZEISS, "AP_WD\nWD = 5 mm")],
)
def test_a_microscope_that_gives_no_size_has_none(reader, tag, text):
    assert reader.read(with_tag(tag, text)).calibration is None


def test_a_confocal_microscopes_tag(reader):
    info = struct.pack("<2I8i3d", 50350412, 512, 11, 9, 1, 1, 1, 1, 0, 0, 2e-7, 3e-7, 1e-6)
    tags = {"extratags": [(LSM, "B", 512, info.ljust(512, b"\0"))], "resolution": (64, 64)}
    data = pages((noise(8), tags), (noise(8, (2, 2)), {"subfiletype": 1}))
    assert reader.read(data).calibration == Calibration(0.2, 0.3, "um")


def test_a_data_bar_gets_a_notice(reader):
    reader.read(with_tag(HELIOS, "[Image]\nResolutionX=11\nResolutionY=7\n"), "2 rows of the")


@pytest.mark.parametrize(
    "options",
    [
        {"resolution": (1, 1), "resolutionunit": "CENTIMETER"},
        {"imagej": True, "resolution": (96, 96), "metadata": {"unit": "inch"}},
        {"ome": True, "metadata": {"PhysicalSizeX": 25400 / 72}},
    ],
)
def test_a_default_that_was_passed_on_is_no_size(reader, options):
    assert reader.read(by_tifffile(noise(8), **options)).calibration is None


def test_a_doubtful_size_stays_doubtful_in_a_result(reader, tmp_path):
    pixel = reader.read(by_tifffile(noise(8), **FOR_DISPLAY)).calibration
    write_image(tmp_path / "out.tif", noise(8), calibration=pixel)
    assert read_image(tmp_path / "out.tif").calibration.origin == "the resolution tags"


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("0.65um", (0.65, 0.65, "um")),
        ("6.5e-1 \u00b5m", (0.65, 0.65, "um")),
        ("0.5x2mm", (0.5, 2, "mm")),
        ("500nm x 2um", (500, 2000, "nm")),
        ("1cm", (1, 1, "cm")),
        ("None", None),
    ],
)
def test_the_user_sets_or_removes_the_size(reader, tmp_path, text, size):
    pixel = reader.read(with_tag(FEI, "[Scan]\nPixelWidth=1e-6"), pixel_size=text).calibration
    assert pixel == (size and Calibration(*size))
    write_image(tmp_path / "out.tif", noise(8), calibration=pixel)
    assert read_image(tmp_path / "out.tif").calibration == pixel


@pytest.mark.parametrize("text", ["0.65", "0um", "-1um", "1e999um", "2 furlongs", ""])
def test_a_size_that_is_none_of_those(text):
    with pytest.raises(InputError, match=r"as in 0\.65um"):
        read_image("sample:coins", pixel_size=text)


def shifted(values, c0=-32768, c1=1):
    description = f"ImageJ=1.53t\ncf=0\nc0={c0:.1f}\nc1={c1:.1f}\nvunit=Gray Value"
    return by_tifffile((values - c0).astype(np.uint16), description=description, metadata=None)


@pytest.mark.parametrize("c0", [-32768, -33792, -1024])
def test_imagejs_signed_pixels(reader, c0):
    values = np.array([[-500, 0, 500]])
    reader.refuses(shifted(values, c0), "from -500 to 500")
    reader.gives(shifted(values, c0), np.uint16([[0, 32768, 65535]]), 16, value_range=(-500, 500))
    reader.gives(shifted(values, c0), np.uint16(values - c0), 16, palette="stored")


def test_another_calibration_of_values_gets_a_notice(reader):
    reader.gives(shifted(noise(16), 0, 0.5), noise(16), 16, "not applied")
