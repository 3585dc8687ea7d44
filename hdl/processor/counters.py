"""What the processor measures of a frame."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal, Value

from ..common.beats import Tags
from ..common.fanout import register_if
from ..common.logic import tree

__all__ = ["accumulate", "idempotence_register"]


def idempotence_register(m: Module, differs: Value, tags: Tags, clear: Value) -> Signal:
    """A flag that is set, two clocks later, when a lane inside the frame `differs`.

    A loop has settled when its flags stay clear for a whole frame. The flag needs no clock enable,
    since seeing a stalled beat twice changes nothing.
    """
    hit, changed = Signal(reset_less=True), Signal(reset_less=True)
    m.d.sync += [hit.eq((differs & tags.pixels).any()), changed.eq(~clear & (changed | hit))]
    return changed


def accumulate(
    m: Module, lanes: Sequence[Value], width: int, clear: Value, *, fast: bool
) -> Signal:
    """The sum of `lanes` over every clock since `clear`, within four clocks."""
    total = Signal(width, reset_less=True)
    beat = tree(lanes, lambda a, b: a + b, lambda value: register_if(m, fast, value))
    m.d.sync += total.eq(Mux(clear, 0, total + beat))
    return total
