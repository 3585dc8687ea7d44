"""What ImageJ, OME and other microscope software record in a TIFF beside the pixels."""

import json
import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from xml.etree import ElementTree

import tifffile

from .axes import Axes, Position, in_seconds, positive
from .calibration import Calibration, from_metadata

_MICROSCOPES = ("imagej", "ome", "lsm", "stk", "nih", "fluoview", "micromanager", "scanimage")
_BROKEN = (ValueError, TypeError, LookupError, ArithmeticError, ElementTree.ParseError)


@dataclass(frozen=True)
class Series:
    """A run of planes that were taken together, and what is recorded about them."""

    planes: range  # numbered through the file, thumbnails left out
    sizes: Mapping[str, int] = field(default_factory=dict)  # by axis, the fastest first
    axes: Axes = field(default_factory=Axes)
    first: int = 0  # how many planes of the acquisition come before this run
    channel_names: Sequence[str] = ()
    bits: int | None = None
    calibration: Calibration | None = None
    seconds: Mapping[tuple[int, ...], float] = field(default_factory=dict)  # by c, z and t
    number: int = 0  # of the acquisition in the file
    is_thumbnail: bool = False

    @property
    def channels(self) -> int:
        return self.sizes.get("C", 1)

    def index(self, axis: str, plane: int) -> int:
        """How far along "C", "Z" or "T" a plane lies."""
        if axis not in self.sizes:
            return 0
        within = self.first + plane - self.planes.start
        return within // _stride(self.sizes, axis) % self.sizes[axis]

    def position(self, plane: int, among_others: bool) -> Position | None:
        c, z, t = (self.index(axis, plane) for axis in "CZT")
        has_z, has_t = self.axes.slices > 1, self.axes.times != 1
        if not (has_z or has_t or among_others):
            return None
        seconds = self.seconds.get((c, z, t))
        if seconds is None and self.axes.interval:
            seconds = round(t * self.axes.interval, 9)
        return Position(
            self.axes,
            z if has_z else None,
            t if has_t else None,
            seconds if has_t else None,
            self.number if among_others else None,
        )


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


def series_of(tiff: tifffile.TiffFile, planes: int) -> Series:
    """The `planes` planes of a file without OME metadata. Broken metadata counts as none."""
    with suppress(*_BROKEN):
        page = tiff.pages.first
        spacing = unit = interval = None
        if tiff.is_imagej:
            meta = tiff.imagej_metadata or {}
            names = {"c": "channels", "z": "slices", "t": "frames"}
            order = str(meta.get("order", "czt")).lower().replace("default", "czt")
            sizes = {axis.upper(): int(meta.get(names[axis], 1)) for axis in order}
            spacing, unit = meta.get("spacing"), meta.get("zunit", meta.get("unit"))
            interval = in_seconds(meta.get("finterval"), meta.get("tunit"))
        elif info := tiff.lsm_metadata:
            sizes = {"Z": int(info["DimensionZ"]), "T": int(info["DimensionTime"])}
            spacing, unit, interval = info["VoxelSizeZ"], "m", info.get("TimeIntervall")
        else:
            shaped = _shaped(page)
            named = reversed(list(zip(shaped["axes"], shaped["shape"], strict=True)))
            sizes = {axis: size for axis, size in named if axis not in "YXS"}
        # Channels may be the samples of one page, or be left over from a larger original.
        if page.samplesperpixel > 1 or planes < sizes.get("C", 1):
            sizes.pop("C", None)
        if min(sizes.values()) > 0:
            # So may slices and times. A file that was cut off has fewer too, but has no more.
            fits = 1 < planes <= math.prod(sizes.values())
            axes = _axes(sizes, spacing, unit, interval) if fits else Axes()
            return Series(range(planes), sizes, axes)
    return Series(range(planes))


def _axes(sizes: Mapping[str, int], spacing: Any, unit: Any, interval: Any) -> Axes:
    order = [axis for axis, size in sizes.items() if axis in "ZT" and size > 1]
    slices, times = sizes.get("Z", 1), sizes.get("T", 1)
    return Axes(slices, times, positive(spacing), unit, positive(interval), order == ["T", "Z"])


def _shaped(page: tifffile.TiffPage) -> dict[str, Any]:
    """tifffile's own description of the array that it saved."""
    return json.loads(page.description) if page.description.startswith("{") else {}


def _stride(sizes: Mapping[str, int], axis: str) -> int:
    """Planes from one step along `axis` to the next. `sizes` has the fastest axis first."""
    return math.prod(list(sizes.values())[: list(sizes).index(axis)])


