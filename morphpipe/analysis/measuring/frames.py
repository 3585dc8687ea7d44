"""From each frame's measures to the rows of two tables: of objects, and of frames."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...golden.checks import Image
from ...io.frames import Frame
from ...io.images import Calibration
from ...io.images.calibration import RESOLUTION_TAGS
from ...running.results import Result
from .objects import POWERS, Measurer, physical_name, unit_for
from .table import Columns, as_csv, with_origin

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rows:
    """One frame's rows, in the unit that suits its own pixel size.

    `text` is `objects` as CSV, and `images` are the frame's pixels and labels, if those are wanted.
    """

    objects: Columns
    summary: Columns
    kind: str  # of the program's result
    text: bytes | None = None
    images: tuple[Image, Image] | None = None


class RowMaker:
    """Does all that needs only one frame, so that it can be done in any process.

    With `as_text` it also writes the objects' rows out. With `for_figure` its first frame keeps
    its images.
    """

    def __init__(self, measurer: Measurer, as_text: bool = False, for_figure: bool = False) -> None:
        self._measurer, self._as_text, self._for_figure = measurer, as_text, for_figure

    def __call__(self, frame: Frame, result: Result) -> Rows:
        labels = self._measurer.objects(result)
        measures = self._measurer.columns(frame, result, labels)
        count, area = len(measures["label"]), int(measures["area"].sum())
        place = _place(frame)
        objects = with_origin(frame, {**measures, **_repeated(place, count)})
        facts = {"objects": count, "area": area, "area_fraction": area / labels.size}
        facts |= {"width": labels.shape[1], "height": labels.shape[0]}
        summary = with_origin(frame, _repeated(facts | _scale(frame, area) | place, 1))
        images = (frame.picture.pixels, labels) if self._for_figure else None
        self._for_figure = False
        text = as_csv(objects) if self._as_text else None
        return Rows(objects, summary, result.kind, text, images)


def _repeated(facts: dict[str, Any], count: int) -> Columns:
    return {
        name: np.full(count, value, object if isinstance(value, str) else None)
        for name, value in facts.items()
    }


def _place(frame: Frame) -> dict[str, Any]:
    """Where the frame lies in depth and time, as far as its file says."""
    if (position := frame.position) is None:
        return {}
    facts: dict[str, Any] = {"series": position.series, "z": position.z}
    if position.z is not None and (pixel := frame.picture.calibration):
        spacing = position.axes.spacing_in(unit := unit_for(pixel))
        facts[physical_name("z", unit)] = spacing and round(position.z * spacing, 12)
    facts |= {"t": position.t, "seconds": position.seconds}
    return {name: value for name, value in facts.items() if value is not None}


def _scale(frame: Frame, area: int) -> dict[str, Any]:
    if not frame.picture.calibration:
        return {}
    pixel = frame.picture.calibration.to(unit_for(frame.picture.calibration))
    sizes = {"area": area * (pixel.width * pixel.height)}
    sizes |= {"pixel_width": float(pixel.width), "pixel_height": float(pixel.height)}
    named = {physical_name(name, pixel.unit): size for name, size in sizes.items()}
    return {**named, "pixel_size_from": pixel.origin}


class Gatherer:
    """Takes the frames' rows in order, and brings them to the unit of the first pixel size.

    Attributes
    ----------
    objects:
        How many there have been.
    pixel_sizes:
        For each place that sizes came from: `from`, `unit`, `frames`, and the `width` and `height`
        of a pixel, which are None if they varied.
    """

    def __init__(self) -> None:
        self.objects = 0
        self.pixel_sizes: list[dict[str, Any]] = []
        self._unit: str | None = None
        self._has_slices = False

    def add(self, frame: Frame, rows: Rows) -> Rows:
        self.objects += len(rows.objects["label"])
        if "z" in rows.summary and not self._has_slices:
            self._has_slices = True
            _log.warning(
                "%s is a z-stack, and its slices are measured one by one: an object has a row for "
                "each slice that it lies in",
                frame.source,
            )
        if not (pixel := frame.picture.calibration):
            return rows
        own = unit_for(pixel)
        self._unit = self._unit or own
        self._note(pixel.to(self._unit), frame)
        if own == self._unit:
            return rows
        objects, summary = (_converted(x, own, self._unit) for x in (rows.objects, rows.summary))
        return replace(rows, objects=objects, summary=summary, text=None)

    def _note(self, pixel: Calibration, frame: Frame) -> None:
        size = {"width": pixel.width, "height": pixel.height}
        for entry in self.pixel_sizes:
            if entry["from"] == pixel.origin:
                entry["frames"] += 1
                if not entry.items() >= size.items():
                    entry |= dict.fromkeys(size)
                return
        self.pixel_sizes.append({**size, "unit": pixel.unit, "from": pixel.origin, "frames": 1})
        if pixel.origin == RESOLUTION_TAGS:
            _log.warning(
                "%s has a pixel size of %g %s (%g dpi) only from its resolution tags, which may be "
                "meant for a screen or a printer; set it with --pixel-size, or remove it with "
                "--pixel-size none",
                *(frame.source, pixel.width, pixel.unit, 1 / pixel.to("inch").width),
            )


def _converted(columns: Columns, own: str, unit: str) -> Columns:
    factor = Calibration(1, 1, own).to(unit).width
    changes = {
        physical_name(name, own): (physical_name(name, unit), factor**power)
        for name, power in POWERS.items()
    }
    return dict(
        (changes[name][0], column * changes[name][1]) if name in changes else (name, column)
        for name, column in columns.items()
    )
