# amaranth: UnusedElaboratable=no
"""The live video top on the ULX3S: its clocks, I/O registers, DDR outputs and camera pins.

nextpnr does not time the pads. So every fast pin has a register in its I/O cell, and the margins
are calculated, from Project Trellis's delays for speed grade 6, in ns::

    clock to pin, DDR             2.97 to 3.66
    clock to pin, register        3.19 to 3.87
    clock to pin, output enable   3.23 to 4.05
    pin to register               0.99 to 1.14
    that register's hold; set-up  0.31; 0.44

Assumed are: half those delays on fast silicon; 0.6 ns of traces; 0.5 ns of skew and jitter, taken
off the SDRAM's margins; and for PCLK a duty cycle of 45 to 55 % and 2 to 8 ns to its registers.
Loads and reflections are left out. The SDRAM's period is 13.33 ns, and its clock lags by 10 ns, or
270 degrees::

    check                           calculation                                     margin  fast
    set-up at the SDRAM (tIS 1.5)   10 + 2.97 - 4.05 - 1.5                          6.9     7.5
    hold at the SDRAM (tIH 0.8)     13.33 + 3.19 - (10 + 3.66) - 0.8                1.6     1.8
    set-up of read data (tAC 5.4)   26.67 - (10 + 3.66 + 5.4 + 0.6 + 1.14) - 0.44   4.9     7.5
    hold of read data (tOH 2.5)     10 + 2.97 + 13.33 + 2.5 + 0.99 - 26.67 - 0.31   2.3     0.5
    set-up of camera data (tPDV 5)  18.75 - 5 + 2 - 1.14 - 0.44                     14
    hold of camera data             18.75 - 8 + 0.99 - 0.31                         11

A test traces both forwarded clocks from their pads to the PLL. The DVI pairs leave on one clock,
within 1.2 ns of each other in a bit of 4 ns.
"""

from dataclasses import replace
from typing import Any

from amaranth import Cat, ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.build import Attrs, Clock, Pins, Resource, Subsignal
from amaranth.lib import io

from ..hdl import Core
from ..hdl.chips import CAMERA_CLOCK_HZ
from ..hdl.chips.camera import CAMERA_CONTROLS
from ..hdl.chips.sdram import SDRAM_PINS
from ..hdl.common.errors import ParameterError
from ..hdl.live import CLOCK_HZ, LiveSystem
from ..hdl.system import BuiltIn
from ..hdl.system.protocol import BAUD, CLOCKS_PER_BIT
from . import ulx3s
from .board import SMALLER_CIRCUIT
from .ecp5 import PllOutput, pll_primitive

__all__ = ["CAMERAS", "LIVE_BOARD", "LiveTop"]

#: How a camera may be attached. The first is the default.
CAMERAS = ("ov7670", "ov7670-angled", "pattern")
#: Degrees by which the SDRAM's clock may follow the core's. With any other step of the PLL, read
#: data come in another clock than `SdramController` takes them in. The first has the best margins.
SDRAM_PHASES = (270, 315, 225, 180, 135)

_OSCILLATOR_HZ, _LINK_HZ = 25_000_000, BAUD * CLOCKS_PER_BIT
_PIXEL_HZ, _SERIAL_HZ = 25_000_000, 125_000_000
_CORE_VCO_HZ, _VIDEO_VCO_HZ = 600_000_000, 625_000_000

LIVE_BOARD = replace(
    ulx3s.BOARD,
    core="live",
    clock_mhz=CLOCK_HZ / 1e6,
    leds=tuple(("led", k) for k in range(8)),
    floorplan=None,
    placement="",
)


