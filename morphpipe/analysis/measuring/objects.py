"""The objects in one frame's result, and their columns."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...golden import label
from ...golden.checks import Image, resolve_connectivity
from ...golden.labels import is_mask, looks_like_labels
from ...golden.measurement import COLUMNS, Columns, from_sums, measure_labels, measure_levels
from ...hdl.measurement.records import FIELDS, GREY_FIELDS
from ...io.frames import Frame
from ...io.images import Calibration, as_binary
from ...running.batch import FrameMismatch
from ...running.results import Result
from ...running.targets import target_named

_log = logging.getLogger(__name__)

#: The measures that have a column in physical units too, and the power of the unit in each.
POWERS = {
    "area": 2,
    **dict.fromkeys(("row", "column", "perimeter", "equivalent_diameter"), 1),
    **dict.fromkeys(("major_axis", "minor_axis", "feret_diameter"), 1),
    **dict.fromkeys(("z", "pixel_width", "pixel_height"), 1),
}
TAKEN_AS_LABELS = "each grey level is one region, so the levels are measured as labels"
# These follow the physical columns of the measures before them.
_LATER = COLUMNS[COLUMNS.index("sum") :]
_ELLIPSE = ("major_axis", "minor_axis", "orientation")
_LATER_ON_A_CIRCUIT = (*_ELLIPSE, "min", "max", *_LATER)


class RecordsDiffer(FrameMismatch):
    """A circuit's records are not what the golden model measures."""


def choose_connectivity(connectivity: int | None, grid: str | None, on: str) -> int:
    """The connectivity of a binary result's objects: as given, else that of the grid."""
    chosen = resolve_connectivity(connectivity, grid if connectivity is None else None)
    if target_named(on).is_circuit and chosen == 6:
        raise InputError(
            "a circuit measures on the square grid only; give --connectivity 4 or 8, "
            "or measure with --on golden or rtl"
        )
    return chosen


class Measurer:
    """Measures the objects of one frame after another.

    Parameters
    ----------
    connectivity:
        4, 6 or 8, for the objects of a binary result.
    labels:
        Take a grey result for a label image.
    intensities:
        The names of further outputs of the program, whose levels are measured in each object.
    """

    def __init__(
        self, connectivity: int, labels: bool = False, intensities: Sequence[str] = ()
    ) -> None:
        self._connectivity, self._labels, self._intensities = connectivity, labels, intensities
        self._told: set[str] = set()

    def objects(self, result: Result) -> Image:
        """The label image of a result: one label for each row of its table."""
        image = result.image
        if result.kind == "colour":
            raise InputError("the result is in colour, which has no objects; end it with a mask")
        if result.kind == "labels" or (self._labels and result.kind == "grey"):
            if is_mask(image) and label(image, connectivity=self._connectivity).max() > 1:
                self._tell(
                    "the result has one label in several pieces, which are measured as one "
                    "object; to measure each piece, end the program with > 0"
                )
            return image
        if (mask := as_binary(image, result.depth if result.kind == "grey" else None)) is not None:
            return label(mask, connectivity=self._connectivity)
        if any(np.array_equal(image, x) for x in result.inputs) and looks_like_labels(image):
            self._tell(TAKEN_AS_LABELS)
            return image
        raise InputError(
            "the result is a grey image, which has no objects; end the program with a threshold, "
            "as in 'f > 100', or give --labels if its levels are labels"
        )

    def columns(self, frame: Frame, result: Result, objects: Image) -> Columns:
        """The table of one frame, without `source` and `frame`."""
        grey, scale = result.inputs[0], 1
        if grey.dtype == bool:  # perhaps a mask that the file has as 0 and 255
            grey, scale = frame.picture.pixels, int(frame.picture.pixels.max())
        sums = None if result.records is None else _sums(result.records, scale)
        columns = measure_labels(objects, grey)
        if sums is not None:
            hardware = {"label": np.arange(len(sums["area"])) + 1, **from_sums(sums, grey.shape)}
            hardware["sum"] = sums["grey_sum"]
            _compare(hardware, columns)
            left_out = ", ".join(name for name in columns if name not in hardware)
            self._tell(f"a circuit's records do not give {left_out}; --on golden has those columns")
            columns = hardware
        physical = {}
        if calibration := frame.picture.calibration:
            pixel = calibration.to(unit_for(calibration))
            spacing = (pixel.height, pixel.width)
            if sums is None:
                scaled = measure_labels(objects, None, spacing)
            else:
                scaled = from_sums(sums, grey.shape, spacing)
            physical = {name: scaled[name] for name in POWERS if name in scaled}
        table: Columns = {}
        last = _LATER if sums is None else _LATER_ON_A_CIRCUIT
        for later in False, True:
            table |= {name: x for name, x in columns.items() if (name in last) == later}
            for name in (name for name in physical if (name in last) == later):
                table[physical_name(name, pixel.unit)] = physical[name]
        for name in self._intensities:
            if result.images[name].ndim == 3:
                raise InputError(f"{name} is in colour; name one channel, as in r = red({name})")
            levels = measure_levels(objects, result.images[name])
            table |= {f"{name}_{measure}": column for measure, column in levels.items()}
        return table

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            _log.warning("%s", notice)


def unit_for(pixel: Calibration) -> str:
    """The file's own unit. TIFF's inches and centimetres are only its way of storing one."""
    if pixel.unit not in ("inch", "cm"):
        return pixel.unit
    return "um" if pixel.to("um").width < 20 else "mm"


def physical_name(measure: str, unit: str) -> str:
    return f"{measure}_{unit}{'2' * (POWERS[measure] == 2)}"


def _sums(records: Sequence[Any], grey_scale: int) -> Columns:
    """The hardware's records as columns. They come in the order of the objects' first pixels."""
    sums = {
        name: np.array([getattr(record, name) for record in records], np.int64) for name in FIELDS
    }
    return sums | {name: sums[name] * grey_scale for name in GREY_FIELDS}


def _compare(hardware: Columns, golden: Columns) -> None:
    """Both sides divide the same whole numbers, so even the means must be equal exactly."""
    got, wanted = len(hardware["label"]), len(golden["label"])
    if got != wanted:
        raise RecordsDiffer(f"the circuit counts {got} objects and the golden model {wanted}")
    for name, column in hardware.items():
        # The golden model adds squares as floats, which round in an object of 100 million pixels.
        slack = 1e-9 * (name in _ELLIPSE)
        if len(wrong := np.flatnonzero(~np.isclose(column, golden[name], slack, slack))):
            raise RecordsDiffer(
                f"the circuit gives {name} {column[wrong[0]]} and the golden model "
                f"{golden[name][wrong[0]]} for object {wrong[0] + 1}"
            )