def ome_series(tiff: tifffile.TiffFile, pages: Sequence[int]) -> list[Series]:
    """The runs that OME metadata lists in this file. Companion files are never opened.

    `pages` has each plane's number among all the directories, thumbnails included.
    """
    with suppress(*_BROKEN):
        return _ome_series(tiff.ome_metadata or "", pages) if tiff.is_ome else []
    return []


def _ome_series(xml: str, pages: Sequence[int]) -> list[Series]:
    root = ElementTree.fromstring(xml)
    runs: list[tuple[str | None, Series]] = []
    for number, image in enumerate(root.iterfind(".//{*}Pixels/..")):
        pixels = image.findall("{*}Pixels")[0]
        sizes = {axis: int(pixels.get(f"Size{axis}", 1)) for axis in "CZT"}
        sizes = {axis: sizes[axis] for axis in pixels.get("DimensionOrder", "XYCZT")[2:]}
        channels = pixels.findall("{*}Channel")
        sizes["C"] //= int(channels[0].get("SamplesPerPixel", 1)) if channels else 1
        sizes = {axis: size or 1 for axis, size in sizes.items()}
        total = math.prod(sizes.values())
        names = [channel.get("Name", "") for channel in channels]
        bits = int(pixels.get("SignificantBits", 0)) or None
        width, unit = pixels.get("PhysicalSizeX"), pixels.get("PhysicalSizeXUnit", "um")
        height = pixels.get("PhysicalSizeY", width)
        calibration = from_metadata(width, height, unit, pixels.get("PhysicalSizeYUnit"))
        interval = in_seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit"))
        spacing = pixels.get("PhysicalSizeZ"), pixels.get("PhysicalSizeZUnit", "um")
        series = Series(
            range(0),
            sizes,
            _axes(sizes, *spacing, interval),
            channel_names=names,
            bits=bits,
            calibration=calibration,
            seconds=_plane_times(pixels),
            number=number,
            is_thumbnail="thumbnail" in image.get("Name", "").casefold(),
        )
        for data in pixels.findall("{*}TiffData") or [ElementTree.Element("TiffData")]:
            start = int(data.get("IFD", 0))
            count = int(data.get("PlaneCount", 1 if "IFD" in data.attrib else total))
            first = sum(int(data.get(f"First{a}", 0)) * _stride(sizes, a) for a in sizes)
            held = range(bisect_left(pages, start), bisect_left(pages, start + count))
            run = replace(series, planes=held, first=first)
            runs.append(((data.findtext("{*}UUID") or "").strip() or None, run))
    # Where the file does not give its own identifier, it can only be the one file named.
    files = {file for file, _ in runs}
    own = {None, root.get("UUID")} if len(files) > 1 else files
    return [run for file, run in runs if file in own and run.planes]


def _plane_times(pixels: ElementTree.Element) -> dict[tuple[int, ...], float]:
    times = {}
    for plane in pixels.iterfind("{*}Plane"):
        if (seconds := in_seconds(plane.get("DeltaT"), plane.get("DeltaTUnit"))) is not None:
            times[tuple(int(plane.get(f"The{axis}", 0)) for axis in "CZT")] = seconds
    return times


def recorded_bits(page: tifffile.TiffPage) -> int | None:
    """The camera's depth, from Micro-Manager's metadata or the standard MaxSampleValue tag."""
    with suppress(ValueError, TypeError, KeyError):
        return int(page.tags.valueof("MicroManagerMetadata")["BitDepth"])
    top = page.tags.valueof("MaxSampleValue", 0)
    top = int(max(top) if isinstance(top, tuple) else top)
    # Other values are the highest pixel of this one picture.
    return top.bit_length() if top > 255 and not top & (top + 1) else None


def value_offset(tiff: tifffile.TiffFile) -> int | None:
    """What ImageJ adds to the stored values: 0 for most files, and -32768 for signed pixels.

    None if its calibration of values is another function than such a shift.
    """
    meta = tiff.imagej_metadata or {}
    if "cf" not in meta or "c0" not in meta:
        return 0
    with suppress(ValueError, TypeError, KeyError, OverflowError):
        # Function 0 is the straight line c0 + c1 x.
        if meta["cf"] == 0 and meta["c1"] == 1 and meta["c0"] == int(meta["c0"]):
            return int(meta["c0"]) if abs(meta["c0"]) < 1 << 30 else None
    return None
