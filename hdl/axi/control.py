"""The registers that act at once: commands, flags, and the results of the last frame."""

from types import SimpleNamespace

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.logic import tree
from ..common.mender import FAULTS
from ..processor.cores import Core
from ..processor.register_bank import READ_LATENCY, Fields, read_word
from ..processor.registers import WORD, Register
from .lite import Access
from .registers import axi_map, runs, within

__all__ = ["Control"]


def _layout(register: Register) -> data.FlexibleLayout:
    """A register's fields by name."""
    fields = {field.name: data.Field(field.width, field.offset) for field in register.fields}
    return data.FlexibleLayout(max(f.offset + f.width for f in register.fields), fields)


class Control(wiring.Component):
    """Answers every bus access that is not to a setting, `READ_LATENCY` clocks after it begins.

    An address without a register is refused and reads 0; so is a write to a read-only one.

    Members
    -------
    status:
        The processor's results, captured on the clock on which `finished` pulses.
    faults, refused:
        Pulses that set the bits of `errors`.
    commit, abort:
        One-clock pulses when the host writes these bits of `command`.
    """

    def __init__(self, core: Core) -> None:
        self._map = axi_map(core)
        flags = ("busy", "finished", "refused", "pending", "configured", "edited", "damaged")
        super().__init__(
            {
                "access": In(Access(self._map.processor.address_width)),
                "status": In(Fields(self._map.processor.status)),
                "faults": In(2 * len(FAULTS)),
                **dict.fromkeys(flags, In(1)),
                **dict.fromkeys(("commit", "abort", "irq"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        access, control, progress = self.access, self._map.control, self._map.progress
        results = SimpleNamespace(busy=self.busy)
        for name, field in self._map.processor.status.fields.items():
            if name != "busy":
                setattr(results, name, self._kept(m, getattr(self.status, name), field.name))

        command, errors, events, interrupts = control.registers
        # `faults` has the order of the first fields of `errors`.
        error_bits = self._sticky(m, errors, Cat(self.faults, self.refused))
        done = self._sticky(m, events, self.finished)
        enabled, frames = Signal(_layout(interrupts)), Signal(WORD)
        commands = _layout(command)(self._ones(m, command))
        with m.If(self._written(interrupts) & access.mask[0]):
            m.d.sync += enabled.eq(access.data)
        m.d.sync += [
            self.commit.eq(commands.commit),
            self.abort.eq(commands.abort),
            frames.eq(frames + self.finished),
            self.irq.eq(enabled.on_error & error_bits.any() | enabled.on_done & done),
        ]

        state = Signal(_layout(progress.registers[0]))
        m.d.comb += [
            state.pending.eq(self.pending),
            state.configured.eq(self.configured),
            state.edited.eq(self.edited),
            state.damaged.eq(self._kept(m, self.damaged, "damaged")),
        ]
        words = {
            "errors": error_bits,
            "events": done,
            "interrupts": enabled.as_value(),
            "state": state.as_value(),
            "frames": frames,
            "version": Const(progress.fields["version"].constant),
        }
        terms = [
            Mux(access.address == register.address, words[register.name], 0)
            for register in (errors, events, interrupts, *progress.registers)
        ]
        own = Signal(WORD)
        m.d.sync += own.eq(tree(terms, lambda a, b: a | b))

        blocks = (self._map.processor.identity, self._map.processor.status, control, progress)
        readable, writable = (
            Cat(within(access.address, run) for run in runs(allowed)).any()
            for allowed in (blocks, [control])
        )
        age = Signal(READ_LATENCY)
        m.d.sync += [
            age.eq(Cat(access.begin, age)),
            access.refused.eq(~Mux(access.write, writable, readable)),
        ]
        m.d.comb += [
            access.done.eq(age[-1]),
            access.result.eq(own | read_word(m, self._map.processor, access.address, results)),
        ]
        return m

    def _kept(self, m: Module, value: Value, name: str) -> Signal:
        """`value` as it was when the last frame finished."""
        kept = Signal(len(value), name=f"kept_{name}")
        with m.If(self.finished):
            m.d.sync += kept.eq(value)
        return kept

    def _written(self, register: Register) -> Value:
        return self.access.begin & (self.access.address == register.address)

    def _ones(self, m: Module, register: Register) -> Signal:
        """A pulse on each bit of `register` to which the host writes 1."""
        ones = Signal(len(register.fields), name=f"{register.name}_ones")
        m.d.sync += ones.eq(Mux(self._written(register), self.access.data & self.access.mask, 0))
        return ones

    def _sticky(self, m: Module, register: Register, pulses: Value) -> Signal:
        """Flags that `pulses` set and a written 1 clears; setting wins."""
        flags = Signal(len(register.fields), name=register.name)
        m.d.sync += flags.eq(pulses | flags & ~self._ones(m, register))
        return flags
