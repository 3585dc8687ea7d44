"""What ImageJ, OME and other microscope software record in a TIFF beside the pixels."""

import json
import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import tifffile

from .calibration import Calibration, from_metadata

# Programs write these resolutions, in dots per inch, when they know no pixel size.
_DEFAULT_DPI = (1, 72, 96)
_MICROSCOPES = ("imagej", "ome", "lsm", "stk", "nih", "fluoview", "micromanager", "scanimage")


@dataclass(frozen=True)
class Series:
    """A run of planes that were taken together, and what is recorded about them."""

    planes: range  # numbered through the file, thumbnails left out
    channels: int = 1
    stride: int = 1  # the channel changes after this many planes
    first: int = 0  # how many planes of the acquisition come before this run
    channel_names: Sequence[str] = ()
    bits: int | None = None
    calibration: Calibration | None = None

    def channel_of(self, plane: int) -> int:
        return (self.first + plane - self.planes.start) // self.stride % self.channels


def is_from_microscope(tiff: tifffile.TiffFile) -> bool:
    """Whether the software that wrote the file uses a palette only to display measurements."""
    return any(getattr(tiff, f"is_{kind}") for kind in _MICROSCOPES)


def promised_planes(tiff: tifffile.TiffFile) -> int:
    """How many planes the metadata says are stored one after another from the first page's."""
    page = tiff.pages.first
    with suppress(ValueError, TypeError, KeyError):
        if tiff.is_imagej:
            meta = tiff.imagej_metadata or {}
            sizes = (int(meta.get(axis, 1)) for axis in ("channels", "slices", "frames"))
            return max(int(meta.get("images", 1)), math.prod(sizes) // page.samplesperpixel)
        if tiff.is_stk:
            return page.tags["UIC2tag"].count
        return math.prod(_shaped(page)["shape"]) // page.size
    return 1


def series_of(tiff: tifffile.TiffFile, planes: int, pages: Sequence[int]) -> list[Series]:
    """The runs into which a file's `planes` planes fall. Broken metadata counts as none.

    `pages` has each plane's number among all the directories, thumbnails included.
    """
    with suppress(ValueError, TypeError, LookupError, ArithmeticError, ElementTree.ParseError):
        if tiff.is_ome and (found := _ome_series(tiff.ome_metadata or "", pages)):
            return found
        page = tiff.pages.first
        if tiff.is_imagej:
            meta = tiff.imagej_metadata or {}
            names = {"c": "channels", "z": "slices", "t": "frames"}
            order = str(meta.get("order", "czt")).lower().replace("default", "czt")
            sizes = {axis.upper(): int(meta.get(names[axis], 1)) for axis in order}
        else:
            shaped = _shaped(page)
            axes = reversed(list(zip(shaped["axes"], shaped["shape"], strict=True)))
            sizes = {axis: size for axis, size in axes if axis not in "YXS"}
        # Channels may be the samples of one page, or be left over from a larger original.
        if "C" in sizes and page.samplesperpixel == 1 and planes >= sizes["C"]:
            return [Series(range(planes), sizes["C"], _stride(sizes, "C"))]
    return [Series(range(planes))]


def _shaped(page: tifffile.TiffPage) -> dict[str, Any]:
    """tifffile's own description of the array that it saved."""
    return json.loads(page.description) if page.description.startswith("{") else {}


def _stride(sizes: dict[str, int], axis: str) -> int:
    """Planes from one step along `axis` to the next. `sizes` has the fastest axis first."""
    return math.prod(list(sizes.values())[: list(sizes).index(axis)])


def _ome_series(xml: str, pages: Sequence[int]) -> list[Series]:
    """The runs that are in this file. Those in companion files are never opened."""
    root = ElementTree.fromstring(xml)
    runs: list[tuple[str | None, Series]] = []
    for pixels in root.iterfind(".//{*}Pixels"):
        sizes = {axis: int(pixels.get(f"Size{axis}", 1)) for axis in "CZT"}
        sizes = {axis: sizes[axis] for axis in pixels.get("DimensionOrder", "XYCZT")[2:]}
        channels = pixels.findall("{*}Channel")
        sizes["C"] //= int(channels[0].get("SamplesPerPixel", 1)) if channels else 1
        total = math.prod(sizes.values())
        names = [channel.get("Name", "") for channel in channels]
        bits = int(pixels.get("SignificantBits", 0)) or None
        width, unit = pixels.get("PhysicalSizeX"), pixels.get("PhysicalSizeXUnit", "um")
        height = pixels.get("PhysicalSizeY", width)
        calibration = from_metadata(width, height, unit, pixels.get("PhysicalSizeYUnit"))
        for data in pixels.findall("{*}TiffData") or [ElementTree.Element("TiffData")]:
            start = int(data.get("IFD", 0))
            count = int(data.get("PlaneCount", 1 if "IFD" in data.attrib else total))
            first = sum(int(data.get(f"First{a}", 0)) * _stride(sizes, a) for a in sizes)
            held = range(bisect_left(pages, start), bisect_left(pages, start + count))
            run = Series(
                held, sizes["C"] or 1, _stride(sizes, "C"), first, names, bits, calibration
            )
            runs.append(((data.findtext("{*}UUID") or "").strip() or None, run))
    # Where the file does not give its own identifier, it can only be the one file named.
    files = {file for file, _ in runs}
    own = {None, root.get("UUID")} if len(files) > 1 else files
    return [run for file, run in runs if file in own and run.planes]


def recorded_bits(page: tifffile.TiffPage) -> int | None:
    """The camera's depth, from Micro-Manager's metadata or the standard MaxSampleValue tag."""
    with suppress(ValueError, TypeError, KeyError):
        return int(page.tags.valueof("MicroManagerMetadata")["BitDepth"])
    top = page.tags.valueof("MaxSampleValue", 0)
    top = int(max(top) if isinstance(top, tuple) else top)
    # Other values are the highest pixel of this one picture.
    return top.bit_length() if top > 255 and not top & (top + 1) else None


def calibration_of(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> Calibration | None:
    """The pixel size from the resolution tags, in ImageJ's unit or else in TIFF's."""
    try:
        across = page.tags.valueof("XResolution")
        down = page.tags.valueof("YResolution", across)
        width, height = across[1] / across[0], down[1] / down[0]
    except (TypeError, IndexError, ZeroDivisionError):
        return None
    meta = tiff.imagej_metadata or {}
    if "unit" in meta:
        return from_metadata(width, height, meta["unit"], meta.get("yunit"))
    unit = {2: "inch", 3: "cm", 4: "mm", 5: "um"}.get(page.resolutionunit)
    found = from_metadata(width, height, unit)
    if found and any(
        math.isclose(found.to("inch").width * n, 1, rel_tol=1e-3) for n in _DEFAULT_DPI
    ):
        return None
    return found