def _camera_resource(*, angled: bool) -> Resource:
    """An OV7670 module in header J1. "7+" is gp7 and "7-" is gn7.

    These are fixed balls. But an adapter meets the header's two rows the other way round if the
    header is angled, so there each signal is on its row's other ball.
    """

    def signal(name: str, pins: str, direction: str, *more: Any) -> Subsignal:
        if angled:
            pins = pins.translate(str.maketrans("+-", "-+"))
        return Subsignal(name, Pins(pins, dir=direction, conn=("gpio", 0)), *more)

    return Resource(
        "camera",
        0,
        # D0 to D7, HREF and VSYNC.
        signal("bus", "10- 10+ 9- 9+ 8- 8+ 7- 7+ 1- 1+", "i"),
        signal("pclk", "2-", "i", Clock(CAMERA_CLOCK_HZ)),
        signal("xclk", "2+", "o"),
        signal("sioc", "0+", "o"),
        signal("siod", "0-", "io", Attrs(PULLMODE="UP")),
        signal("reset_n", "3+", "o"),
        signal("power_down", "3-", "o"),
        # With no camera, the pull-downs keep PCLK still.
        Attrs(IO_TYPE="LVCMOS33", DRIVE="4", PULLMODE="DOWN"),
    )


def _domain(m: Module, name: str) -> Signal:
    """Add a clock domain for I/O registers, which need no reset, and return its clock."""
    m.domains += (domain := ClockDomain(name, reset_less=True, local=True))
    return domain.clk


def _forward_clock(m: Module, port: Any, domain: str) -> None:
    """Send a clock out through a DDR register, so that it has the delay of a registered output."""
    m.submodules[f"{domain}_out"] = pin = io.DDRBuffer("o", port, o_domain=domain)
    m.d.comb += [pin.o[0].eq(1), pin.o[1].eq(0)]


