"""The processor's line delays, in block RAM.

They follow the pipeline's early clock enable, and address by LFSR to stay fast at any width. A
circuit has one plain enable, and its own simpler `row_memory`.

A pulse at the start of each row sends the read address back to the first word, and the write
address a clock later. Every word is then read one clock before it is overwritten, and comes out
exactly one row after it went in. Here are the enabled clocks of two rows of five beats, `x` and
`y`, after a row `w`, with the addresses numbered in order of use::

    clock            0    1    2    3    4    5    6    7    8    9
    wrap            ‾‾‾‾‾____________________‾‾‾‾‾____________________
    word in, `now`   x0   x1   x2   x3   x4   y0   y1   y2   y3   y4
    write address    3    4    0    1    2    3    4    0    1    2
    read address     4    0    1    2    3    4    0    1    2    3
    word out, `late` w0   w1   w2   w3   w4   x0   x1   x2   x3   x4

A fast core registers the block RAM's output, and its write address restarts one more clock later.
"""

from collections.abc import Sequence
from typing import Protocol

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..common.logic import split
from ..common.stages import Pipe, Pipelined

__all__ = ["SHORTEST_LINE", "LineClient", "LineDelay", "LinePort", "serve_lines"]

#: A row lasts at least this many enabled clocks, so that no word is read while it is written.
SHORTEST_LINE = 4

# Three 18-bit block RAMs share a pair of address counters, which keeps address wires short.
_SLICE = 54


# For each address width, the taps that with the top bit make a maximal-length LFSR.
_TAPS = {2: (0,), 3: (1,), 4: (2,), 5: (2,), 6: (4,), 7: (5,), 8: (5, 4, 3), 9: (4,), 10: (6,)}
_TAPS |= {11: (8,), 12: (5, 3, 0), 13: (3, 2, 0), 14: (4, 2, 0), 15: (13,)}


def _successor(address: Value) -> Value:
    """The next state of an LFSR extended through zero. It visits every address, with no adder."""
    taps = Cat(address[-1], *(address[tap] for tap in _TAPS[len(address)]))
    return Cat(taps.xor() ^ (address[:-1] == 0), address[:-1])


class LinePort(wiring.Signature):
    """A block's request for `width` bits of delay: `late` is `now`, one row later.

    `wrap` pulses once a row, at any fixed place in it, starting a row before the data matter.
    """

    def __init__(self, width: int) -> None:
        super().__init__({"wrap": Out(1), "now": Out(width), "late": In(width)})


class LineClient(Protocol):
    """A port with the signature `LinePort`."""

    wrap: Value
    now: Value
    late: Value


class LineDelay(Pipelined):
    """A memory of one row, with a write and a read address that each restart on a pulse.

    Counting enabled clocks: the word on `i` one clock after `write_wrap` is on `o` `latency` clocks
    after the next `read_wrap`, and so on along the row. So the memory needs no row length.
    Throughput is a word on every enabled clock; memory is `beats` words.

    Parameters
    ----------
    width:
        Bits in a word.
    beats:
        Words in the longest row.
    fast:
        Register the RAM's output, and take `enable` `ENABLE_LEAD` clocks early.
    """

    def __init__(self, *, width: int, beats: int, fast: bool) -> None:
        self._beats, self._fast = max(beats, SHORTEST_LINE), fast
        super().__init__(
            {
                "write_wrap": In(1),
                "read_wrap": In(1),
                "i": In(width),
                "o": Out(width),
            }
        )

    def build(self, m: Module) -> int:
        pipe = Pipe(m, self.enable, fast=self._fast)
        bits = (self._beats - 1).bit_length()
        ram = memory.Memory(shape=len(self.i), depth=1 << bits, init=[], attrs={"no_rw_check": 1})
        m.submodules.ram = ram
        write, read = ram.write_port(), ram.read_port()

        def address(wrap: Value) -> Value:
            return pipe.feedback(bits, "address", lambda now: Mux(wrap, 0, _successor(now)))

        m.d.comb += [
            write.addr.eq(address(self.write_wrap)),
            write.en.eq(pipe.step),
            write.data.eq(self.i),
        ]
        late = pipe.fast_reg(pipe.read(read, address(self.read_wrap)), "late")
        m.d.comb += self.o.eq(late)
        return pipe.age(late)


def serve_lines(
    m: Module,
    ports: Sequence[LineClient],
    tick: Value,
    *,
    beats: int,
    fast: bool,
    name: str = "line",
) -> None:
    """Give the `LinePort`s one memory between them. The first port must be the furthest upstream.

    `tick` is the clock enable. A row is the same number of enabled clocks everywhere, so blocks at
    different depths of the pipeline can share the address counters.
    """
    now = Cat(port.now for port in ports)
    late = []
    for k, word in enumerate(split(now, _SLICE if fast else len(now))):
        delay = LineDelay(width=len(word), beats=beats, fast=fast)
        m.submodules[f"{name}{k}"] = delay
        pipe = Pipe(m, tick, fast=fast)
        wrap = pipe.fast_reg(ports[0].wrap, "wrap")
        m.d.comb += [
            delay.enable.eq(tick),
            delay.read_wrap.eq(wrap),
            delay.write_wrap.eq(pipe.delay(wrap, delay.latency - 1)),
            delay.i.eq(word),
        ]
        late.append(delay.o)
    m.d.comb += Cat(port.late for port in ports).eq(Cat(late))
