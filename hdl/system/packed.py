"""A small frame store around one single-port memory."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError
from ..common.logic import choose, split
from ..processor.cores import Core
from .protocol import SLOT_BITS
from .store import Store, reverse_lanes

__all__ = ["PackedStore", "WordMemory"]


class WordMemory(wiring.Component):
    """The ports of a single-port memory of 32-bit words, which a board supplies.

    In each clock it either writes the bytes in `mask`, or reads with a latency of one clock. `q`
    has two copies of the data, so that the memory's output multiplexer can share a logic cell with
    each register that it feeds.
    """

    def __init__(self, words: int) -> None:
        self.words = words
        ports = {"address": In(range(words)), "data": In(32), "write": In(1), "mask": In(4)}
        super().__init__({**ports, "q": Out(32).array(2)})


class PackedStore(Store):
    """Packs up to eight beats in a word, so that three streams can share one memory port.

    The port is time-multiplexed: A, B, the output and the sequencer each have a fixed clock in a
    cycle of as many clocks as a word has beats, and at least four. A stream's next word is read in
    every cycle and kept only if there is room, so there is no arbiter and no FIFO. Throughput is a
    beat a clock if a word holds four beats or more.
    """

    def __init__(self, core: Core, memory: WordMemory) -> None:
        if core.beat_width > 32:
            raise ParameterError(
                f"this board's store takes beats of 32 bits at most, not {core.beat_width}; "
                "choose a core with fewer lanes"
            )
        beats = min(32 // core.beat_width, 1 << SLOT_BITS)
        super().__init__(core, words=memory.words, word_bytes=4, word_beats=beats)
        self._memory = memory

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.memory = memory = self._memory
        control = self.control
        turn = Signal(max(self.word_beats, 4), init=1)
        m.d.sync += turn.eq(turn.rotate_left(1))

        # `turn` is one-hot. An address is chosen in one clock, used in the next, then answered.
        asked, serving, answered = Signal(), Signal(), Signal()
        m.d.sync += [
            asked.eq(control.access | asked & ~turn[3]),
            serving.eq(asked & turn[3]),
            answered.eq(serving),
            control.done.eq(answered),
        ]

        # A's word comes a clock before B's, so A has one register more on its way out.
        word_a = Signal(32, reset_less=True)
        entered = Signal()
        exhausted = self._exhausted(m, entered)
        ready_a, ready_b, room = Signal(), Signal(), Signal()
        pointer_a, have_a, beat_a = self._reader(m, "a", word_a, turn[2], ready_a)
        pointer_b, have_b, beat_b = self._reader(m, "b", control.word, turn[3], ready_b)
        with m.If(answered):
            m.d.sync += control.word.eq(memory.q[1])
        waiting, early = Signal(), Signal.like(beat_a, reset_less=True)
        m.d.comb += [
            room.eq(~self.a.valid | self.a.ready),
            ready_a.eq(~waiting | room),
            ready_b.eq(~self.b.valid | self.b.ready),
            entered.eq(waiting & room & ~exhausted),
            control.fed.eq(exhausted & ~self.a.valid),
        ]
        with m.If(ready_a):
            m.d.sync += [waiting.eq(have_a), early.eq(beat_a)]
        with m.If(room):
            m.d.sync += [self.a.valid.eq(waiting & ~exhausted), self.a.payload.eq(early)]
        with m.If(ready_b):
            m.d.sync += [self.b.valid.eq(have_b), self.b.payload.eq(beat_b)]
        with m.If(~control.run):
            m.d.sync += [waiting.eq(0), self.b.valid.eq(0)]

        pointer_out, storing = self._writer(m, turn)
        pointer = Mux(turn[0], pointer_a, Mux(turn[1], pointer_b, pointer_out))
        moved = pointer ^ (~control.backward).replicate(len(pointer))
        m.d.sync += memory.address.eq(Mux(turn[:3].any(), moved, control.address[2:]))
        m.d.comb += [
            memory.write.eq(storing | serving & control.write),
            memory.mask.eq(Mux(serving, 1 << control.address[:2], 0b1111)),
        ]
        return m

    def _slot(self, m: Module, load: Value, step: Value) -> tuple[Value, Value]:
        """The beats left in a word after this one, and this one's place in the word."""
        last = self.word_beats - 1
        if not last:
            return Const(0, 1), Const(0, 1)
        left = Signal(range(self.word_beats), reset_less=True)
        with m.If(load):
            m.d.sync += left.eq(self.control.word)
        with m.Elif(step):
            m.d.sync += left.eq(self._table(left, [last, *range(last)]))
        mirrored = self._table(left, list(range(last, -1, -1)))
        return left, Mux(self.control.backward, left, mirrored)

    @staticmethod
    def _table(index: Value, values: list[int] | list[Value]) -> Value:
        """`values[index]` in plain LUTs, which for three bits are faster than a carry chain."""
        padded = values + values[-1:] * ((1 << len(index)) - len(values))
        return choose(index, padded)

    def _reader(
        self, m: Module, name: str, word: Signal, arrives: Value, ready: Value
    ) -> tuple[Signal, Signal, Value]:
        """A stream's pointer, whether it has a beat, and the beat."""
        control, load = self.control, getattr(self.control, f"load_{name}")
        have = Signal()
        left, slot = self._slot(m, load, have & ready)
        spent = ~have | ready & (left == 0)
        refill = control.run & arrives & spent
        m.d.sync += have.eq(control.run & (arrives | ~spent))
        with m.If(refill):
            m.d.sync += word.eq(self._memory.q["ab".index(name)])
        beat = self._table(slot, split(word, self.core.beat_width)[: self.word_beats])
        pointer = self._pointer(m, name, load, refill)
        return pointer, have, reverse_lanes(beat, self.core, control.backward)

    def _writer(self, m: Module, turn: Signal) -> tuple[Signal, Value]:
        """The output's pointer, and the pulse that stores a word there."""
        control, beats = self.control, self.word_beats
        gathered = Signal(beats * self.core.beat_width, reset_less=True)
        step, full, pending = Signal(), Signal(), Signal()
        left, slot = self._slot(m, control.load_out, step)
        padding = control.pad & (left != beats - 1)
        # The output may fill at most one word in each cycle of `turn`.
        allowed = 1 if beats == len(turn) else turn[:beats].any()
        storing = pending & turn[3]
        m.d.comb += [
            self.o.ready.eq(control.run & allowed),
            step.eq((control.run & self.o.valid | padding) & allowed),
            control.drained.eq(~padding & ~full & ~pending),
        ]
        for index, part in enumerate(split(gathered, self.core.beat_width)):
            with m.If(step & (slot == index)):
                m.d.sync += part.eq(reverse_lanes(self.o.payload, self.core, control.backward))
        m.d.sync += [full.eq(step & (left == 0)), pending.eq(full | pending & ~storing)]
        with m.If(full | control.access & control.write):
            m.d.sync += self._memory.data.eq(Mux(full, gathered, control.byte.replicate(4)))
        pointer = self._pointer(m, "out", control.load_out, storing)
        m.d.comb += control.position.eq(Cat(left, Const(0, SLOT_BITS - len(left)), pointer))
        return pointer, storing
