"""Tables for the commands that measure, and checks on their several outputs."""

import csv
import io
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .files import FilePath, atomic_write, check_writable, is_stream
from .images import Calibration, write_labels
from .protection import identity

__all__: list[str] = []

_ROWS_AT_ONCE = 1 << 16


def write_table(path: FilePath, columns: Mapping[str, ArrayLike]) -> None:
    """Write columns of one length as CSV under their names, atomically."""
    arrays = [np.asarray(column) for column in columns.values()]
    with atomic_write(path) as file:
        file.write(_lines([list(columns)]))
        for start in range(0, len(arrays[0]), _ROWS_AT_ONCE):
            parts = (array[start : start + _ROWS_AT_ONCE].tolist() for array in arrays)
            file.write(_lines(zip(*parts, strict=True)))


def _lines(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def write_values(
    path: str, values: NDArray[np.int64], calibration: Calibration | None = None
) -> None:
    """Write an image of measures, which unlike labels may need more than 32 bits."""
    if (highest := int(values.max())) < 1 << 32:
        write_labels(path, values, calibration=calibration)
    elif path.lower().endswith(".npy"):
        write_array(path, values)
    else:
        raise InputError(f"cannot write {path}: its values reach {highest}; end the name in .npy")


def write_array(path: FilePath, array: ArrayLike) -> None:
    with atomic_write(path) as file:
        np.save(file, array)


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Before long work: each output is writable, and replaces no input and no other output."""
    taken = {identity(path): "an input" for path in inputs if path}
    for path in outputs:
        if path is None:
            continue
        check_writable(path)
        if not is_stream(path):
            if (place := identity(path)) in taken:
                raise InputError(
                    f"cannot write {path}: it is also {taken[place]}; choose another name"
                )
            taken[place] = "another output"


def print_summary(text: str, table: str) -> None:
    """Print a result, on stderr if it would otherwise run into a table sent down a pipe."""
    print(text, file=sys.stderr if is_stream(table) else sys.stdout)
