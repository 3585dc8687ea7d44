"""Streams of pixels from and to the SDRAM, in bursts.

Both work in store words of eight pixels, which are four words of the SDRAM. A backward stream
reads or writes at falling addresses with the two bytes of each SDRAM word swapped. That reverses
the beats and their lanes at once, so all the rest is the same in both directions.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..chips import SdramPort
from ..common.logic import split
from .protocol import WORD_BYTES

__all__ = ["ADDRESS_BITS", "BurstReader", "BurstWriter"]

#: Bits in the address of a store word, anywhere in the SDRAM.
ADDRESS_BITS = 22

_SDRAM_WIDTH = 16
_PARTS = 8 * WORD_BYTES // _SDRAM_WIDTH
# In store words. Longer bursts waste fewer clocks, but the link cannot wait for two of them.
_BURST = 16
_FIFO_BURSTS = 4


def _ports(lanes: int) -> dict[str, wiring.Member]:
    return {
        "memory": Out(SdramPort()),
        "first": In(ADDRESS_BITS),
        "skip": In(range(WORD_BYTES // lanes)),
        "backward": In(1),
    }


def _queue() -> fifo.SyncFIFOBuffered:
    return fifo.SyncFIFOBuffered(width=_SDRAM_WIDTH, depth=_FIFO_BURSTS * _BURST * _PARTS + 1)


def _swapped(part: Value, backward: Value) -> Value:
    return Mux(backward, part.rotate_left(8), part)


def _start(address: Value, backward: Value) -> Value:
    """The SDRAM word at which a burst from the store word `address` begins."""
    return Cat(backward.replicate((_PARTS - 1).bit_length()), address)


class BurstReader(wiring.Component):
    """Reads ahead without end; the consumer counts the beats that it wants.

    The first beat takes about 20 clocks beside the wait for the arbiter. One lane then runs at a
    beat a clock. Memory: a FIFO of 256 x 16 bits.

    Parameters
    ----------
    lanes:
        Pixels of 8 bits in a beat: 1, 2, 4 or 8.

    Members
    -------
    run:
        Stream. Low for one clock or more, it discards what has been read ahead; the next stream
        starts once all of that has arrived.
    first, skip, backward:
        The first store word, the beats to leave out of it, and the direction. Stable during `run`.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        super().__init__({**_ports(lanes), "run": In(1), "o": Out(stream.Signature(8 * lanes))})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        command, read, o = self.memory.command, self.memory.read, self.o
        m.submodules.queue = queue = _queue()
        active, address = Signal(), Signal(ADDRESS_BITS, reset_less=True)
        # SDRAM words that have been asked for and have not left the FIFO.
        reserved = Signal(range(queue.depth))
        asked, popped = command.valid & command.ready, queue.r_en & queue.r_rdy
        m.d.sync += [
            active.eq(self.run & (active | (reserved == 0))),
            reserved.eq(reserved + Mux(asked, _BURST * _PARTS, 0) - popped),
        ]
        with m.If(~active):
            m.d.sync += address.eq(self.first)
        with m.Elif(asked):
            m.d.sync += address.eq(address + Mux(self.backward, -_BURST, _BURST))
        m.d.comb += [
            command.valid.eq(active & (reserved < (_FIFO_BURSTS - 1) * _BURST * _PARTS)),
            command.payload.address.eq(_start(address, self.backward)),
            command.payload.length.eq(_BURST * _PARTS),
            command.payload.backward.eq(self.backward),
            queue.w_data.eq(_swapped(read.payload.data, self.backward)),
            queue.w_en.eq(read.valid),
        ]

        # One store word is gathered while the one before it goes out.
        gathered, word = (Signal(8 * WORD_BYTES, reset_less=True) for _ in range(2))
        parts, beat = Signal(_PARTS), Signal.like(self.skip)
        whole, last_beat = parts[-1], beat == WORD_BYTES // self._lanes - 1
        m.d.comb += [
            queue.r_en.eq(~whole),
            o.payload.eq(word.word_select(beat, len(o.payload))),
        ]
        with m.If(popped):
            m.d.sync += gathered.eq(Cat(gathered[_SDRAM_WIDTH:], queue.r_data))
            m.d.sync += parts.eq(Cat(1, parts))
        with m.If(o.valid & o.ready):
            m.d.sync += beat.eq(beat + 1)
        with m.If(~o.valid | o.ready & last_beat):
            m.d.sync += [word.eq(gathered), o.valid.eq(whole)]
            with m.If(whole):
                m.d.sync += parts.eq(0)
        with m.If(~active | ~self.run):
            m.d.sync += [parts.eq(0), o.valid.eq(0), beat.eq(self.skip)]
        return m


