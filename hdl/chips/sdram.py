"""A controller for 16-bit single-data-rate SDRAM of 4 banks, 8,192 rows and 512 columns."""

import math

from amaranth import Cat, Module, Mux, Signal, ValueLike
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError

__all__ = ["SDRAM_PINS", "SDRAM_WORDS", "SdramCommand", "SdramController", "SdramPort"]

_ADDRESS = data.StructLayout({"column": 9, "bank": 2, "row": 13})
_TAG_BITS = 4

#: The size of the memory, in 16-bit words.
SDRAM_WORDS = 1 << _ADDRESS.size

# In nanoseconds, the worst of the four parts that are fitted to the ULX3S; see sim/chips/sdram.h.
_T_RP, _T_RCD, _T_WR, _T_RAS, _T_RC, _T_RFC, _T_MRD = 21, 21, 20, 45, 68, 70, 15
_T_REFI, _T_POWER_UP = 7_800, 200_000
# The start-up satisfies both Micron's sequence and JEDEC's.
_START_UP_REFRESHES = 8
_CAS_LATENCY = 3
_MODE = _CAS_LATENCY << 4  # Bursts of one word: every word has its own READ or WRITE.
_ALL_BANKS = 1 << 10
#: From `pins_o` to `pins_i`: the output register, the edge that the chip samples, and the chip's
#: latency, whose last clock ends in the input register.
_READ_LATENCY = 2 + _CAS_LATENCY


class SdramCommand(enum.Enum, shape=4):  # type: ignore[call-arg]
    """From bit 0: CS, RAS, CAS and WE, each 1 where the active-low pin is asserted."""

    DESELECT = 0b0000
    ACTIVE = 0b0011
    READ = 0b0101
    WRITE = 0b1101
    PRECHARGE = 0b1011
    REFRESH = 0b0111
    LOAD_MODE = 0b1111


#: What goes to the chip. `drive` enables the FPGA's drivers on DQ.
SDRAM_PINS = data.StructLayout(
    {"command": SdramCommand, "cke": 1, "ba": 2, "a": 13, "dqm": 2, "dq": 16, "drive": 1}
)
_BURST = data.StructLayout(
    {"address": _ADDRESS.size, "length": range(513), "write": 1, "backward": 1, "tag": _TAG_BITS}
)
_WRITE = data.StructLayout({"data": 16, "enable": 2})
_READ = data.StructLayout({"data": 16, "tag": _TAG_BITS, "last": 1})


