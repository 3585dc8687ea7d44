"""What the host reads with `INSPECT`."""

from functools import reduce
from operator import or_

from amaranth import Const, Value

from ..common.logic import split
from ..processor.registers import WORD
from ..processor.top import Processor
from .built_in import CircuitEngine
from .protocol import COUNTERS, DESCRIPTION_AT, Description
from .sequencer import Sequencer

__all__ = ["inspected_bytes"]


def inspected_bytes(
    description: Description, engine: Processor | CircuitEngine, sequencer: Sequencer
) -> list[Value]:
    """The bytes at the addresses 0 to 127. docs/protocol.md has the map.

    The sequencer's count of cycles replaces the processor's, which would include the waits for
    the link.
    """
    space: list[Value] = [Const(0, 8)] * DESCRIPTION_AT
    space += [Const(byte, 8) for byte in description.pack()]

    def put(first: int, value: Value) -> None:
        parts = split(value, 8)
        space[first : first + len(parts)] = parts

    if isinstance(engine, CircuitEngine):
        for address, byte in enumerate(engine.identity.pack()):
            put(address, Const(byte, 8))
    else:
        registers = engine.registers
        for register in (*registers.identity.registers, *registers.status.registers):
            fields = (
                (getattr(engine.status, f.name) if f.constant is None else Const(f.constant))
                << f.offset
                for f in register.fields
            )
            if register.name != "cycles":
                put(2 * register.address, reduce(or_, fields)[: WORD * register.words])
    counters = (sequencer.passes, sequencer.store.position, sequencer.cycles)
    for (first, _), counter in zip(COUNTERS.values(), counters, strict=True):
        put(first, counter)
    return space
