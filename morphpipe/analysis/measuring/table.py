"""The table of objects: in memory, and as a CSV file that is written frame by frame."""

import csv
import html
import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...io.files import FilePath, atomic_write
from ...io.frames import Frame

Columns = Mapping[str, NDArray[Any]]

_ROWS_AT_ONCE = 1 << 14
_ROWS_SHOWN = 10
# A spreadsheet would run the first kind of name as a formula, and turn the second into a
# number, a date or a truth value. A name with an extension is of neither of those three.
_FORMULA = re.compile(r"""[=+\-@\s'"]""")
_VALUE = re.compile(r"(?!.*\.[a-z]{2}\w+\Z)[^/\\].*\d|\d[^.]*\Z|(true|false)\Z", re.IGNORECASE)


class Table(dict[str, NDArray[Any]]):
    """A row for each object, as a dict from column names to arrays of one length.

    `pandas.DataFrame(table)` takes it as it is. Like any dict, `len(table)` counts its keys.

    Attributes
    ----------
    faults:
        One line for each file or frame that could not be measured.
    summary:
        A table with a row for each frame that was measured, also for one without objects.
    """

    def __init__(self, columns: Columns | None = None, faults: Iterable[str] = ()) -> None:
        super().__init__(columns or {})
        self.faults = list(faults)
        self.summary: Table | None = None

    @classmethod
    def joined(cls, parts: Sequence[Columns], faults: Iterable[str] = ()) -> "Table":
        """The rows of several frames. A column that a frame lacks is NaN there."""
        columns = {}
        for name in reduce(_merged, parts, list[str]()):
            pieces = [x[name] if name in x else np.full(_length(x), np.nan) for x in parts]
            columns[name] = np.concatenate(pieces)
        return cls(columns, faults)

    @property
    def count(self) -> int:
        """The number of rows."""
        return _length(self)

    def save(self, path: FilePath) -> None:
        """Write the CSV file that `morphpipe measure` would, atomically."""
        with atomic_write(path) as file:
            CsvWriter(file).write(self)

    def _preview(self) -> tuple[list[list[str]], str]:
        """The names and the first rows as text, and a line about the whole."""
        cells = [
            [f"{x:.6g}" if isinstance(x, float) else str(x) for x in column[:_ROWS_SHOWN].tolist()]
            for column in self.values()
        ]
        noun = "frame" if "objects" in self else "object"
        caption = f"{self.count:,} {noun}{'s' * (self.count != 1)}"
        if self.count > _ROWS_SHOWN:
            caption += f"; the first {_ROWS_SHOWN} are shown"
        if self.faults:
            caption += f"; files or frames left out: {len(self.faults)} (see .faults)"
        return [list(self), *map(list, zip(*cells, strict=True))], caption

    def __repr__(self) -> str:
        rows, caption = self._preview()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join([*("  ".join(map(str.rjust, row, widths)) for row in rows), caption])

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        (names, *rows), caption = self._preview()

        def line(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(x)}</{tag}>' for x in cells)}</tr>"

        body = "".join(line("td", row) for row in rows)
        head = line("th", names)
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table><p>{caption}</p>"


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values()), ()))


def _merged(names: list[str], others: Iterable[str]) -> list[str]:
    """`names`, with each that they lack just after the one that it follows in `others`."""
    merged, place = list(names), 0
    for name in others:
        if name not in merged:
            merged.insert(place, name)
        place = merged.index(name) + 1
    return merged


def with_origin(frame: Frame, columns: Columns) -> Columns:
    """A frame's columns, after `source` and `frame`."""
    count = _length(columns)
    source = np.full(count, frame.source, object)
    return {"source": source, "frame": np.full(count, frame.index), **columns}


def as_text(name: str) -> str:
    """A path to the same file that a spreadsheet keeps as text."""
    return (
        f"./{name}"
        if not os.path.isabs(name) and (_FORMULA.match(name) or _VALUE.match(name))
        else name
    )


class CsvWriter:
    """Appends rows to a seekable file as UTF-8 CSV, keeping none of them in memory."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._names: list[str] = []

    def write(self, columns: Columns, text: bytes | None = None) -> None:
        """Add rows. A column that they lack stays empty, as does a new one in earlier rows.

        `text` may be what `as_csv` has made of `columns`.
        """
        if (names := _merged(self._names, columns)) != self._names:
            self._widen(names)
        if text is None or list(columns) != names:
            text = as_csv(columns, names)
        self._file.write(text)

    def _widen(self, names: list[str]) -> None:
        """Write the header and the rows so far again: a later file had a pixel size, say."""
        with tempfile.TemporaryFile() as earlier:
            self._file.seek(0)
            shutil.copyfileobj(self._file, earlier)
            earlier.seek(0)
            self._file.seek(0)
            self._file.write(_lines([names]))
            for row in csv.DictReader(io.TextIOWrapper(earlier, "utf-8", newline="")):
                self._file.write(_lines([[_quoted(row.get(name, "")) for name in names]]))
        self._names = names


def as_csv(columns: Columns, names: Sequence[str] = ()) -> bytes:
    """The rows without a header. Those of `names` that `columns` lacks are left empty."""
    count, parts = _length(columns), []
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, count))
        blank = [""] * (rows.stop - start)
        cells = (_cells(columns[x][rows]) if x in columns else blank for x in names or columns)
        parts.append(_lines(zip(*cells, strict=True)))
    return b"".join(parts)


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    # A file name need not be valid Unicode.
    return "".join(f"{','.join(row)}\n" for row in rows).encode(errors="backslashreplace")


def _cells(column: NDArray[Any]) -> list[str]:
    if column.dtype.kind in "OU":
        quoted = {x: _quoted(as_text(x)) for x in set(column.tolist()) if isinstance(x, str)}
        return [quoted.get(name, "") for name in column.tolist()]
    numbers = column.astype(np.uint8) if column.dtype == bool else column
    return ["" if text == "nan" else text for text in map(repr, numbers.tolist())]


def _quoted(text: str) -> str:
    """Semicolons and tabs are quoted too, since some spreadsheets split a line at those."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