class SdramPort(wiring.Signature):
    """A client's view of the memory. Bursts are served in order.

    Members
    -------
    command:
        A burst of `length` words, 1 to 512, from the word `address` upward, or downward if
        `backward`. It may have any alignment. `tag` is the client's own.
    write:
        The words of the write bursts, with an enable for each byte. While a word is awaited no
        other burst is served, but the memory is still refreshed.
    write_tag:
        The tag of the burst that `write.ready` belongs to.
    read:
        The words of the read bursts, each with its burst's tag. They cannot be held back.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "command": Out(stream.Signature(_BURST)),
                "write": Out(stream.Signature(_WRITE)),
                "write_tag": In(_TAG_BITS),
                "read": In(stream.Signature(_READ, always_ready=True)),
            }
        )


class SdramController(wiring.Component):
    """Starts the SDRAM, refreshes it, and moves bursts at a word a clock.

    A burst opens its row, and closes it at the end. At 75 MHz that costs 4 clocks for a read and 5
    for a write, as does each crossing into another row; refresh takes about 2 % of the time. The
    next command is queued while a burst runs. An idle controller gives the first word of a read 11
    clocks after it takes the command. It has no memory of its own.

    Parameters
    ----------
    clock_hz:
        The rate of `sync` and of the chip's clock, 10 to 133 MHz.

    Members
    -------
    pins_o, pins_i:
        `SDRAM_PINS` and DQ. The board puts one I/O register on each, and gives the chip a clock
        whose rising edge comes three quarters of a period after that of `sync`.
    ready:
        The start-up, of 0.4 ms, is over. Commands that come earlier wait.
    """

    def __init__(self, *, clock_hz: float) -> None:
        if not 10e6 <= clock_hz <= 133.4e6:
            raise ParameterError(f"the SDRAM cannot run at {clock_hz / 1e6:g} MHz; give 10 to 133")
        self._clock_hz = clock_hz
        super().__init__(
            {
                "port": In(SdramPort()),
                "pins_o": Out(SDRAM_PINS.size),
                "pins_i": In(16),
                "ready": Out(1),
            }
        )

    def _clocks(self, nanoseconds: float) -> int:
        # Never under two, which also leaves DQ idle for a clock between a read and a write.
        return max(2, math.ceil(nanoseconds * self._clock_hz / 1e9))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port, clocks = self.port, self._clocks
        pins = Signal(SDRAM_PINS, init={"dqm": 0b11})
        m.d.comb += self.pins_o.eq(pins)

        queued, burst = Signal(_BURST, reset_less=True), Signal(_BURST, reset_less=True)
        has_queued, has_burst = Signal(), Signal()
        m.d.comb += [port.command.ready.eq(~has_queued), port.write_tag.eq(burst.tag)]
        with m.If(~has_queued):
            m.d.sync += [queued.eq(port.command.payload), has_queued.eq(port.command.valid)]
        with m.Elif(~has_burst):
            m.d.sync += [burst.eq(queued), has_burst.eq(1), has_queued.eq(0)]
        address = _ADDRESS(burst.address)

        # These timers are shift registers of ones: bit 0 is set while the next command must wait.
        row_clocks = max(clocks(_T_RAS), clocks(_T_RC) - clocks(_T_RP))
        pause, row_pause = Signal(clocks(_T_RFC)), Signal(row_clocks)
        m.d.sync += [pause.eq(pause >> 1), row_pause.eq(row_pause >> 1)]

        def issue(command: ValueLike, nanoseconds: int = 0) -> None:
            m.d.sync += pins.command.eq(command)
            if nanoseconds:
                m.d.sync += pause.eq((1 << clocks(nanoseconds) - 1) - 1)

        # One timer paces refresh, and counts out the start-up in refresh intervals.
        interval = math.floor(_T_REFI * self._clock_hz / 1e9)
        timer, due = Signal(range(interval)), Signal()
        power_up = math.ceil(clocks(_T_POWER_UP) / interval) + 1
        steps = Signal(range(2 * power_up + _START_UP_REFRESHES + 1))

        m.d.sync += [
            pins.command.eq(SdramCommand.DESELECT),
            pins.dq.eq(port.write.payload.data),
            pins.drive.eq(0),
            pins.dqm.eq(Mux(self.ready, 0b00, 0b11)),
        ]
        with m.FSM():
            # Some parts want CKE low while the clock settles, and others want it high: do both.
            with m.State("power up"):
                with m.If(steps == power_up):
                    m.d.sync += pins.cke.eq(1)
                with m.If(steps == 2 * power_up):
                    issue(SdramCommand.PRECHARGE, _T_RP)
                    m.d.sync += pins.a.eq(_ALL_BANKS)
                    m.next = "first refreshes"
                with m.Elif(due):
                    m.d.sync += [steps.eq(steps + 1), due.eq(0)]
            with m.State("first refreshes"), m.If(~pause[0]):
                with m.If(steps == 2 * power_up + _START_UP_REFRESHES):
                    issue(SdramCommand.LOAD_MODE, _T_MRD)
                    m.d.sync += [pins.a.eq(_MODE), self.ready.eq(1)]
                    m.next = "idle"
                with m.Else():
                    issue(SdramCommand.REFRESH, _T_RFC)
                    m.d.sync += steps.eq(steps + 1)
            with m.State("idle"), m.If(~pause[0]):
                m.d.sync += [pins.ba.eq(address.bank), pins.a.eq(address.row)]
                with m.If(due):
                    issue(SdramCommand.REFRESH, _T_RFC)
                    m.d.sync += due.eq(0)
                with m.Elif(has_burst):
                    issue(SdramCommand.ACTIVE, _T_RCD)
                    m.d.sync += row_pause.eq((1 << row_clocks - 1) - 1)
                    m.next = "opening"
            with m.State("opening"), m.If(~pause[1]):
                m.d.sync += port.write.ready.eq(burst.write)
                m.next = "open"
            with m.State("open"):
                moves = ~burst.write | port.write.valid
                last = burst.length == 1
                row_ends = address.column == Mux(burst.backward, 0, (1 << len(address.column)) - 1)
                m.d.sync += pins.a.eq(address.column)
                with m.If(moves):
                    m.d.sync += [
                        burst.address.eq(burst.address + Mux(burst.backward, -1, 1)),
                        burst.length.eq(burst.length - 1),
                        has_burst.eq(~last),
                    ]
                    with m.If(burst.write):
                        issue(SdramCommand.WRITE, _T_WR)
                        m.d.sync += [pins.drive.eq(1), pins.dqm.eq(~port.write.payload.enable)]
                    with m.Else():
                        issue(SdramCommand.READ)
                with m.If(due | moves & (last | row_ends)):
                    m.d.sync += port.write.ready.eq(0)
                    m.next = "closing"
            with m.State("closing"), m.If(~pause[0] & ~row_pause[0]):
                issue(SdramCommand.PRECHARGE, _T_RP)
                m.next = "idle"

        m.d.sync += timer.eq(timer + 1)
        with m.If(timer == interval - 1):
            m.d.sync += [timer.eq(0), due.eq(1)]

        # What is known of a READ travels beside it, and meets its word.
        label = Signal(_TAG_BITS + 1, reset_less=True)
        m.d.sync += label.eq(Cat(burst.tag, last))
        in_flight = Cat(pins.command == SdramCommand.READ, label)
        for _ in range(_READ_LATENCY):
            later = Signal(len(in_flight))
            m.d.sync += later.eq(in_flight)
            in_flight = later
        word = port.read.payload
        m.d.sync += [
            Cat(port.read.valid, word.tag, word.last).eq(in_flight),
            word.data.eq(self.pins_i),
        ]
        return m
