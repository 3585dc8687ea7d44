"""Registers that exist only to meet timing: they break long wires and share out fan-out.

These registers have no clock enable. They suit control signals, and settings, which do not change
during a frame. Registers of the data path are in `stages`.
"""

from amaranth import Module, Signal, Value

__all__ = ["KEEP_COPIES", "Nearby", "local_copy", "register_if"]

#: A Yosys command to run before synthesis. Amaranth puts `keep` on the wires of `local_copy`, but
#: Yosys merges equal flip-flops unless the cells themselves have it.
KEEP_COPIES = "setattr -set keep 1 a:keep %ci2 t:$dff %i"


def local_copy(m: Module, value: Value) -> Signal:
    """`value` a clock later, in a register that synthesis may not merge with its duplicates."""
    return register_if(m, True, value, keep=True)


def register_if(
    m: Module, fast: bool, value: Value, clocks: int = 1, *, keep: bool = False
) -> Value:
    """`value` through `clocks` registers if `fast`, else as a plain wire.

    With `keep`, synthesis may not merge the registers with duplicates, so that each can be placed
    beside its own loads.
    """
    for _ in range(clocks if fast else 0):
        value = Value.cast(value)
        copy = Signal(value.shape(), reset_less=True, attrs={"keep": 1} if keep else None)
        m.d.sync += copy.eq(value)
        value = copy
    return value


class Nearby:
    """A view of an interface that, on a fast core, duplicates each member when it is first read.

    A lane that reads its settings through its own `Nearby` gets its own registers for them, a
    clock late, which the placer can put beside that lane.
    """

    def __init__(self, m: Module, settings: object, *, fast: bool) -> None:
        self._m, self._settings, self._fast = m, settings, fast

    def __getattr__(self, name: str) -> Value:
        value = register_if(self._m, self._fast, getattr(self._settings, name), keep=True)
        setattr(self, name, value)
        return value
