"""Shadow registers: the host's copy of the settings, loaded into the processor between frames."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.logic import tree
from ..common.video import Size
from ..processor.cores import MAX_HEIGHT, Core
from ..processor.register_bank import write_layout
from ..processor.registers import WORD, Block, Field
from .lite import Access
from .registers import addresses, axi_map, runs, within

__all__ = ["Shadow"]

# Clocks from an address to its word: the RAM, its output register, and the choice between RAMs.
_RAM_CLOCKS, _OUTPUT_CLOCKS, _CHOICE_CLOCKS = 1, 1, 1
_LATENCY = _RAM_CLOCKS + _OUTPUT_CLOCKS + _CHOICE_CLOCKS


def _later(m: Module, value: Value, clocks: int) -> Value:
    """`value` through `clocks` registers, which reset clears."""
    for _ in range(clocks):
        register = Signal(len(value), name="later")
        m.d.sync += register.eq(value)
        value = register
    return value


def _locate(block: Block, name: str) -> tuple[int, Field]:
    return next((r.address, f) for r in block.registers for f in r.fields if f.name == name)


def _pick(one_hot: Value, options: list[int]) -> Value:
    terms = [Mux(bit, option, 0) for bit, option in zip(one_hot, options, strict=False)]
    return tree(terms, lambda a, b: a | b)


class Shadow(wiring.Component):
    """Settings that the host reads and writes at any time, and a commit copies in between frames.

    The addresses fall into ranges without gaps, and only ranges that were written are copied: a
    clock for each word, and one for each range. Bus accesses wait during the copy. A write cancels
    a commit whose copy has not begun, so that no frame sees half of the next change. Memory is a
    word for each address.

    Members
    -------
    access:
        A bus access. `begin` may pulse only if `hit` is high.
    hit:
        The address of a clock ago belongs to a setting.
    boundary:
        No frame is in progress, and none starts while `pending`. `write` is then always ready.
    refused:
        Pulses if a commit is ignored because the frame's size is out of range.
    size, use_b:
        The values of these settings in the last commit.
    """

    def __init__(self, core: Core) -> None:
        self._core, self._map = core, axi_map(core)
        self._runs = runs(self._map.settings)
        registers = self._map.processor
        flags = ("hit", "pending", "configured", "edited", "refused", "use_b")
        super().__init__(
            {
                "access": In(Access(registers.address_width)),
                "commit": In(1),
                "boundary": In(1),
                "write": Out(stream.Signature(write_layout(registers))),
                "size": Out(Size(core)),
                **dict.fromkeys(flags, Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        access, count = self.access, len(self._runs)
        hits, stale = Signal(count), Signal(count, init=(1 << count) - 1)
        m.d.sync += hits.eq(Cat(within(access.address, run) for run in self._runs))

        address, last = Signal.like(access.address), Signal.like(access.address)
        merged, store, copying, waiting = Signal(WORD), Signal(), Signal(), Signal()
        word = self._memories(m, address, merged, store)
        turn = Signal(count + 1)  # one-hot: the run to look at next, or the end
        writes = access.mask[0] | access.mask[-1]
        m.d.sync += [
            merged.eq(access.data & access.mask | word & ~access.mask),
            waiting.eq(waiting | access.begin),
            store.eq(0),
            access.done.eq(0),
        ]

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [address.eq(access.address), turn.eq(1)]
                with m.If(self.pending & self.boundary):
                    m.next = "look"
                with m.Elif(waiting):
                    m.d.sync += waiting.eq(0)
                    with m.If(writes):
                        m.d.sync += [self.pending.eq(0), stale.eq(stale | hits)]
                    m.next = "fetch0"
            for clock in range(_LATENCY):
                with m.State(f"fetch{clock}"):
                    m.next = f"fetch{clock + 1}"
            with m.State(f"fetch{_LATENCY}"):
                m.d.sync += [store.eq(writes), access.done.eq(1)]
                m.next = "idle"

            with m.State("look"):
                m.d.sync += [
                    address.eq(_pick(turn, [run[0] for run in self._runs])),
                    last.eq(_pick(turn, [run[-1] for run in self._runs])),
                    turn.eq(turn << 1),
                ]
                with m.If(turn[-1]):
                    m.next = "finish"
                with m.Elif((turn & stale).any()):
                    m.next = "copy"
            with m.State("copy"):
                m.d.comb += copying.eq(1)
                m.d.sync += address.eq(address + 1)
                with m.If(address == last):
                    m.next = "look"
            with m.State("finish"):
                with m.If(~self.write.valid):
                    m.d.sync += [self.pending.eq(0), self.configured.eq(1), stale.eq(0)]
                    m.next = "idle"

        fits = self._check_size(m, address, merged, store)
        with m.If(self.commit & fits):
            m.d.sync += self.pending.eq(1)
        m.d.sync += [self.refused.eq(self.commit & ~fits), self.edited.eq(stale.any())]
        m.d.comb += [self.hit.eq(hits.any()), access.result.eq(merged)]

        m.d.comb += [
            self.write.valid.eq(_later(m, copying, _LATENCY)),
            self.write.payload.address.eq(_later(m, address, _LATENCY)),
            self.write.payload.data.eq(word),
        ]
        self._follow(m)
        return m

    def _memories(self, m: Module, address: Value, data: Value, store: Value) -> Value:
        """The word at `address`, `_LATENCY` clocks later. The point table has its own memory."""
        table = self._map.processor.point.table
        assert table is not None
        in_table = within(address, range(table.address, table.address + table.entries))
        depth = max(a for a in addresses(self._map.settings) if a < table.address) + 1
        parts = {
            "words": (WORD, depth, address, ~in_table),
            "table": (table.width, table.entries, address - table.address, in_table),
        }
        outputs = []
        for name, (width, entries, index, chosen) in parts.items():
            ram = memory.Memory(shape=width, depth=entries, init=[], attrs={"no_rw_check": 1})
            m.submodules[name] = ram
            write, read = ram.write_port(), ram.read_port()
            m.d.comb += [
                write.addr.eq(index),
                write.data.eq(data),
                write.en.eq(store & chosen),
                read.addr.eq(index),
            ]
            # Block RAM has a long clock-to-output time, so a register comes straight after it.
            outputs.append(_later(m, read.data, _OUTPUT_CLOCKS))
        from_words, from_table = outputs
        use_table = _later(m, in_table, _RAM_CLOCKS + _OUTPUT_CLOCKS)
        return _later(m, Mux(use_table, from_table, from_words), _CHOICE_CLOCKS)

    def _check_size(self, m: Module, address: Value, data: Value, store: Value) -> Value:
        """Whether the size in memory is one that the core takes. Reset leaves it, as the RAM."""
        fits = []
        for name, limit in (("width", self._core.max_width), ("height", MAX_HEIGHT)):
            fits.append(Signal(name=f"{name}_fits", reset_less=True))
            with m.If(store & (address == _locate(self._map.processor.frame, name)[0])):
                m.d.sync += fits[-1].eq(within(data, range(1, limit + 1)))
        return Cat(fits).all()

    def _follow(self, m: Module) -> None:
        """Capture the settings that the wrapper itself needs, as they are copied."""
        registers, write = self._map.processor, self.write.payload
        shift = self._core.lanes.bit_length() - 1
        for block, name, copy, convert in (
            (registers.frame, "width", self.size.last_beat, lambda width: width - 1 >> shift),
            (registers.frame, "height", self.size.last_row, lambda height: height - 1),
            (registers.flow, "use_b", self.use_b, lambda flag: flag),
        ):
            address, field = _locate(block, name)
            with m.If(self.write.valid & (write.address == address)):
                m.d.sync += copy.eq(convert(write.data[field.offset :][: field.width]))
