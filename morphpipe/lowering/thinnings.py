"""Hit-or-miss, thinning, thickening, and a binary cell's own rule."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..golden.checks import Border
from ..golden.elements import WINDOW, ElementLike, resolve_masks
from ..golden.rules import Rule, rule_table
from ..golden.thinnings import golay, guo_hall_tables
from ..hdl.processor.registers import GreyMode
from .builder import WINDOWS, Builder
from .nodes import Node
from .plans import in_window, tap_mask
from .pointwise import greater, maximum, minimum, subtract, where
from .primitives import draw, gather, taps_of
from .processor import ProcessorBuilder


def _probe(
    kind: str, b: Builder, f: Node, A: ElementLike, B: ElementLike, border: Border, grid: str | None
) -> Node:
    grid, (A, B) = resolve_masks(grid, A, B)
    border = 0 if border is None else border
    if A.offsets and B.offsets and in_window(A.offsets + B.offsets, grid):
        fore, back = tap_mask(A.offsets), tap_mask(B.offsets)
        if f.binary:
            hits, centre = taps_of(fore).all(axis=1) & ~taps_of(back).any(axis=1), WINDOWS[:, 4]
            entries = {"hit-or-miss": hits, "thin": centre & ~hits, "thicken": centre | hits}[kind]
            return b.rule(f, entries, grid, border, f"{kind} by {draw(fore)} and {draw(back)}")
        if isinstance(b, ProcessorBuilder) and b.has("thinning") and not fore & back:
            if kind == "thicken":
                return b.cell(
                    f, grid, border, mode=GreyMode.THIN, mask=fore, inner=back, invert=True
                )
            mode = GreyMode.THIN if kind == "thin" else GreyMode.HIT_OR_MISS
            return b.cell(f, grid, border, mode=mode, mask=back, inner=fore)

    over_a, over_b = (
        gather(b, f, mask.offsets, grid, border, largest=largest)
        if mask.offsets
        else b.constant(0 if largest else b.top_of(f), binary=f.binary)
        for mask, largest in ((A, False), (B, True))
    )
    if kind == "thin":
        return where(b, greater(b, f, over_a), f, minimum(b, over_b, f))
    if kind == "thicken":
        return where(b, greater(b, over_b, f), f, maximum(b, over_a, f))
    return subtract(b, over_a, over_b) if B.offsets else over_a


hit_or_miss = partial(_probe, "hit-or-miss")
thin = partial(_probe, "thin")
thicken = partial(_probe, "thicken")


def _rounds(
    kind: str, b: Builder, f: Node, letter: str, n: int | None, border: Border, grid: str | None
) -> Node:
    pairs = [(A, B) if kind == "thin" else (B, A) for A, B in golay(letter, grid)]
    steps = [partial(_probe, kind, b, A=A, B=B, border=border, grid=grid) for A, B in pairs]
    return _in_rounds(b, f, steps, n)


def skeletonize(b: Builder, f: Node, n: int | None, grid: str | None) -> Node:
    steps = [
        partial(
            b.rule, entries=table, grid="square", border=0, label=f"skeletonize from the {side}"
        )
        for table, side in zip(guo_hall_tables(), ("north-east", "south-west"), strict=True)
    ]
    if n is None and isinstance(b, ProcessorBuilder):
        # Rounds beyond the last change nothing, so each pass may take as many as it has cells for.
        steps *= max(b.core.binary_cells // len(steps), 1)
    return _in_rounds(b, f, steps, n)


def _in_rounds(b: Builder, f: Node, steps: Sequence[Callable[[Node], Node]], n: int | None) -> Node:
    if n is None or n > 1:
        return b.settle(f, steps, n)
    for step in [*steps] * n:
        f = step(f)
    return f


thinning = partial(_rounds, "thin")
thickening = partial(_rounds, "thicken")


def rule(b: Builder, f: Node, table: Rule, border: Border, grid: str | None) -> Node:
    entries = rule_table(table, grid)
    grid = "square" if len(entries) == len(WINDOWS) else "hex"
    window = taps_of(tap_mask(WINDOW[grid]))
    return b.rule(f, entries[window @ (1 << np.arange(window.shape[1]))], grid, border, "own rule")
