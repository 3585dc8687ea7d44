"""Finds the lowering of an operator by its name in the language."""

from collections.abc import Callable
from functools import partial

from ..hdl.processor.registers import PointOp
from . import (
    arithmetic,
    bounded,
    distances,
    filters,
    geodesic,
    granulometries,
    pointwise,
    primitives,
    skeletons,
    thinnings,
)
from .nodes import Node

_MODULES = (
    pointwise,
    arithmetic,
    primitives,
    filters,
    thinnings,
    geodesic,
    bounded,
    distances,
    skeletons,
    granulometries,
)
_SIGNS: dict[str, Callable[..., Node]] = {
    "&": partial(pointwise.bitwise, op=PointOp.AND),
    "|": partial(pointwise.bitwise, op=PointOp.OR),
    "^": partial(pointwise.bitwise, op=PointOp.XOR),
    ">": pointwise.greater,
    "<": pointwise.less,
    ">=": pointwise.greater_equal,
    "<=": pointwise.less_equal,
    "==": pointwise.equal,
    "!=": pointwise.not_equal,
}


def lowering_of(name: str) -> Callable[..., Node]:
    """The function that builds a hardware operator from a builder and the operator's arguments."""
    if name in _SIGNS:
        return _SIGNS[name]
    return next(getattr(module, name) for module in _MODULES if hasattr(module, name))
