# amaranth: UnusedElaboratable=no
# A refusal, or a cached simulator, leaves the store unused; that is no news to the user.
"""The live top, without its pins and PLLs.

camera -> Recorder -.                         .-> Screen -> DVI
                    Arbiter <-> SDRAM controller
link -> Requests --'   '-> SdramStore <-> processor or circuit
            '-> Scheduler -> Sequencer
"""

from amaranth import ClockDomain, Const, DomainRenamer, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..chips import CAMERA_PIXEL, RGB, VGA, Camera, Dvi, SdramController, VideoTiming
from ..chips.camera import CAMERA_CONTROLS
from ..chips.capture import CAMERA_BUS
from ..chips.sdram import SDRAM_PINS
from ..common.errors import ParameterError
from ..common.logic import choose, split
from ..processor.cores import Core
from ..processor.top import Processor
from ..system.built_in import BuiltIn, CircuitEngine
from ..system.host_port import HostPort, synchronised
from ..system.inspection import inspected_bytes
from ..system.protocol import Extension
from ..system.sequencer import Sequencer
from ..system.system import connect_engine, describe
from .arbiter import Arbiter
from .boot import boot_list
from .counters import Counters
from .protocol import BOOT_LIST, PLANE_BITS, STATUS_AT
from .recorder import Recorder
from .requests import Requests
from .scheduler import Scheduler
from .screen import Screen
from .self_test import SelfTest
from .slots import Slots
from .store import SdramStore

__all__ = ["CLOCK_HZ", "LEDS", "LiveSystem"]

#: The rate of `core_clock` that the bursts and the link's deadline are sized for.
CLOCK_HZ = 75_000_000

#: The bits of `leds`. `underrun` and `dropped` stay on until the next program is loaded.
LEDS = data.StructLayout(
    dict.fromkeys(
        ("life", "work", "error", "memory", "camera", "underrun", "dropped", "memory_fault"), 1
    )
)


def _check(core: Core, timing: VideoTiming) -> None:
    size = f"{timing.width}x{timing.height}"
    if timing.width > core.max_width:
        raise ParameterError(
            f"the picture is {size} and '{core.name}' takes rows of {core.max_width}; "
            f"choose a core that takes {timing.width}, or give a circuit that --max-width"
        )
    if timing.width % core.lanes:
        raise ParameterError(f"rows of {size} are no whole beats of {core.lanes}; use fewer lanes")
    if timing.width * timing.height > 1 << PLANE_BITS:
        raise ParameterError(f"a picture of {size} does not fit a frame buffer; choose 640x480")


