"""Prepares a frame and its masks for the compiled thinning in `fronts`."""

from collections.abc import Sequence

import numpy as np

from ..checks import Border, Image
from ..elements import WINDOW, Element, Offset
from .tiles import FlatRows

_MARGIN = 2  # even, so that odd rows stay odd


def thin_by_fronts(
    f: Image, pairs: Sequence[tuple[Element, Element]], rounds: int, grid: str, border: Border
) -> tuple[Image, int]:
    """f thinned by each pair in turn, and the last of the `rounds` that changed it.

    There are at most 8 pairs, within the unit window. `border` is a level or "replicate".
    """
    bits = {b: 1 << k for k, b in enumerate(_around(grid))} | {(0, 0): 0}
    foreground, background = (
        np.array([sum(bits[b] for b in mask.offsets) for mask in masks])
        for masks in zip(*pairs, strict=True)
    )
    matches = np.arange(256) & (foreground | background)[:, None] == foreground[:, None]
    return _thin(f, matches, background, rounds, grid, border)


def remove_by_fronts(f: Image, tables: Sequence[Image], rounds: int) -> Image:
    """A binary f after `rounds` of each rule in turn. The rules only clear pixels."""
    codes = np.arange(256)
    # A code leaves out the centre, which is bit 4 of a table's index.
    windows = codes & 15 | 16 | codes >> 4 << 5
    matches = ~np.array(tables)[:, windows]
    return _thin(f, matches, np.zeros(len(tables), np.int64), rounds, "square", 0)[0]


def _around(grid: str) -> list[Offset]:
    return [b for b in WINDOW[grid] if b != (0, 0)]


def _thin(
    f: Image, matches: Image, background: Image, rounds: int, grid: str, border: Border
) -> tuple[Image, int]:
    """`matches[turn, code]` says which pixels a turn lowers, and `background[turn]` to what."""
    from .fronts import OUTSIDE, thin_in_turn

    flat = FlatRows(f.shape[0] + 2 * _MARGIN, f.shape[1] + 2 * _MARGIN, grid)
    corner = flat.cell(_MARGIN, _MARGIN)
    levels = f.view(np.uint8) if f.dtype == bool else f
    cells = np.full(flat.size, 0 if border == "replicate" else border, levels.dtype)
    queued = np.full(flat.size, OUTSIDE, np.uint8)
    flat.store(levels, cells[corner:])
    flat.store(np.broadcast_to(np.uint8(0), f.shape), queued[corner:])
    copies = _replicas(flat, f.shape) if border == "replicate" else np.zeros((0, 2), np.int64)
    cells[copies[:, 0]] = cells[copies[:, 1]]

    ring = np.resize([flat.cell(*b) for b in _around(grid)], 8)
    due = _turns_due(matches)
    last_change = thin_in_turn(cells, queued, ring, due, background, copies, rounds)
    result = np.empty(f.shape, levels.dtype)
    flat.load(cells[corner:], result)
    return result.view(f.dtype), last_change


def _turns_due(matches: Image) -> Image:
    """For each turn and code, the next turn at which the masks match, or -1."""
    turns = len(matches)
    due = [(np.roll(matches, -turn, 0).argmax(0) + turn) % turns for turn in range(turns)]
    return np.where(matches.any(0), due, -1).astype(np.int8)


def _replicas(flat: FlatRows, shape: tuple[int, ...]) -> Image:
    """Rows of a cell just outside the frame, and the nearest cell inside."""
    height, width = shape
    outside = [(y, x) for y in (-1, height) for x in range(-1, width + 1)]
    outside += [(y, x) for y in range(height) for x in (-1, width)]
    inside = np.clip(outside, 0, (height - 1, width - 1))
    return np.column_stack([flat.cell(*np.add(ends, _MARGIN).T) for ends in (outside, inside)])
