"""Rows of delay in block RAM."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .pipeline import Pipe, split

__all__ = ["MIN_ROW", "LineDelay", "LinePort", "serve_lines"]

#: A row lasts at least this many ticks, so that a word is never read while it is written.
MIN_ROW = 4

# Three 18-bit block RAMs share a pair of address counters, which keeps address wires short.
_SLICE = 54


# For each width, taps that with the top bit give a shift register its longest cycle.
_TAPS = {2: (0,), 3: (1,), 4: (2,), 5: (2,), 6: (4,), 7: (5,), 8: (5, 4, 3), 9: (4,), 10: (6,)}
_TAPS |= {11: (8,), 12: (5, 3, 0), 13: (3, 2, 0), 14: (4, 2, 0), 15: (13,)}


def _successor(address: Value) -> Value:
    """The next address in a de Bruijn sequence, which visits them all and needs no adder."""
    taps = Cat(address[-1], *(address[tap] for tap in _TAPS[len(address)]))
    return Cat(taps.xor() ^ (address[:-1] == 0), address[:-1])


class LinePort(wiring.Signature):
    """A block's request for `width` bits of delay: `late` is `now`, one row later.

    `wrap` pulses once a row, at any fixed place in it, starting a row before the data matter.
    """

    def __init__(self, width: int) -> None:
        super().__init__({"wrap": Out(1), "now": Out(width), "late": In(width)})


class LineDelay(wiring.Component):
    """A memory of one row, with a write and a read address that each restart on a pulse.

    The word on `i` one tick after `write_wrap` is on `o` `latency` ticks after the next
    `read_wrap`, and so on along the row. Throughput is a word a tick; memory is `beats` words.

    Parameters
    ----------
    width:
        Bits in a word.
    beats:
        Words in the longest row.
    fast:
        Register the RAM's output, and take the tick `LEAD` clocks early.
    """

    def __init__(self, *, width: int, beats: int, fast: bool) -> None:
        self._beats, self._fast = max(beats, MIN_ROW), fast
        self.latency = 2 + fast
        super().__init__(
            {
                "tick": In(1),
                "write_wrap": In(1),
                "read_wrap": In(1),
                "i": In(width),
                "o": Out(width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe = Pipe(m, self.tick, fast=self._fast)
        bits = (self._beats - 1).bit_length()
        ram = memory.Memory(shape=len(self.i), depth=1 << bits, init=[], attrs={"no_rw_check": 1})
        m.submodules.ram = ram
        write, read = ram.write_port(), ram.read_port()
        for port, wrap in ((write, self.write_wrap), (read, self.read_wrap)):
            address = Signal(bits, reset_less=True)
            pipe.update(address, Mux(wrap, 0, _successor(address)))
            m.d.comb += [port.addr.eq(address), port.en.eq(pipe.step)]
        m.d.comb += [write.data.eq(self.i), self.o.eq(pipe.cut(read.data, "late"))]
        return m


def serve_lines(
    m: Module, ports: Sequence[Any], tick: Value, *, beats: int, fast: bool, name: str = "line"
) -> None:
    """Give the `LinePort`s one memory between them. The first port must be the furthest upstream.

    In lockstep a row is the same number of ticks everywhere, so blocks at different depths of the
    pipeline can share addresses.
    """
    now = Cat(port.now for port in ports)
    late = []
    for k, word in enumerate(split(now, _SLICE if fast else len(now))):
        delay = LineDelay(width=len(word), beats=beats, fast=fast)
        m.submodules[f"{name}{k}"] = delay
        pipe = Pipe(m, tick, fast=fast)
        wrap = pipe.cut(ports[0].wrap, "wrap")
        m.d.comb += [
            delay.tick.eq(tick),
            delay.read_wrap.eq(wrap),
            delay.write_wrap.eq(pipe.delay(wrap, delay.latency - 1)),
            delay.i.eq(word),
        ]
        late.append(delay.o)
    m.d.comb += Cat(port.late for port in ports).eq(Cat(late))
