"""Pointwise operators. An operand is a node or a whole number, and true counts as 1.

The functions marked `singledispatch` are written for the processor. Circuits register their own.
"""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial, singledispatch

import numpy as np
from numpy.typing import ArrayLike

from ..hdl.processor.registers import Limit, PointOp
from .builder import Builder
from .nodes import Arithmetic, Cell, Lookup, Node, Select, Threshold
from .processor import ProcessorBuilder

Operand = Node | int


def _all_binary(*operands: Operand) -> bool:
    return all(x.binary for x in operands if isinstance(x, Node))


def _logic(b: Builder, function: Callable[[int, int], object], f: Operand, g: Operand) -> Node:
    """A function of binary images and numbers, as a gate."""
    if isinstance(f, Node):
        return (
            b.gate(function, f, g) if isinstance(g, Node) else b.gate(lambda x: function(x, g), f)
        )
    assert isinstance(g, Node)
    return b.gate(lambda y: function(f, y), g)


def image_first(f: Operand, g: Operand) -> tuple[Node, Operand]:
    if isinstance(f, Node):
        return f, g
    assert isinstance(g, Node)
    return g, f


def arithmetic(b: Builder, op: PointOp, f: Node, g: Operand) -> Node:
    if isinstance(g, Node):
        return b.node(Arithmetic(op), b.grey(f), b.grey(g))
    return b.node(Arithmetic(op, min(max(int(g), 0), b.top)), f)


@singledispatch
def add(b: Builder, f: Operand, g: Operand) -> Node:
    assert isinstance(b, ProcessorBuilder)
    if _all_binary(f, g):
        return _logic(b, lambda x, y: x + y > 0, f, g)
    f, g = image_first(f, g)
    if not isinstance(g, Node) and g <= 0:
        return subtract(b, f, -g)
    return b.clip(arithmetic(b, PointOp.ADD, f, g))


@singledispatch
def subtract(b: Builder, f: Operand, g: Operand) -> Node:
    if _all_binary(f, g):
        return _logic(b, operator.gt, f, g)
    if not isinstance(f, Node):
        assert isinstance(g, Node)
        return add(b, invert(b, g), f - b.top)
    if not isinstance(g, Node) and g <= 0:
        return add(b, f, -g) if g else f
    return arithmetic(b, PointOp.SUBTRACT, f, g)


@singledispatch
def extreme(b: Builder, f: Operand, g: Operand, *, largest: bool) -> Node:
    """The minimum or maximum; a grey cell takes it for free if one operand comes out of it."""
    if _all_binary(f, g):
        pick = max if largest else min
        return _logic(b, lambda x, y: pick(x, y) > 0, f, g)
    f, g = image_first(f, g)
    if f is g:
        return f
    if isinstance(g, Node) and b.has("geodesic"):
        for cell, other in ((f, g), (g, f)):
            if isinstance(cell.step, Cell) and not cell.step.limit and not cell.step.watch:
                limited = replace(cell.step, limit=Limit.MAX if largest else Limit.MIN)
                return b.node(limited, cell.operands[0], b.grey(other))
    return arithmetic(b, PointOp.MAX if largest else PointOp.MIN, f, g)


minimum = partial(extreme, largest=False)
maximum = partial(extreme, largest=True)


@singledispatch
def invert(b: Builder, f: Node) -> Node:
    if f.binary:
        return b.negate(f)
    step = Arithmetic(PointOp.DISTANCE, b.top)
    return f.operands[0] if f.step == step and len(f.operands) == 1 else b.node(step, f)


@singledispatch
def bitwise(b: Builder, f: Operand, g: Operand, *, op: PointOp) -> Node:
    if _all_binary(f, g):
        function = {PointOp.AND: operator.and_, PointOp.OR: operator.or_, PointOp.XOR: operator.xor}
        return _logic(b, function[op], f, g)
    return arithmetic(b, op, *image_first(f, g))


@singledispatch
def greater(b: Builder, f: Operand, g: Operand) -> Node:
    if _all_binary(f, g):
        return _logic(b, operator.gt, f, g)
    if not isinstance(f, Node):
        return b.negate(greater(b, g, f - 1))
    if isinstance(g, Node):
        return b.bit(subtract(b, f, g))
    if g < 0:
        return b.constant(1, binary=True)
    return b.node(Threshold(min(int(g), b.top)), f, binary=True)


def less(b: Builder, f: Operand, g: Operand) -> Node:
    return greater(b, g, f)


def greater_equal(b: Builder, f: Operand, g: Operand) -> Node:
    return b.negate(greater(b, g, f))


def less_equal(b: Builder, f: Operand, g: Operand) -> Node:
    return b.negate(greater(b, f, g))


@singledispatch
def not_equal(b: Builder, f: Operand, g: Operand) -> Node:
    if _all_binary(f, g):
        return _logic(b, operator.ne, f, g)
    f, g = image_first(f, g)
    if not isinstance(g, Node) and not 0 < g <= b.top:
        return b.bit(f) if g == 0 else b.constant(1, binary=True)
    return b.bit(arithmetic(b, PointOp.DISTANCE, f, g))


def equal(b: Builder, f: Operand, g: Operand) -> Node:
    return b.negate(not_equal(b, f, g))


@singledispatch
def where(builder: Builder, condition: Node, a: Operand, b: Operand) -> Node:
    chosen = builder.bit(condition)
    levels = [x for x in (a, b) if not isinstance(x, Node)]
    has_binary = any(x.binary if isinstance(x, Node) else isinstance(x, bool) for x in (a, b))
    if _all_binary(a, b) and has_binary and all(level in (0, 1) for level in levels):
        taken = _logic(builder, operator.and_, chosen, a)
        if not isinstance(b, Node) and not b:
            return taken
        return builder.gate(operator.or_, taken, _logic(builder, operator.lt, chosen, b))
    if isinstance(b, Node):
        other = where(builder, builder.negate(chosen), builder.grey(b), 0 if levels == [] else a)
        return other if levels else maximum(builder, where(builder, chosen, a, 0), other)
    if isinstance(a, Node):
        return builder.node(Select(0, int(b)), chosen, builder.grey(a))
    return builder.node(Select(int(a), int(b)), chosen)


def lookup(b: Builder, f: Node, table: ArrayLike) -> Node:
    entries = np.asarray(table)[: b.top_of(f) + 1]
    if f.binary:
        low, high = entries.tolist()
        return where(b, f, high, low)
    image = b.node(Lookup(entries.astype(np.uint16).tobytes()), f)
    return b.bit(image) if entries.dtype == bool else image


def as_channel(b: Builder, f: Node) -> Node:
    return where(b, f, b.top, 0) if f.binary else f


def flat_channel(b: Builder, f: Node, level: int) -> Node:
    return where(b, b.constant(1, binary=True), level, level)
