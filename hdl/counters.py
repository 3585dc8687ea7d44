"""What the processor measures of a frame."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal, Value

from .pipeline import Tags, tree

__all__ = ["accumulate", "idempotence_register"]


def _later(m: Module, value: Value, fast: bool) -> Value:
    if not fast:
        return value
    register = Signal(value.shape(), reset_less=True)
    m.d.sync += register.eq(value)
    return register


def idempotence_register(m: Module, differs: Value, tags: Tags, clear: Value) -> Signal:
    """A flag that is set, two clocks later, when a lane inside the frame `differs`.

    It needs no tick: seeing a stalled beat twice changes nothing.
    """
    hit, changed = Signal(reset_less=True), Signal(reset_less=True)
    m.d.sync += [hit.eq((differs & tags.pixels).any()), changed.eq(~clear & (changed | hit))]
    return changed


def accumulate(
    m: Module, lanes: Sequence[Value], width: int, clear: Value, *, fast: bool
) -> Signal:
    """The sum of `lanes` over every clock since `clear`, within four clocks."""
    total = Signal(width, reset_less=True)
    beat = tree(lanes, lambda a, b: a + b, lambda value: _later(m, value, fast))
    m.d.sync += total.eq(Mux(clear, 0, total + beat))
    return total
