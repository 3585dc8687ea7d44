"""The crossbar at a cell's output, which picks the planes that go on to the next cell."""

from collections.abc import Sequence

from amaranth import Cat, Value

from ..common.logic import choose
from .fields import Source
from .register_bank import Settings, numbered

__all__ = ["route", "takes_result"]


def route(settings: Settings, planes: Sequence[Value], result: Value) -> list[Value]:
    """The outgoing planes. Setting `route<k>` names the `Source` of plane k.

    Where there are only two planes, `Source.PLANE2` gives plane 0.
    """
    options = [result if code == Source.RESULT else planes[code % len(planes)] for code in Source]
    return [choose(source, options) for source in numbered(settings, "route", len(planes))]


def takes_result(settings: Settings, planes: int) -> Value:
    """Whether any outgoing plane is the cell's result."""
    return Cat(source == Source.RESULT for source in numbered(settings, "route", planes)).any()
