"""The size of a TIFF's pixels, from the most trustworthy of the places that may state it."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import tifffile

from .calibration import RESOLUTION_TAGS, Calibration, from_metadata

# Programs write these resolutions, in dots per inch, when they know no pixel size.
_DEFAULT_DPI = (1, 72, 96)
# A Zeiss electron microscope states some sizes for a picture of this width, whatever it stores.
_ZEISS_WIDTH = 1024
_BROKEN = (LookupError, TypeError, ValueError, ArithmeticError, AttributeError)


def calibration_of(
    tiff: tifffile.TiffFile, page: tifffile.TiffPage, from_ome: Calibration | None
) -> Calibration | None:
    """The pixel size from a microscope's own tag, else OME, else the resolution tags."""
    makers = [
        (_fei, tiff.is_fei, "FEI's tag"),
        (_zeiss_sem, tiff.is_sem, "Zeiss's SEM tag"),
        (_zeiss_lsm, tiff.is_lsm, "Zeiss's LSM tag"),
    ]
    for read, is_present, origin in makers:
        with suppress(*_BROKEN):
            # Where each page has the tag, each may have its own magnification.
            if is_present and (found := read(page) or read(tiff.pages.first)):
                return replace(found.to("um"), origin=origin)
    if from_ome:
        found = replace(from_ome, origin="OME metadata")
    else:
        found = _from_resolution(tiff, page)
        # These microscopes set the resolution tags for a screen or a printer.
        if found and found.origin == RESOLUTION_TAGS and (tiff.is_fei or tiff.is_sem):
            return None
    # ImageJ and OME converters pass on the default of the file that they opened.
    return None if found is None or _is_default(found) else found


def data_bar_rows(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> int:
    """The rows of text and scale bar that an FEI microscope has drawn below the picture."""
    with suppress(*_BROKEN):
        scanned = (tiff.fei_metadata or {})["Image"]
        if scanned["ResolutionX"] == page.imagewidth:
            return max(page.imagelength - int(scanned["ResolutionY"]), 0)
    return 0


def _is_default(pixel: Calibration) -> bool:
    return any(math.isclose(pixel.to("inch").width * n, 1, rel_tol=1e-3) for n in _DEFAULT_DPI)


def _fei(page: tifffile.TiffPage) -> Calibration | None:
    sections = page.tags.valueof("FEI_SFEG", {}) | page.tags.valueof("FEI_HELIOS", {})
    for name in ("Scan", "EScan", "IScan"):
        width = sections.get(name, {}).get("PixelWidth")
        if found := from_metadata(width, sections.get(name, {}).get("PixelHeight", width), "m"):
            return found
    return None


def _zeiss_sem(page: tifffile.TiffPage) -> Calibration | None:
    """Each entry of the tag is a title, a value and a unit. It begins with bare numbers."""
    entries: dict[str, Any] = page.tags.valueof("CZ_SEM", {})
    stored_width = page.imagewidth
    if "dp_image_store" in entries:  # such as "2048 * 1536"
        with suppress(ValueError):
            stored_width = int(str(entries["dp_image_store"][1]).partition("*")[0])
    for name, factor in [
        ("ap_image_pixel_size", 1),
        ("ap_width", 1 / stored_width),
        ("ap_pixel_size", _ZEISS_WIDTH / stored_width if "dp_image_store" in entries else 1),
    ]:
        with suppress(*_BROKEN):
            _, size, unit = entries[name]
            if found := from_metadata(size * factor, size * factor, unit):
                return found
    with suppress(*_BROKEN):
        size = entries[""][3] * _ZEISS_WIDTH / stored_width
        return from_metadata(size, size, "m")
    return None


def _zeiss_lsm(page: tifffile.TiffPage) -> Calibration | None:
    info = page.tags.valueof("CZ_LSMINFO", {})
    return from_metadata(info.get("VoxelSizeX"), info.get("VoxelSizeY"), "m")


def _from_resolution(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration | None:
    """The resolution tags, in ImageJ's unit or else in TIFF's."""
    try:
        across = page.tags.valueof("XResolution")
        down = page.tags.valueof("YResolution", across)
        width, height = across[1] / across[0], down[1] / down[0]
    except (TypeError, IndexError, ZeroDivisionError):
        return None
    meta = tiff.imagej_metadata or {}
    if "unit" in meta:
        found = from_metadata(width, height, meta["unit"], meta.get("yunit"))
        # Nobody sets a scale in inches: ImageJ has it from the dots per inch of another file.
        origin = RESOLUTION_TAGS if found and found.unit == "inch" else "ImageJ's scale"
    elif width == height == 1:
        return None
    else:
        unit = {2: "inch", 3: "cm", 4: "mm", 5: "um"}.get(page.resolutionunit)
        found, origin = from_metadata(width, height, unit), RESOLUTION_TAGS
    return None if found is None else replace(found, origin=origin)
