"""Reconstruction and what is built on it. `adjacency` is a connectivity and a grid."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..golden.checks import resolve_connectivity
from ..golden.elements import ElementLike, ball, square
from ..golden.geodesic import resolve_adjacency
from .bounded import marked_objects
from .builder import Builder
from .filters import top_hat
from .nodes import Node, Sweep
from .pointwise import equal, extreme, greater, greater_equal, invert, minimum, subtract, where
from .primitives import dilate, erode

# Beyond this many steps a loop is shorter to store, and can stop early.
_UNROLLED = 64


def _alike(b: Builder, marker: Node, mask: Node) -> tuple[Node, Node]:
    return (marker, mask) if marker.binary == mask.binary else (b.grey(marker), b.grey(mask))


def _step(b: Builder, mask: Node, dual: bool, connectivity: int) -> Callable[[Node], Node]:
    grow = erode if dual else dilate
    return lambda image: extreme(b, grow(b, image, ball(1, connectivity)), mask, largest=dual)


def _geodesic(dual: bool, b: Builder, marker: Node, mask: Node, n: int, **adjacency: Any) -> Node:
    marker, mask = _alike(b, marker, mask)
    step = _step(b, mask, dual, resolve_connectivity(**adjacency))
    each = b.steps_a_round
    rounds = n // each if n > _UNROLLED else 0
    for _ in range(n - rounds * each):
        marker = step(marker)
    return b.settle(marker, [step] * each, rounds) if rounds else marker


geodesic_dilate = partial(_geodesic, False)
geodesic_erode = partial(_geodesic, True)


def _reconstruct(
    dual: bool, b: Builder, marker: Node, mask: Node, max_rows: int | None = None, **adjacency: Any
) -> Node:
    marker, mask = _alike(b, marker, mask)
    connectivity = resolve_connectivity(**adjacency)
    if max_rows is not None:
        if dual:
            return b.negate(
                marked_objects(b, b.negate(mask), b.negate(marker), max_rows, connectivity)
            )
        return marked_objects(b, mask, marker, max_rows, connectivity)
    if not b.has("recursive"):
        steps = [_step(b, mask, dual, connectivity)] * b.steps_a_round
        return b.settle(extreme(b, marker, mask, largest=dual), steps)

    def sweep(image: Node, backward: bool) -> Node:
        return b.node(Sweep(connectivity, dual, backward), image, mask, binary=mask.binary)

    return b.loop([sweep(marker, False)], lambda image: [sweep(sweep(image, True), False)])


reconstruct = partial(_reconstruct, False)
reconstruct_by_erosion = partial(_reconstruct, True)


def hysteresis(b: Builder, f: Node, low: int, high: int, **options: Any) -> Node:
    return reconstruct(b, greater(b, f, high), greater(b, f, low), **options)


def _by_reconstruction(
    dual: bool,
    b: Builder,
    f: Node,
    B: ElementLike | None,
    max_rows: int | None = None,
    **adjacency: Any,
) -> Node:
    B, connectivity, grid = resolve_adjacency(B, **adjacency)
    marker = (dilate if dual else erode)(b, f, B, grid=grid)
    return _reconstruct(dual, b, marker, f, max_rows, connectivity=connectivity)


opening_by_reconstruction = partial(_by_reconstruction, False)
closing_by_reconstruction = partial(_by_reconstruction, True)


def top_hat_by_reconstruction(b: Builder, f: Node, **options: Any) -> Node:
    return subtract(b, f, opening_by_reconstruction(b, f, **options))


def bottom_hat_by_reconstruction(b: Builder, f: Node, **options: Any) -> Node:
    return subtract(b, closing_by_reconstruction(b, f, **options), f)


def gommette(
    b: Builder, f: Node, B: ElementLike | None, s: int, max_rows: int | None, **adjacency: Any
) -> Node:
    B, connectivity, grid = resolve_adjacency(B, **adjacency)
    details = top_hat(b, f, B, grid=grid)
    options = {"max_rows": max_rows, "connectivity": connectivity}
    islands = top_hat_by_reconstruction(b, f, B=B, grid=grid, **options)
    marker = where(b, greater_equal(b, islands, s), details, 0)
    return subtract(b, f, reconstruct(b, marker, details, **options))


def _interior(b: Builder) -> Node:
    return erode(b, b.constant(1, binary=True), square(1), border=0)


def fill_holes(
    b: Builder, f: Node, connectivity: int | None, grid: str | None, max_rows: int | None
) -> Node:
    if connectivity is None and grid != "hex":
        connectivity = 4
    if max_rows is not None:
        connectivity = resolve_connectivity(connectivity, grid)
        return b.negate(marked_objects(b, b.negate(f), None, max_rows, connectivity))
    marker = where(b, _interior(b), b.top_of(f), f)
    return reconstruct_by_erosion(b, marker, f, connectivity=connectivity, grid=grid)


def clear_border(b: Builder, f: Node, max_rows: int | None, **adjacency: Any) -> Node:
    if max_rows is not None:
        return subtract(
            b, f, marked_objects(b, f, None, max_rows, resolve_connectivity(**adjacency))
        )
    return subtract(b, f, reconstruct(b, where(b, _interior(b), 0, f), f, **adjacency))


def h_reconstruct(b: Builder, f: Node, h: int, **adjacency: Any) -> Node:
    return reconstruct(b, subtract(b, f, h), f, **adjacency)


def h_domes(b: Builder, f: Node, h: int, **adjacency: Any) -> Node:
    return subtract(b, f, h_reconstruct(b, f, h, **adjacency))


def h_maxima(b: Builder, f: Node, h: int, **adjacency: Any) -> Node:
    domes = h_domes(b, f, max(h, 1), **adjacency)
    # Domes that cover the frame are no maxima. Spreading any gap everywhere finds that out.
    some_gap = reconstruct(b, equal(b, domes, 0), b.constant(1, binary=True))
    return minimum(b, greater_equal(b, domes, max(h, 1)), some_gap)


def h_minima(b: Builder, f: Node, h: int, **adjacency: Any) -> Node:
    return h_maxima(b, invert(b, f), h, **adjacency)


regional_maxima = partial(h_maxima, h=1)
regional_minima = partial(h_minima, h=1)


def rh_maxima(b: Builder, f: Node, r: int, h: int, **adjacency: Any) -> Node:
    maxima = regional_maxima(b, f, **adjacency)
    spread = geodesic_dilate(b, where(b, maxima, subtract(b, f, h), 0), f, r, **adjacency)
    above = greater(b, f, spread)
    too_wide = reconstruct(b, equal(b, spread, 0), above, **adjacency)
    return reconstruct(b, maxima, subtract(b, above, too_wide), **adjacency)