class BurstWriter(wiring.Component):
    """Collects beats, and writes them once there are enough for a burst.

    One lane runs at a beat a clock. Memory: a FIFO of 256 x 16 bits. Never reset it while the
    controller runs, which would wait for ever for the rest of a burst: `flush` it instead.

    Parameters
    ----------
    lanes:
        Pixels of 8 bits in a beat: 1, 2, 4 or 8.

    Members
    -------
    load, first, skip:
        A pulse, while `idle`, that sets the first store word and the beats to leave out of it.
        Those beats keep what the writer held there.
    backward:
        The direction; stable until `idle`.
    flush, pad:
        Write every whole store word; also complete one that is partly filled.
    idle:
        Nothing that `flush` and `pad` ask for is left to write.
    address, beat:
        Where the next beat goes, while `idle`.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        super().__init__(
            {
                **_ports(lanes),
                **{name: In(1) for name in ("load", "flush", "pad")},
                "i": In(stream.Signature(8 * lanes)),
                "idle": Out(1),
                "address": Out(ADDRESS_BITS),
                "beat": Out(range(WORD_BYTES // lanes)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        command, write, i, beat = self.memory.command, self.memory.write, self.i, self.beat
        m.submodules.queue = queue = _queue()

        # One store word is gathered while the one before it goes into the FIFO.
        gathered, word = (Signal(8 * WORD_BYTES, reset_less=True) for _ in range(2))
        whole, sending, part = Signal(), Signal(), Signal(range(_PARTS))
        sent = sending & queue.w_rdy & (part == _PARTS - 1)
        pads = self.pad & (beat != 0)
        with m.If(sending & queue.w_rdy):
            m.d.sync += [part.eq(part + 1), sending.eq(~sent)]
        with m.If(~sending):
            m.d.sync += [word.eq(gathered), sending.eq(whole), whole.eq(0)]
        with m.If(i.valid & i.ready):
            m.d.sync += beat.eq(beat + 1)
            for index, place in enumerate(split(gathered, len(i.payload))):
                with m.If(beat == index):
                    m.d.sync += place.eq(i.payload)
            with m.If(beat == WORD_BYTES // self._lanes - 1):
                m.d.sync += whole.eq(1)
        with m.Elif(pads):
            m.d.sync += [beat.eq(0), whole.eq(1)]

        # Store words in the FIFO for which no burst has been asked.
        unclaimed = Signal(range(queue.depth // _PARTS + 1))
        long, asked = unclaimed >= _BURST, command.valid & command.ready
        words = Mux(long, _BURST, 1)
        m.d.sync += unclaimed.eq(unclaimed + sent - Mux(asked, words, 0))
        with m.If(self.load):
            m.d.sync += [self.address.eq(self.first), beat.eq(self.skip)]
        with m.Elif(asked):
            m.d.sync += self.address.eq(self.address + Mux(self.backward, -words, words))
        m.d.comb += [
            i.ready.eq(~(whole & sending)),
            queue.w_data.eq(_swapped(word.word_select(part, _SDRAM_WIDTH), self.backward)),
            queue.w_en.eq(sending),
            command.valid.eq(long | self.flush & unclaimed.any()),
            command.payload.address.eq(_start(self.address, self.backward)),
            command.payload.length.eq(words * _PARTS),
            command.payload.write.eq(1),
            command.payload.backward.eq(self.backward),
            write.valid.eq(queue.r_rdy),
            write.payload.data.eq(queue.r_data),
            write.payload.enable.eq(-1),
            queue.r_en.eq(write.ready),
            self.idle.eq(~pads & ~whole & ~sending & (queue.level == 0)),
        ]
        return m
