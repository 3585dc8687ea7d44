"""A processor, its frame store and its sequencer behind a serial port."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, ClockDomain, Const, DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..pipeline import choose, local_copy, split
from ..processor import Processor
from ..registers import WORD
from . import protocol
from .link import Link
from .sequencer import Sequencer
from .store import Store
from .uart import Receiver, Transmitter

__all__ = ["System"]

# At 12 MHz: a tick every 1.4 ms for the link's time-out, and a heartbeat of 1.4 Hz.
_TICK_BITS, _HEARTBEAT_BITS = 14, 23


class System(wiring.Component):
    """Everything on a board but its pins, its PLL and its memory primitives.

    The UART and the link run on `link_clock`, at `CLOCKS_PER_BIT` times the baud rate. The rest
    runs on `core_clock`, which must be at least twice as fast for the link to keep up. Only single
    bits cross through synchronisers; wider values stand still while a handshake says so.

    Members
    -------
    locked:
        The clocks are good.
    life, work, error:
        For LEDs: a heartbeat; an exchange or a list is running; one has failed.
    link_awake, core_awake:
        That clock domain has something to do. A simulator may pause its clock otherwise.
    """

    def __init__(self, store: Store, *, name: str, clock_hz: int) -> None:
        self._store, self.core = store, store.core
        geometry = (store.word_bytes, store.word_beats, store.words)
        self.description = protocol.Description(
            protocol.PROTOCOL_VERSION, *geometry, clock_hz, name
        )
        super().__init__(
            {
                "core_clock": In(1),
                "link_clock": In(1),
                "locked": In(1),
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "life": Out(1),
                "work": Out(1),
                "error": Out(1),
                "link_awake": Out(1),
                "core_awake": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        store, fast = self._store, self._store.core.fast
        m.domains.sync = core_domain = ClockDomain()
        m.domains.pixels = pixel_domain = ClockDomain()
        m.domains.link = link_domain = ClockDomain()

        def cross(value: Value, domain: str, init: int = 0) -> Signal:
            crossed = Signal(init=init)
            m.submodules += cdc.FFSynchronizer(value, crossed, o_domain=domain, init=init)
            return crossed

        def far(value: Value) -> Value:
            return local_copy(m, value) if fast else value

        slow = DomainRenamer("link")
        m.submodules.receiver = receiver = slow(Receiver(protocol.CLOCKS_PER_BIT))
        m.submodules.transmitter = transmitter = slow(Transmitter(protocol.CLOCKS_PER_BIT))
        m.submodules.link = link = slow(Link(store.address_bits))
        m.submodules.sequencer = sequencer = Sequencer(store)
        m.submodules.store = store
        # The same clock, with a copy of the reset that lies nearer.
        m.submodules.processor = processor = DomainRenamer("pixels")(Processor(store.core))

        halt = Signal(init=1)
        m.d.link += halt.eq(link.halt)
        m.d.comb += [
            link_domain.clk.eq(self.link_clock),
            link_domain.rst.eq(cross(~self.locked, "link", init=1)),
            core_domain.clk.eq(self.core_clock),
            core_domain.rst.eq(far(reset := cross(halt, "sync", init=1))),
            pixel_domain.clk.eq(self.core_clock),
            pixel_domain.rst.eq(far(reset)),
            receiver.rx.eq(self.rx),
            self.tx.eq(transmitter.tx),
        ]
        wiring.connect(m, receiver.o, link.i)
        wiring.connect(m, link.o, transmitter.i)
        wiring.connect(m, sequencer.store, store.control)
        wiring.connect(m, store.a, processor.a)
        wiring.connect(m, store.b, processor.b)
        wiring.connect(m, processor.o, store.o)
        host, access = sequencer.host, link.access
        m.d.comb += [
            *(
                getattr(host, n).eq(getattr(access, n))
                for n in ("address", "byte", "write", "start")
            ),
            host.request.eq(cross(access.request, "sync")),
            access.acknowledge.eq(cross(host.acknowledge, "link")),
            link.running.eq(cross(sequencer.running, "link")),
            link.flags.eq(Cat(cross(sequencer.failed, "link"), cross(sequencer.passes[0], "link"))),
            # The sequencer writes only between frames, when the processor is always ready.
            processor.write.valid.eq(far(sequencer.write)),
            processor.write.payload.eq(far(sequencer.setting.as_value())),
            sequencer.busy.eq(far(processor.status.busy)),
            sequencer.unsettled.eq(far(processor.status.unsettled)),
        ]
        inspected = self._inspect(access.address, processor, sequencer)
        stored = choose(access.address[:2], split(store.control.word, 8))
        m.d.comb += link.answer.eq(Mux(link.inspect, inspected, stored))

        clocks = Signal(_HEARTBEAT_BITS, reset_less=True)
        slow_bit = Signal(reset_less=True)
        m.d.link += [clocks.eq(clocks + 1), slow_bit.eq(clocks[_TICK_BITS - 1])]
        handshake = access.request != host.acknowledge
        m.d.comb += [
            link.tick.eq(slow_bit & ~clocks[_TICK_BITS - 1]),
            self.life.eq(clocks[-1]),
            self.work.eq(link.busy | link.running),
            self.error.eq(link.error | link.flags[0]),
            self.link_awake.eq(link.busy | ~transmitter.i.ready),
            self.core_awake.eq(handshake | sequencer.running | halt | core_domain.rst),
        ]
        return m

    def _inspect(self, address: Value, processor: Processor, sequencer: Sequencer) -> Value:
        """The byte that `INSPECT` sees at `address`.

        The sequencer's count of cycles stands in for the processor's, which would include the
        waits for the link.
        """
        space: list[Value] = [Const(0, 8)] * protocol.DESCRIPTION_AT
        space += [Const(byte, 8) for byte in self.description.pack()]

        def put(first: int, value: Value) -> None:
            parts = split(value, 8)
            space[first : first + len(parts)] = parts

        registers = processor.registers
        for register in (*registers.identity.registers, *registers.status.registers):
            fields = (
                (getattr(processor.status, f.name) if f.constant is None else Const(f.constant))
                << f.offset
                for f in register.fields
            )
            if register.name != "cycles":
                put(2 * register.address, reduce(or_, fields)[: WORD * register.words])
        counters = (sequencer.passes, self._store.control.position, sequencer.cycles)
        for (first, _), counter in zip(protocol.COUNTERS.values(), counters, strict=True):
            put(first, counter)
        return choose(address[:7], space)
