"""What a TIFF stack of results says about z and time: ImageJ's description, or OME's."""

import logging
import math
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..images.axes import Axes
from ..images.calibration import Calibration
from ..images.writing import tiff_tags
from .sources import Frame

_log = logging.getLogger(__name__)


@dataclass
class _Run:
    """Frames that follow one another in one acquisition."""

    axes: Axes
    calibration: Calibration | None
    origin: tuple[str, int | None]  # the file, and the series in it
    count: int = 0
    seconds: "array[float]" = field(default_factory=lambda: array("d"))
    is_in_order: bool = True

    @property
    def times(self) -> int:
        return self.axes.times or self.count

    @property
    def is_whole(self) -> bool:
        return self.is_in_order and self.count == self.axes.slices * self.times

    @property
    def has_even_times(self) -> bool:
        """Whether the interval alone gives the times. The slices of one time may differ."""
        step = 1 if self.axes.time_first else self.axes.slices
        seconds = np.array(self.seconds)[::step][: self.times]
        if len(seconds) < 2 or not self.axes.interval:
            return len(seconds) < 2
        errors = seconds - seconds[0] - np.arange(len(seconds)) * self.axes.interval
        return bool(np.abs(errors).max() < self.axes.interval / 4)


class Arrangement:
    """Follows the frames that go into the TIFF `name`, to describe them when all are there."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._is_ome = name.lower().endswith((".ome.tif", ".ome.tiff"))
        self._runs: list[_Run] = []
        self._has_positions = self._is_described = False

    def is_wanted(self, first: Frame) -> bool:
        """Whether a stack that begins with this frame will have a `description`."""
        return self._is_ome or first.position is not None

    def add(self, frame: Frame) -> bool:
        """Note the next frame. Returns whether it continues the first acquisition."""
        position, calibration = frame.position, frame.picture.calibration
        self._has_positions |= position is not None
        self._is_described |= not self._runs and self.is_wanted(frame)
        if not self._is_described:
            return False
        # Frames of which nothing is known are taken as times, in one run.
        axes = position.axes if position else Axes(times=None)
        origin = (frame.source, position.series) if position else ("", None)
        run = self._runs[-1] if self._runs else None
        if run is None or (run.axes, run.calibration, run.origin) != (axes, calibration, origin):
            self._runs.append(run := _Run(axes, calibration, origin))
        if position:
            z, t = position.z or 0, position.t or 0
            place = z * run.times + t if axes.time_first else t * axes.slices + z
            run.is_in_order &= place == run.count
            if position.seconds is not None:
                run.seconds.append(position.seconds)
        run.count += 1
        return len(self._runs) == 1 and run.count > 1

    def description(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
        """The text for the first page, or None to leave it. What is lost gets a notice."""
        runs = self._runs
        if not all(run.is_whole for run in runs):
            self._lose("z and time, since frames are missing")
        elif runs and (self._is_ome or (len(runs) == 1 and runs[0].axes.time_first)):
            return _ome(runs, shape, dtype)
        elif len(runs) == 1:
            if not runs[0].has_even_times:
                self._lose("each frame's own time; end the name in .ome.tif for that")
            return _imagej(runs[0], is_in_one_piece=dtype.kind != "b")
        elif self._has_positions:
            self._lose("the z, time and series of several images; end the name in .ome.tif")
        return None

    def _lose(self, what: str) -> None:
        _log.warning("%s does not keep %s", self._name, what)


def _imagej(run: _Run, is_in_one_piece: bool) -> str:
    axes, pixel = run.axes, run.calibration
    entries = {
        # Without this count, ImageJ looks at each page for where its pixels are.
        "images": run.count if is_in_one_piece else None,
        "slices": axes.slices if axes.slices > 1 else None,
        "frames": run.times if run.times > 1 else None,
        "hyperstack": "true",
        "spacing": axes.spacing_in(pixel.unit) if pixel else None if axes.unit else axes.spacing,
        "finterval": axes.interval,
    }
    head = tiff_tags(pixel).get("description", "ImageJ=1.11a\n")
    return head + "".join(f"{key}={value}\n" for key, value in entries.items() if value)


def _ome(runs: list[_Run], shape: tuple[int, ...], dtype: np.dtype[Any]) -> str:
    import tifffile

    xml = tifffile.OmeXml()
    for run in runs:
        axes, facts = run.axes, dict[str, Any]()
        if run.calibration:  # OME's own unit is the micrometre
            pixel = run.calibration.to("um")
            facts = {"PhysicalSizeX": pixel.width, "PhysicalSizeY": pixel.height}
            facts["PhysicalSizeZ"] = axes.spacing_in("um")
        facts["TimeIncrement"] = axes.interval
        if len(run.seconds) == run.count:
            facts["Plane"] = {"DeltaT": list(run.seconds)}
        sizes = (axes.slices, run.times) if axes.time_first else (run.times, axes.slices)
        xml.addimage(
            dtype,
            (*sizes, *shape),
            (run.count, 1, 1, shape[0], shape[1], math.prod(shape[2:])),
            axes=("ZTYX" if axes.time_first else "TZYX") + "S" * (len(shape) > 2),
            **{key: value for key, value in facts.items() if value},
        )
    return xml.tostring(declaration=True)
