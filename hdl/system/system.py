"""A processor or a circuit, its frame store and its sequencer behind a serial port."""

from amaranth import ClockDomain, DomainRenamer, Module, Mux, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.fanout import register_if
from ..common.logic import choose, split
from ..processor.top import Processor
from .built_in import BuiltIn, CircuitEngine
from .host_port import HostPort, synchronised
from .inspection import inspected_bytes
from .protocol import PROTOCOL_VERSION, Description, Extension
from .sequencer import Sequencer
from .store import Store

__all__ = ["System", "connect_engine", "describe"]


def describe(store: Store, name: str, clock_hz: int, extensions: Extension) -> Description:
    geometry = (store.word_bytes, store.word_beats, store.words)
    return Description(PROTOCOL_VERSION, *geometry, clock_hz, name, extensions)


def connect_engine(
    m: Module, engine: Processor | CircuitEngine, sequencer: Sequencer, store: Store
) -> None:
    """Join the three parts that run a list of passes."""

    def far(value: Value) -> Value:
        return register_if(m, store.core.fast, value, keep=True)

    wiring.connect(m, sequencer.store, store.control)
    wiring.connect(m, store.a, engine.a)
    wiring.connect(m, store.b, engine.b)
    wiring.connect(m, engine.o, store.o)
    m.d.comb += [
        # The sequencer writes only between frames, when the engine is always ready.
        engine.write.valid.eq(far(sequencer.write)),
        engine.write.payload.eq(far(sequencer.setting.as_value())),
        sequencer.busy.eq(far(engine.status.busy)),
        sequencer.unsettled.eq(far(engine.status.unsettled)),
    ]


class System(wiring.Component):
    """Everything on a board but its pins, its PLL and its memory primitives.

    The UART and the link run on `link_clock`, at `CLOCKS_PER_BIT` times the baud rate. The rest
    runs on `core_clock`, which must be at least twice as fast for the link to keep up.

    Parameters
    ----------
    store:
        The frame store. The processor is built for its core.
    name, clock_hz:
        What the board reports as its name, and as the rate of `core_clock`.
    circuit:
        A circuit to build in place of the processor. `store` must be made for `circuit.core`.

    Members
    -------
    locked:
        The clocks are good.
    life, work, error:
        For LEDs: a heartbeat; an exchange or a list is running; one has failed.
    link_awake, core_awake:
        That clock domain has something to do. A simulator may pause its clock otherwise.
    """

    def __init__(
        self, store: Store, *, name: str, clock_hz: int, circuit: BuiltIn | None = None
    ) -> None:
        self._store, self.core, self.circuit = store, store.core, circuit
        extensions = Extension.CIRCUIT if circuit else Extension(0)
        self.description = describe(store, name, clock_hz, extensions)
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

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        store = self._store
        m.domains.sync = core_domain = ClockDomain()
        m.domains.pixels = pixel_domain = ClockDomain()
        m.domains.link = link_domain = ClockDomain()
        m.submodules.port = port = HostPort(store.address_bits)
        m.submodules.sequencer = sequencer = Sequencer(store)
        m.submodules.store = store
        engine = CircuitEngine(self.circuit) if self.circuit else Processor(store.core)
        # `pixels` is the same clock, with its own copy of the reset register to shorten the wires.
        m.submodules.processor = DomainRenamer("pixels")(engine)
        connect_engine(m, engine, sequencer, store)
        wiring.connect(m, port.access, sequencer.host)

        reset = synchronised(m, port.halt, "sync", init=1)
        for domain in (core_domain, pixel_domain):
            m.d.comb += domain.clk.eq(self.core_clock)
            m.d.comb += domain.rst.eq(register_if(m, store.core.fast, reset, keep=True))

        address = port.access.address
        inspected = choose(address[:7], inspected_bytes(self.description, engine, sequencer))
        stored = choose(address[:2], split(store.control.word, 8))
        m.d.comb += [
            link_domain.clk.eq(self.link_clock),
            link_domain.rst.eq(synchronised(m, ~self.locked, "link", init=1)),
            port.rx.eq(self.rx),
            self.tx.eq(port.tx),
            port.answer.eq(Mux(port.inspect, inspected, stored)),
            port.running.eq(sequencer.running),
            port.failed.eq(sequencer.failed),
            port.odd_passes.eq(sequencer.passes[0]),
            self.life.eq(port.life),
            self.work.eq(port.work),
            self.error.eq(port.error),
            self.link_awake.eq(port.awake),
            self.core_awake.eq(port.handshaking | sequencer.running | port.halt | core_domain.rst),
        ]
        return m