class LiveSystem(wiring.Component):
    """Runs a program on each frame of a camera, and shows the result on a screen.

    Camera, engine and screen each run at their own pace, and meet only in whole frames. The delay
    from a frame's last pixel to the screen is the program's time, plus up to one screen frame.

    Parameters
    ----------
    engine:
        The processor's core, or a circuit.
    name, clock_hz:
        What the board reports as its name, and the rate of `core_clock`.
    timing:
        The screen's mode, which also gives the size of the camera's frames.
    sensor:
        If false, the camera is left out and the test pattern always shows.

    Members
    -------
    core_clock, link_clock, pixel_clock, serial_clock, locked:
        The clocks of the SDRAM, the serial link and DVI; they are good.
    engine_clock, engine_awake:
        A board ties `engine_clock` to `core_clock`. A simulator may pause it while `engine_awake`
        is low, since most of the logic runs on it.
    link_waits:
        The link waits for the memory. A simulator that pauses `link_clock` meanwhile may run it
        at any rate.
    button:
        High while pressed. It steps through the views.
    sdram_i, sdram_o, camera_pclk, camera_i, camera_siod, camera_o, dvi:
        The pins of `SdramController`, `Camera` and `Dvi`.
    leds:
        See `LEDS`.
    """

    def __init__(
        self,
        engine: Core | BuiltIn,
        *,
        name: str,
        clock_hz: int = CLOCK_HZ,
        timing: VideoTiming = VGA,
        sensor: bool = True,
    ) -> None:
        self.circuit = engine if isinstance(engine, BuiltIn) else None
        self.core = engine.core if isinstance(engine, BuiltIn) else engine
        self.timing, self.sensor = timing, sensor
        _check(self.core, timing)
        self._store = SdramStore(self.core, boot_list(self.circuit, timing.width, timing.height))
        extensions = Extension.LIVE | (Extension.CIRCUIT if self.circuit else 0)
        self.description = describe(self._store, name, clock_hz, extensions)
        clocks = ("core", "engine", "link", "pixel", "serial")
        super().__init__(
            {
                **{f"{clock}_clock": In(1) for clock in clocks},
                "locked": In(1),
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "button": In(1),
                "sdram_i": In(16),
                "sdram_o": Out(SDRAM_PINS.size),
                "camera_pclk": In(1),
                "camera_i": In(CAMERA_BUS.size),
                "camera_siod": In(1, init=1),
                "camera_o": Out(CAMERA_CONTROLS.size),
                "dvi": Out(8),
                "leds": Out(LEDS.size),
                "engine_awake": Out(1),
                "link_waits": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.port = port = HostPort(self._store.address_bits, live=True)
        m.submodules.requests = requests = Requests()
        m.submodules.slots = slots = Slots()
        m.submodules.counters = counters = Counters()
        m.submodules.scheduler = scheduler = Scheduler(boot_has_result=bool(self.circuit))
        self._clock_domains(m, scheduler.reset)

        inspected = self._engine(m, port, requests, scheduler, slots, counters)
        capture = self._camera(m, slots, counters)
        screen = self._screen(m, requests, slots, counters)
        test = self._self_test(m, requests, scheduler, capture, slots, counters)
        # In order of urgency: the link has no buffer, and camera and screen cannot wait long.
        self._memory(
            m, [requests.memory, capture.memory, *screen.clients, *self._store.clients, test.memory]
        )

        status = split(counters.latched.as_value(), 8)
        status += [Const(0, 8)] * (-len(status) % 32)
        address = port.access.address
        described = choose(address[:7], inspected)
        counted = choose(address[: (len(status) - 1).bit_length()], status)
        wiring.connect(m, port.access, requests.access)
        state, leds = counters.state, LEDS(self.leds)
        m.d.comb += [
            port.rx.eq(self.rx),
            self.tx.eq(port.tx),
            self.link_waits.eq(port.handshaking),
            requests.inspect.eq(port.inspect),
            requests.control.eq(port.control),
            requests.upper.eq(port.upper),
            port.answer.eq(
                Mux(port.inspect, Mux(address & STATUS_AT, counted, described), requests.byte)
            ),
            slots.pin.eq(requests.actions.pin),
            counters.latch.eq(requests.actions.latch),
            counters.clear.eq(scheduler.select),
            counters.dropped.eq(slots.dropped),
            state.pinned.eq(slots.pinned.slot),
            state.pinned_result.eq(slots.pinned.has_result),
            leds.life.eq(port.life),
            leds.work.eq(port.work),
            leds.error.eq(port.error),
            leds.memory_fault.eq(test.errors.any()),
        ]
        for led, event in ((leds.underrun, counters.underruns), (leds.dropped, slots.dropped)):
            seen = Signal()
            m.d.sync += seen.eq(~scheduler.select & (seen | event))
            m.d.comb += led.eq(seen)
        return m

    def _clock_domains(self, m: Module, engine_reset: Value) -> None:
        """The host can reset only the engine: the SDRAM must be refreshed, and the screen fed."""
        clocks = {"sync": self.core_clock, "link": self.link_clock, "pixel": self.pixel_clock}
        for name, clock in clocks.items():
            m.domains += (domain := ClockDomain(name))
            m.d.comb += domain.clk.eq(clock)
            m.d.comb += domain.rst.eq(synchronised(m, ~self.locked, name, init=1))
        m.domains.serial = serial = ClockDomain(reset_less=True)
        m.domains.engine = engine = ClockDomain()
        reset = Signal(init=1, reset_less=True)
        m.d.sync += reset.eq(engine_reset)
        m.d.comb += [
            serial.clk.eq(self.serial_clock),
            engine.clk.eq(self.engine_clock),
            engine.rst.eq(reset),
        ]

    def _engine(
        self,
        m: Module,
        port: HostPort,
        requests: Requests,
        scheduler: Scheduler,
        slots: Slots,
        counters: Counters,
    ) -> list[Value]:
        """Sequencer, store and engine under the scheduler. Returns what `INSPECT` sees of them."""
        m.submodules.store = store = self._store
        sequencer = Sequencer(store)
        engine = CircuitEngine(self.circuit) if self.circuit else Processor(self.core)
        m.submodules.sequencer = DomainRenamer("engine")(sequencer)
        m.submodules.engine = DomainRenamer("engine")(engine)
        connect_engine(m, engine, sequencer, store)
        wiring.connect(m, scheduler.sequencer, sequencer.host)
        failed = Signal()
        m.d.sync += failed.eq(sequencer.failed & scheduler.borrowed & ~scheduler.live)
        m.d.comb += [
            scheduler.host_start.eq(requests.start),
            scheduler.host_address.eq(requests.address),
            scheduler.host_reset.eq(synchronised(m, port.halt, "sync", init=1)),
            scheduler.waiting.eq(slots.waiting.valid),
            scheduler.running.eq(sequencer.running),
            scheduler.failed.eq(sequencer.failed),
            scheduler.store_idle.eq(store.idle),
            slots.take.eq(scheduler.take),
            slots.publish.eq(scheduler.publish),
            slots.has_result.eq(scheduler.has_result),
            store.live.eq(scheduler.live),
            store.slot.eq(slots.working),
            store.new_frame.eq(scheduler.sequencer.request),
            port.running.eq(scheduler.host_running),
            port.failed.eq(failed),
            port.odd_passes.eq(sequencer.passes[0]),
            counters.finished.eq(scheduler.publish),
            counters.unsettled.eq(scheduler.gave_up),
            counters.passes.eq(Mux(scheduler.has_result, sequencer.passes, 0)),
            counters.state.selected.eq(scheduler.selected),
            self.engine_awake.eq(~scheduler.idle),
        ]
        return inspected_bytes(self.description, engine, sequencer)

    def _camera(self, m: Module, slots: Slots, counters: Counters) -> Recorder:
        width, height = self.timing.width, self.timing.height
        m.submodules.camera = camera = Camera(
            width=width, height=height, clock_hz=self.description.clock_hz, sensor=self.sensor
        )
        m.submodules.capture = capture = Recorder(CAMERA_PIXEL)
        wiring.connect(m, camera.o, capture.i)
        m.d.comb += [
            camera.pclk.eq(self.camera_pclk),
            camera.pins_i.eq(self.camera_i),
            camera.siod.eq(self.camera_siod),
            self.camera_o.eq(camera.pins_o),
            capture.slot.eq(slots.capturing),
            slots.captured.eq(capture.captured),
            counters.captured.eq(capture.captured),
            counters.state.width.eq(width),
            counters.state.height.eq(height),
            counters.state.sensor.eq(self.sensor),
            counters.state.present.eq(camera.present),
            counters.state.findings.eq(camera.findings),
            LEDS(self.leds).camera.eq(camera.present),
        ]
        return capture

    def _screen(self, m: Module, requests: Requests, slots: Slots, counters: Counters) -> Screen:
        m.submodules.screen = screen = Screen(self.timing.width, RGB)
        m.submodules.dvi = dvi = Dvi(timing=self.timing)
        wiring.connect(m, screen.o, dvi.i)
        m.d.comb += [
            self.dvi.eq(dvi.pins),
            screen.blanking.eq(dvi.frame),
            screen.underrun.eq(dvi.underrun),
            screen.frame.eq(slots.shown),
            slots.show.eq(screen.swap),
            counters.underruns.eq(screen.starved),
            counters.state.view.eq(screen.view),
        ]
        # A button that is looked at once in a screen frame cannot be seen to bounce.
        pressed, was_pressed = synchronised(m, self.button, "sync"), Signal()
        with m.If(screen.swap):
            m.d.sync += was_pressed.eq(pressed)
            with m.If(pressed & ~was_pressed):
                m.d.sync += screen.view.eq(screen.view + 1)
        with m.If(requests.actions.view):
            m.d.sync += screen.view.eq(requests.argument)
        return screen

    def _self_test(
        self,
        m: Module,
        requests: Requests,
        scheduler: Scheduler,
        capture: Recorder,
        slots: Slots,
        counters: Counters,
    ) -> SelfTest:
        m.submodules.self_test = test = SelfTest()
        m.d.comb += [
            test.request.eq(requests.actions.test),
            test.address_bits.eq(requests.argument),
            test.quiet.eq(scheduler.idle & capture.idle),
            capture.enable.eq(~test.busy),
            slots.clear.eq(test.busy),
            scheduler.select.eq(requests.actions.select & ~test.busy | test.stop),
            scheduler.plane.eq(Mux(test.busy, BOOT_LIST, requests.argument)),
            counters.state.testing.eq(test.busy),
            counters.state.errors.eq(test.errors),
            counters.state.bad_bits.eq(test.bad_bits),
        ]
        return test

    def _memory(self, m: Module, clients: list[wiring.PureInterface]) -> None:
        m.submodules.sdram = sdram = SdramController(clock_hz=self.description.clock_hz)
        m.submodules.arbiter = arbiter = Arbiter(len(clients))
        wiring.connect(m, arbiter.memory, sdram.port)
        for client, port in zip(clients, arbiter.clients, strict=True):
            wiring.connect(m, client, port)
        m.d.comb += [
            sdram.pins_i.eq(self.sdram_i),
            self.sdram_o.eq(sdram.pins_o),
            LEDS(self.leds).memory.eq(sdram.ready),
        ]
