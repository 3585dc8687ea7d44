"""A fast frame store in block RAM."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.build import Platform

from ..common.errors import ParameterError
from ..common.fanout import local_copy
from ..common.logic import choose, split
from ..processor.cores import Core
from .protocol import SLOT_BITS
from .queue import Queue, thermometer
from .store import Store, reverse_lanes
from .tiles import TILE_WORDS, TiledMemory

__all__ = ["BankedStore"]

# Clocks from a stream's address register to its data: the bank's address register, the bank, its
# output register, and the multiplexer between the banks.
_ROUND_TRIP = 1 + TiledMemory.LATENCY + 2


def _later(m: Module, value: Value, clocks: int) -> Value:
    for _ in range(clocks):
        value = local_copy(m, value)
    return value


class BankedStore(Store):
    """One beat in each word, with even addresses in one bank and odd addresses in the other.

    The streams A and B read opposite banks and swap on every clock, and the output has the write
    ports, so a pass moves a beat a clock wherever its planes lie. A read is issued only if the
    stream's FIFO has room for it (credit-based flow control), so the memory never has to stall.

    Parameters
    ----------
    kib:
        The most block RAM to use, at 2 KiB each.
    """

    def __init__(self, core: Core, kib: int) -> None:
        word_bytes = max(4, 1 << (-(-core.beat_width // 8) - 1).bit_length())
        row_kib = 2 * word_bytes * TILE_WORDS // 1024
        self._rows = kib // row_kib
        if self._rows < 1:
            raise ParameterError(
                f"a store of {kib} KiB is too small for this core; give {row_kib} or more"
            )
        words = 2 * self._rows * TILE_WORDS
        super().__init__(core, words=words, word_bytes=word_bytes, word_beats=1)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        control = self.control
        banks = [TiledMemory(rows=self._rows, word_bytes=self.word_bytes) for _ in range(2)]
        m.submodules.even, m.submodules.odd = banks
        # The sequencer reads through stream A's data path, and writes through the output's.
        lane_bits = self.word_bytes.bit_length() - 1
        address = local_copy(m, control.address[: self.address_bits])
        lane, own = address[:lane_bits], address[lane_bits:]
        access = local_copy(m, control.access)
        self._write(m, banks, access & control.write, lane, own)

        phase, run = Signal(), local_copy(m, control.run)
        forward = local_copy(m, ~control.backward)
        m.d.sync += phase.eq(~phase)
        read_a, pointer_a = self._reader(m, "a", phase)
        read_b, pointer_b = self._reader(m, "b", ~phase)
        flip = forward.replicate(self.pointer_bits)
        at_a = local_copy(m, Mux(run, pointer_a ^ flip, own)[1:])
        at_b = local_copy(m, (pointer_b ^ flip)[1:])
        a_is_odd = local_copy(m, Mux(run, phase ^ forward, own[0]))
        m.d.sync += [
            banks[0].read_address.eq(Mux(a_is_odd, at_b, at_a)),
            banks[1].read_address.eq(Mux(a_is_odd, at_a, at_b)),
        ]

        even, odd = (local_copy(m, bank.q) for bank in banks)
        swap = _later(m, a_is_odd, _ROUND_TRIP - 2)
        word_a = local_copy(m, Mux(local_copy(m, swap), odd, even))
        word_b = local_copy(m, Mux(local_copy(m, swap), even, odd))
        self._deliver(m, "a", word_a, _later(m, read_a, 1 + _ROUND_TRIP))
        self._deliver(m, "b", word_b, _later(m, read_b, 1 + _ROUND_TRIP))

        answered = _later(m, access, 1 + _ROUND_TRIP)
        m.d.sync += control.done.eq(answered)
        wanted = choose(local_copy(m, lane[2:]), split(word_a, 32))
        with m.If(answered):
            m.d.sync += control.word.eq(wanted)
        return m

    def _reader(self, m: Module, name: str, parity: Value) -> tuple[Signal, Signal]:
        """A stream's read strobe and its pointer. It starts when the pointer's bank is free."""
        control, port = self.control, getattr(self, name)
        read, armed = Signal(name=f"read_{name}"), Signal()
        pointer = self._pointer(m, name, getattr(control, f"load_{name}"), read)
        sent, taken = local_copy(m, read), _later(m, port.valid & port.ready, 2)
        owed = thermometer(m, Queue.DEPTH, sent, taken)
        with m.If(local_copy(m, ~control.run)):
            m.d.sync += owed.eq(0)
        # `owed` counts the reads whose data has not been taken. It lags by three, so stop early.
        m.d.sync += armed.eq(control.run & ~owed[-5] & (armed | (pointer[0] != parity)))
        if name == "a":
            exhausted = self._exhausted(m, read)
            m.d.comb += read.eq(armed & ~exhausted)
            m.d.sync += control.fed.eq(control.run & exhausted & ~sent & ~owed[0])
        else:
            m.d.comb += read.eq(armed)
        return read, pointer

    def _deliver(self, m: Module, name: str, word: Value, valid: Value) -> None:
        """Queue a stream's words. B reads ahead, so the queue is emptied between moves."""
        control, port = self.control, getattr(self, name)
        queue = Queue(self.core.beat_width)
        m.submodules[f"queue_{name}"] = ResetInserter(_later(m, ~control.run, 2))(queue)
        beat = reverse_lanes(
            word[: self.core.beat_width], self.core, _later(m, control.backward, 2)
        )
        m.d.comb += [
            queue.i.payload.eq(local_copy(m, beat)),
            queue.i.valid.eq(local_copy(m, valid)),
            port.payload.eq(queue.o.payload),
            port.valid.eq(queue.o.valid),
            queue.o.ready.eq(port.ready),
        ]

    def _write(
        self, m: Module, banks: list[TiledMemory], poke: Value, lane: Value, own: Value
    ) -> None:
        """Store the output, or on `poke` the host's byte. Any later read sees the new data."""
        control = self.control
        m.d.sync += self.o.ready.eq(control.run)
        valid = _later(m, self.o.valid & self.o.ready, 2)
        backward = _later(m, control.backward, 2)
        beat = local_copy(m, reverse_lanes(local_copy(m, self.o.payload), self.core, backward))
        pointer = self._pointer(m, "out", control.load_out, valid)
        m.d.comb += control.position.eq(pointer << SLOT_BITS)
        # The last beat has moved the pointer on by the time `run` has been low for four clocks.
        m.d.comb += control.drained.eq(~_later(m, control.run, 4))

        writing = local_copy(m, control.write)
        poke = local_copy(m, poke)
        at = local_copy(m, Mux(writing, own, pointer ^ (~backward).replicate(len(pointer))))
        data = local_copy(
            m, Mux(_later(m, control.write, 1), control.byte.replicate(self.word_bytes), beat)
        )
        mask = local_copy(m, Cat(valid | poke & (lane == k) for k in range(self.word_bytes)))
        for parity, bank in enumerate(banks):
            m.d.comb += [
                bank.write_address.eq(local_copy(m, at[1:])),
                bank.data.eq(local_copy(m, data)),
                bank.mask.eq(local_copy(m, Mux(at[0] == parity, mask, 0))),
            ]