class LiveTop(Elaboratable):
    """`LiveSystem` on the ULX3S's pins.

    Parameters
    ----------
    core, circuit:
        The processor; or a circuit to take its place, and the core that describes it.
    camera:
        One of `CAMERAS`. With "pattern" no header pin is driven.
    sdram_phase:
        One of `SDRAM_PHASES`.
    """

    def __init__(
        self,
        core: Core,
        circuit: BuiltIn | None = None,
        *,
        camera: str = CAMERAS[0],
        sdram_phase: int = SDRAM_PHASES[0],
    ) -> None:
        if camera not in CAMERAS:
            raise ParameterError(f"unknown camera {camera!r}; give {', '.join(CAMERAS)}")
        if sdram_phase not in SDRAM_PHASES:
            phases = ", ".join(map(str, sorted(SDRAM_PHASES)))
            raise ParameterError(f"the SDRAM cannot work at {sdram_phase} degrees; give {phases}")
        self.board, self.core, self.camera = LIVE_BOARD, core, camera
        self.sdram_phase = sdram_phase
        sensor = camera != "pattern"
        self.system = LiveSystem(
            circuit or core, name=self.board.name, clock_hz=CLOCK_HZ, sensor=sensor
        )
        self.if_full = f"{SMALLER_CIRCUIT} or the processor" if circuit else "choose a smaller core"
        #: The rate of each clock whose timing must be met, in Hz.
        self.clocks: dict[str, float] = {
            "core": CLOCK_HZ,
            "link": _LINK_HZ,
            "pixel": _PIXEL_HZ,
            "serial": _SERIAL_HZ,
            **({"camera": CAMERA_CLOCK_HZ} if sensor else {}),
        }

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.system = system = self.system
        self._clocks(m, platform)
        self._sdram(m, platform.request("sdram", 0, dir="-"))
        if self.camera != "pattern":
            platform.add_resources([_camera_resource(angled=self.camera.endswith("angled"))])
            self._camera(m, platform.request("camera", 0, dir="-"))

        hdmi = platform.request("hdmi", 0, dir="-")
        for name, port, bits in (("d", hdmi.d, system.dvi[:6]), ("clk", hdmi.clk, system.dvi[6:])):
            m.submodules[f"dvi_{name}"] = pins = io.DDRBuffer("o", port, o_domain="dvi_pads")
            m.d.comb += [pins.o[0].eq(bits[0::2]), pins.o[1].eq(bits[1::2])]

        m.submodules.button = button = io.Buffer("i", platform.request("button_fire", 0, dir="-"))
        m.d.comb += system.button.eq(button.i)
        self.board.connect(m, platform, rx=system.rx, tx=system.tx, leds=system.leds)
        return m

    def _clocks(self, m: Module, platform: Any) -> None:
        system = self.system
        m.submodules.oscillator = oscillator = io.Buffer(
            "i", platform.request(platform.default_clk, dir="-")
        )

        def pll(name: str, vco_hz: int, *clocks: tuple[Value, int, float]) -> Signal:
            """Each clock comes with its rate and its lag, as a share of its period."""
            outputs = [
                PllOutput(clock, divisor := vco_hz // hz, divisor - 1 + round(lag * divisor))
                for clock, hz, lag in clocks
            ]
            locked, feedback = Signal(name=f"{name}_locked"), clocks[0][1] // _OSCILLATOR_HZ
            m.submodules[name] = pll_primitive(oscillator.i, 1, feedback, outputs, locked)
            return locked

        core_locked = pll(
            "core_pll",
            _CORE_VCO_HZ,
            (system.core_clock, CLOCK_HZ, 0),
            (_domain(m, "sdram_clock"), CLOCK_HZ, self.sdram_phase / 360),
            (system.link_clock, _LINK_HZ, 0),
            (_domain(m, "xclk"), CAMERA_CLOCK_HZ, 0),
        )
        video_locked = pll(
            "video_pll",
            _VIDEO_VCO_HZ,
            (system.serial_clock, _SERIAL_HZ, 0),
            (system.pixel_clock, _PIXEL_HZ, 0),
        )
        m.d.comb += [
            system.locked.eq(core_locked & video_locked),
            system.engine_clock.eq(system.core_clock),
            _domain(m, "sdram_pads").eq(system.core_clock),
            _domain(m, "dvi_pads").eq(system.serial_clock),
        ]

    def _sdram(self, m: Module, sdram: Any) -> None:
        pins = SDRAM_PINS(self.system.sdram_o)
        _forward_clock(m, sdram.clk, "sdram_clock")
        # The platform inverts the four command pins, which are active low.
        outputs = dict(zip(("cs", "ras", "cas", "we"), Value.cast(pins.command), strict=True))
        outputs |= {"clk_en": pins.cke, "ba": pins.ba, "a": pins.a, "dqm": pins.dqm}
        for name, value in outputs.items():
            buffer = io.FFBuffer("o", getattr(sdram, name), o_domain="sdram_pads")
            m.submodules[f"sdram_{name}"] = buffer
            m.d.comb += buffer.o.eq(value)
        m.submodules.sdram_dq = dq = io.FFBuffer(
            "io", sdram.dq, i_domain="sdram_pads", o_domain="sdram_pads"
        )
        m.d.comb += [dq.o.eq(pins.dq), dq.oe.eq(pins.drive), self.system.sdram_i.eq(dq.i)]

    def _camera(self, m: Module, camera: Any) -> None:
        system, controls = self.system, CAMERA_CONTROLS(self.system.camera_o)
        _forward_clock(m, camera.xclk, "xclk")
        m.submodules.pclk = pclk = io.Buffer("i", camera.pclk)
        m.submodules.camera_bus = bus = io.FFBuffer("i", camera.bus, i_domain="camera_pads")
        m.submodules.siod = siod = io.Buffer("io", camera.siod)
        m.submodules.camera_controls = outputs = io.Buffer(
            "o", camera.sioc + camera.reset_n + camera.power_down
        )
        m.d.comb += [
            _domain(m, "camera_pads").eq(pclk.i),
            system.camera_pclk.eq(pclk.i),
            system.camera_i.eq(bus.i),
            system.camera_siod.eq(siod.i),
            siod.o.eq(controls.siod_high),
            siod.oe.eq(controls.siod_low | controls.siod_high),
            outputs.o.eq(Cat(controls.sioc, controls.reset_n, controls.power_down)),
        ]
