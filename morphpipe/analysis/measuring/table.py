"""The table of objects: in memory, and as a CSV file that is written frame by frame."""

import csv
import html
import io
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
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
    """

    def __init__(self, columns: Columns | None = None, faults: Iterable[str] = ()) -> None:
        super().__init__(columns or {})
        self.faults = list(faults)

    @classmethod
    def joined(cls, parts: Sequence[Columns], faults: Iterable[str] = ()) -> "Table":
        """The rows of several frames. A column that a frame lacks is NaN there."""
        columns = {}
        for name in dict.fromkeys(name for part in parts for name in part):
            pieces = [x[name] if name in x else np.full(len(x["label"]), np.nan) for x in parts]
            columns[name] = np.concatenate(pieces)
        return cls(columns, faults)

    @property
    def count(self) -> int:
        """The number of objects."""
        return len(next(iter(self.values()), ()))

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
        caption = f"{self.count:,} object{'s' * (self.count != 1)}"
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


def with_origin(frame: Frame, columns: Columns) -> Columns:
    """A frame's columns, after `source` and `frame`."""
    count = len(columns["label"])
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

    def write(self, columns: Columns) -> None:
        """Add rows. A column that they lack stays empty, as does a new one in earlier rows."""
        if fresh := [name for name in columns if name not in self._names]:
            self._add_columns(fresh)
        count = len(columns["label"])
        for start in range(0, count, _ROWS_AT_ONCE):
            rows = slice(start, min(start + _ROWS_AT_ONCE, count))
            blank = [""] * (rows.stop - start)
            cells = (_cells(columns[x][rows]) if x in columns else blank for x in self._names)
            self._put(map(",".join, zip(*cells, strict=True)))

    def _put(self, lines: Iterable[str]) -> None:
        # A file name need not be valid Unicode.
        self._file.write("".join(f"{line}\n" for line in lines).encode(errors="backslashreplace"))

    def _add_columns(self, fresh: list[str]) -> None:
        """Write the header again, and pad the rows so far: a later file had a pixel size."""
        self._names += fresh
        with tempfile.TemporaryFile() as earlier:
            self._file.seek(0)
            shutil.copyfileobj(self._file, earlier)
            earlier.seek(0)
            self._file.seek(0)
            self._put([",".join(self._names)])
            rows = csv.reader(io.TextIOWrapper(earlier, "utf-8", newline=""))
            next(rows, None)
            for source, *numbers in rows:
                self._put([",".join([_quoted(source), *numbers, *[""] * len(fresh)])])


def _cells(column: NDArray[Any]) -> list[str]:
    if column.dtype.kind in "OU":
        quoted = {name: _quoted(as_text(name)) for name in set(column.tolist())}
        return [quoted[name] for name in column.tolist()]
    numbers = column.astype(np.uint8) if column.dtype == bool else column
    return ["" if text == "nan" else text for text in map(repr, numbers.tolist())]


def _quoted(text: str) -> str:
    """Semicolons and tabs are quoted too, since some spreadsheets split a line at those."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
