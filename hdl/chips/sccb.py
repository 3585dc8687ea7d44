"""A master for SCCB, OmniVision's two-wire bus. It is I2C without the acknowledgement."""

import math

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["SccbMaster"]

_REQUEST = data.StructLayout({"register": 8, "value": 8, "read": 1})
_PHASE_BITS = 9  # A byte, most significant bit first, then a bit that the receiver may drive.


class SccbMaster(wiring.Component):
    """Writes or reads one register of one device at a time.

    A write is one transmission of three phases, and takes 30 bit times. A read is two transmissions
    of two phases with a stop between them, since SCCB has no repeated start, and takes 42.

    The master drives its own bits both ways, because many camera modules have no pull-up and an
    FPGA's is too weak for wires. Only the ones that it reads rise by the pull-up; they have half a
    bit time for that.

    Parameters
    ----------
    device:
        The device's write address, such as 0x42.
    clock_hz, bit_hz:
        The rate of `sync`, and the most that the bus may run at.

    Members
    -------
    i:
        A request. It is taken when it is complete, and must hold still until then.
    value:
        What a read gave, as it is taken. With no device on the bus that is 0xFF.
    sioc, siod_low, siod_high, siod:
        The clock; drive the data line low; drive it high; its level. With a strong pull-up on the
        line, `siod_high` may be left unconnected.
    """

    def __init__(self, *, device: int, clock_hz: float, bit_hz: float = 100e3) -> None:
        self._device = device
        self._quarter = max(4, math.ceil(clock_hz / bit_hz / 4))
        super().__init__(
            {
                "i": In(stream.Signature(_REQUEST)),
                "value": Out(8),
                "sioc": Out(1, init=1),
                "siod_low": Out(1),
                "siod_high": Out(1),
                "siod": In(1, init=1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        request = self.i.payload
        siod = Signal()
        m.submodules.siod = cdc.FFSynchronizer(self.siod, siod)

        # The quarters of a bit time: data changes, the clock rises, data is read, the clock falls.
        timer, quarter = Signal(range(self._quarter)), Signal(2)
        step = Signal()
        m.d.sync += [timer.eq(Mux(step, 0, timer + 1)), step.eq(timer == self._quarter - 2)]
        with m.If(step):
            m.d.sync += quarter.eq(quarter + 1)
        change, rise, sample, fall = (step & (quarter == k) for k in range(4))

        fetching = Signal()  # The second transmission of a read.
        released = Const(1)
        phases = (
            Cat(fetching, Const(self._device >> 1, 7)),
            Mux(fetching, 0xFF, request.register),
            request.value,
        )
        shifter = Signal(len(phases) * _PHASE_BITS, reset_less=True)
        bits = Signal(range(len(shifter) + 1))
        m.d.comb += self.value.eq(shifter[1:_PHASE_BITS])
        # The device has the ninth bit of each phase; in the phase that it sends, the other eight.
        ninth = bits.matches(*range(1, len(shifter), _PHASE_BITS))
        ours = ninth == (fetching & (bits <= _PHASE_BITS))

        with m.FSM():
            with m.State("idle"), m.If(fall & self.i.valid):
                m.d.sync += [
                    shifter.eq(Cat(Cat(released, byte) for byte in reversed(phases))),
                    bits.eq(Mux(request.read, 2 * _PHASE_BITS, 3 * _PHASE_BITS)),
                ]
                m.next = "start"
            with m.State("start"):
                with m.If(rise):
                    m.d.sync += [self.siod_low.eq(1), self.siod_high.eq(0)]
                with m.If(fall):
                    m.d.sync += self.sioc.eq(0)
                    m.next = "bits"
            with m.State("bits"):
                with m.If(change):
                    # If no device answers, a line let go for the ninth bit may rise late enough
                    # to look like a stop. So a low one stays low.
                    with m.If(ours | ~ninth):
                        m.d.sync += self.siod_low.eq(~shifter[-1])
                    m.d.sync += self.siod_high.eq(shifter[-1] & ours)
                with m.If(rise):
                    m.d.sync += self.sioc.eq(1)
                with m.If(sample):
                    m.d.sync += [shifter.eq(Cat(siod, shifter)), bits.eq(bits - 1)]
                with m.If(fall):
                    # The device may pull the line low as soon as the clock has fallen.
                    m.d.sync += [self.sioc.eq(0), self.siod_high.eq(0)]
                    with m.If(bits == 0):
                        m.next = "stop"
            with m.State("stop"):
                with m.If(change):
                    m.d.sync += self.siod_low.eq(1)
                with m.If(rise):
                    m.d.sync += self.sioc.eq(1)
                with m.If(fall):
                    more = request.read & ~fetching
                    m.d.sync += [self.siod_low.eq(0), self.siod_high.eq(1), fetching.eq(more)]
                    m.d.comb += self.i.ready.eq(~more)
                    m.next = "idle"
        return m
