"""Gains, averages, smoothing, colour and regions.

The processor does the first two with its point stage and table. It has no step for the others, so
it leaves them to the host.
"""

from functools import partial, singledispatch

import numpy as np

from ..golden.arithmetic import Chain, ratios
from ..golden.elements import ElementLike
from ..golden.smoothing import box_taps, gaussian_taps
from ..hdl.processor.registers import PointOp
from ..language.settings import formula_of
from .builder import Builder
from .circuit_steps import FromColour, Region, Smoothed
from .nodes import Node
from .pointwise import Operand, add, arithmetic, image_first, lookup, minimum, not_equal, subtract


@singledispatch
def scale(b: Builder, f: Node, chain: Chain) -> Node:
    levels = np.arange(b.top_of(f) + 1, dtype=object)
    for ratio in ratios(chain):
        levels = ratio.of(levels)
    return lookup(b, f, np.minimum(levels, b.top).astype(int))


@singledispatch
def absdiff(b: Builder, f: Operand, g: Operand) -> Node:
    f, g = image_first(f, g)
    if f.binary and (not isinstance(g, Node) or g.binary):
        return not_equal(b, f, g)
    if isinstance(g, Node) or 0 <= g <= b.top:
        return arithmetic(b, PointOp.DISTANCE, f, g)
    return add(b, f, -g) if g < 0 else subtract(b, g, f)


@singledispatch
def average(b: Builder, f: Operand, g: Operand) -> Node:
    f, g = image_first(f, g)
    if not isinstance(g, Node):
        halves = ((np.arange(b.top_of(f) + 1) + g) // 2).clip(0, b.top_of(f))
        return lookup(b, f, halves.astype(bool) if f.binary else halves)
    if f.binary and g.binary:
        return minimum(b, f, g)
    # The sum has no room in the point stage, but neither of these two terms overflows.
    return add(b, scale(b, absdiff(b, f, g), [[">>", 1]]), minimum(b, f, g))


@singledispatch
def switch(b: Builder, f: Node, on: int) -> Node:
    return b.constant(on != 0, binary=True)


def region(b: Builder, f: Node, top: int, left: int, bottom: int, right: int) -> Node:
    return b.node(Region(*map(formula_of, (top, left, bottom, right))), binary=True)


def mean(b: Builder, f: Node, B: ElementLike | None, grid: str | None) -> Node:
    down, across = box_taps(B)
    if len(down.weights) == len(across.weights) == 1:
        return f
    return b.node(Smoothed(down, across), f, binary=f.binary)


def gaussian(b: Builder, f: Node, sigma: float, grid: str | None) -> Node:
    taps = gaussian_taps(sigma)
    return f if len(taps.weights) == 1 else b.node(Smoothed(taps, taps), f, binary=f.binary)


def _from_colour(quantity: str, b: Builder, red: Node, green: Node, blue: Node) -> Node:
    return b.node(FromColour(quantity), red, green, blue)


luma = partial(_from_colour, "luma")
hue = partial(_from_colour, "hue")
saturation = partial(_from_colour, "saturation")
