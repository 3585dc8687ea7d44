"""A UART: eight data bits, no parity, one stop bit."""

from amaranth import Cat, Module, Signal
from amaranth.build import Platform
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError

__all__ = ["Receiver", "Transmitter"]


def _check(divisor: int) -> int:
    if divisor < 4:
        raise ParameterError(f"a bit of {divisor} clocks cannot be sampled; give 4 or more")
    return divisor


class Receiver(wiring.Component):
    """Samples each bit in its middle. Stop bits are not checked: the link has checksums.

    Parameters
    ----------
    divisor:
        Clocks in a bit.

    Members
    -------
    o:
        A byte, for one clock, in the middle of its stop bit.
    """

    def __init__(self, divisor: int) -> None:
        self._divisor = _check(divisor)
        super().__init__({"rx": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        line, receiving = Signal(init=1), Signal()
        timer, bit = Signal(range(self._divisor)), Signal(range(10))
        m.submodules.synchronizer = cdc.FFSynchronizer(self.rx, line, init=1)
        with m.If(~receiving):
            # The start bit is seen half a clock late on average, and left a clock after that.
            m.d.sync += [receiving.eq(~line), timer.eq((self._divisor - 1) // 2 - 1), bit.eq(0)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(bit == 9):
            m.d.comb += self.o.valid.eq(1)
            m.d.sync += receiving.eq(0)
        with m.Else():
            m.d.sync += [
                receiving.eq((bit != 0) | ~line),  # A glitch is no start bit.
                timer.eq(self._divisor - 1),
                bit.eq(bit + 1),
                self.o.payload.eq(Cat(self.o.payload[1:], line)),
            ]
        return m


class Transmitter(wiring.Component):
    """Sends bytes back to back, `divisor` clocks a bit. `i.ready` is high when all is sent."""

    def __init__(self, divisor: int) -> None:
        self._divisor = _check(divisor)
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        # The data, the stop bit, then zeros: the register is empty once the stop bit is out.
        bits, timer = Signal(9), Signal(range(self._divisor))
        m.d.comb += self.i.ready.eq((bits == 0) & (timer == 0))
        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(bits != 0):
            m.d.sync += [Cat(self.tx, bits).eq(bits), timer.eq(self._divisor - 1)]
        with m.Elif(self.i.valid):
            m.d.sync += [self.tx.eq(0), bits.eq(Cat(self.i.payload, 1))]
            m.d.sync += timer.eq(self._divisor - 1)
        return m
