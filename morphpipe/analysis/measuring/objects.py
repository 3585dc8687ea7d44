"""The objects in one frame's result, and their columns."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import DeviceError, InputError
from ...golden import label
from ...golden.checks import Image, resolve_connectivity
from ...golden.measurement import Columns, from_sums, measure_labels
from ...io.frames import Frame
from ...io.images import Calibration, as_binary
from ...running.results import Result
from ...running.targets import target_named

_log = logging.getLogger(__name__)

# The columns that are repeated in physical units, and the power of the unit in each.
_PHYSICAL = {
    "area": "2",
    "row": "",
    "column": "",
    "perimeter": "",
    "equivalent_diameter": "",
    "major_axis": "",
    "minor_axis": "",
}
_RECORD_FIELDS = ("area", "top", "left", "bottom", "right", "row_sum", "column_sum", "grey_sum")


class RecordsDiffer(DeviceError):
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
    """Measures frame after frame, all in one unit of length.

    Parameters
    ----------
    connectivity:
        4, 6 or 8, for the objects of a binary result.
    labels:
        Take a grey result for a label image.
    """

    def __init__(self, connectivity: int, labels: bool = False) -> None:
        self._connectivity, self._labels = connectivity, labels
        self._unit: str | None = None
        self._told: set[str] = set()

    def objects(self, result: Result) -> Image:
        """The label image of a result: one label for each row of its table."""
        image = result.image
        if result.kind == "labels" or (self._labels and result.kind == "grey"):
            return image
        if (mask := as_binary(image, result.depth if result.kind == "grey" else None)) is not None:
            return label(mask, connectivity=self._connectivity)
        if any(np.array_equal(image, x) for x in result.inputs) and _is_label_image(image):
            self._tell("each grey level is one region, so the levels are measured as labels")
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
            _compare(hardware, columns)
            left_out = ", ".join(name for name in columns if name not in hardware)
            self._tell(f"a circuit's records do not give {left_out}; --on golden has those columns")
            columns = hardware
        if calibration := frame.picture.calibration:
            self._unit = self._unit or _unit_for(calibration)
            pixel = calibration.to(self._unit)
            spacing = (pixel.height, pixel.width)
            if sums is None:
                scaled = measure_labels(objects, None, spacing)
            else:
                scaled = from_sums(sums, grey.shape, spacing)
            for name, power in _PHYSICAL.items():
                if name in scaled:
                    columns[f"{name}_{self._unit}{power}"] = scaled[name]
        return columns

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            _log.warning("%s", notice)


def _unit_for(pixel: Calibration) -> str:
    """The file's own unit. TIFF's inches and centimetres are only its way of storing one."""
    if pixel.unit not in ("inch", "cm"):
        return pixel.unit
    return "um" if pixel.to("um").width < 20 else "mm"


def _is_label_image(image: Image) -> bool:
    """Whether each level above 0 is one connected region, as in no photograph."""
    # On a grid of twice the size, the places between pixels join only those that are equal.
    joined = np.zeros((2 * image.shape[0] - 1, 2 * image.shape[1] - 1), bool)
    inside = joined[::2, ::2] = image != 0
    joined[::2, 1::2] = inside[:, 1:] & (image[:, 1:] == image[:, :-1])
    joined[1::2, ::2] = inside[1:] & (image[1:] == image[:-1])
    regions = int(label(joined, connectivity=4).max())
    levels = int(np.count_nonzero(np.bincount(image.ravel())[1:]))
    # A region of an 8-connected labelling may have a few pieces that meet only at corners.
    return regions <= 1.5 * levels and 2 * levels <= image.size


def _sums(records: Sequence[Any], grey_scale: int) -> Columns:
    """The hardware's records as columns. They come in the order of the objects' first pixels."""
    sums = {
        field: np.array([getattr(record, field) for record in records], np.int64)
        for field in _RECORD_FIELDS
    }
    return sums | {"grey_sum": sums["grey_sum"] * grey_scale}


def _compare(hardware: Columns, golden: Columns) -> None:
    """Both sides divide the same whole numbers, so even the means must be equal exactly."""
    got, wanted = len(hardware["label"]), len(golden["label"])
    if got != wanted:
        raise RecordsDiffer(f"the circuit counts {got} objects and the golden model {wanted}")
    for name, column in hardware.items():
        if len(wrong := np.flatnonzero(column != golden[name])):
            raise RecordsDiffer(
                f"the circuit gives {name} {column[wrong[0]]} and the golden model "
                f"{golden[name][wrong[0]]} for object {wrong[0] + 1}"
            )
