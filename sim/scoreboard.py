"""Compares frames, and says where they first differ."""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Scoreboard"]

DEFAULT_SEED = 0
_REACH = 2


class Scoreboard:
    """Checks one frame for each pass, and counts them in `passes`.

    `seed` goes into the report. In a simulation it defaults to the seed of the run.
    """

    def __init__(self, seed: int | None = None) -> None:
        self.seed = os.environ.get("COCOTB_RANDOM_SEED") if seed is None else seed
        self.passes = 0

    def check(
        self, got: ArrayLike, expected: ArrayLike, source: ArrayLike | None = None, note: str = ""
    ) -> None:
        """Raise `AssertionError` unless the frames are equal.

        The report also shows `source`, the input frame, and `note`, such as the pass's settings.
        """
        __tracebackhide__ = True
        self.passes += 1
        got, expected = np.asarray(got), np.asarray(expected)
        if got.shape != expected.shape:
            lines = [f"a frame of shape {got.shape} where {expected.shape} was expected"]
        elif len(wrong := np.argwhere(got != expected)):
            y, x = wrong[0]
            frames = {"input": source, "expected": expected, "got": got}
            lines = [
                f"{len(wrong)} of {got.size} pixels differ, the first at row {y}, column {x}: "
                f"got {int(got[y, x])}, expected {int(expected[y, x])}",
                *neighbourhoods(frames, y, x),
            ]
        else:
            return
        lines[0] = f"pass {self.passes}, seed {self.seed}: {lines[0]}"
        lines += [note] * bool(note)
        lines.append("For waveforms, run it again with this seed and MORPHPIPE_WAVES=waves.vcd")
        raise AssertionError("\n".join(lines))


def neighbourhoods(frames: Mapping[str, ArrayLike | None], y: int, x: int) -> list[str]:
    """A small table around one pixel for each titled frame that is given."""
    return [_around(title, frame, y, x) for title, frame in frames.items() if frame is not None]


def _around(title: str, frame: ArrayLike, y: int, x: int) -> str:
    """The pixels near one, which is in brackets, under their column numbers."""
    pixels = np.asarray(frame).astype(int)
    rows, columns = (
        range(max(at - _REACH, 0), min(at + _REACH + 1, size))
        for at, size in zip((y, x), pixels.shape, strict=True)
    )
    lines = [f"{title:>10} |" + "".join(f"{column:7} " for column in columns)]
    for row in rows:
        cells = (
            f"[{pixels[row, c]}]" if (row, c) == (y, x) else f"{pixels[row, c]} " for c in columns
        )
        lines.append(f"{row:10} |" + "".join(cell.rjust(8) for cell in cells))
    return "\n".join(line.rstrip() for line in lines)
