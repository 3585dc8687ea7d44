"""A circuit between a video receiver and a transmitter: data enable and syncs, and no handshake."""

from amaranth import Cat, ClockDomain, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.video import reaches
from .circuit import settings_member
from .inlet import used_lanes
from .outlet import overrun_member
from .pipeline import Pipeline
from .plan import ORDERS, Plan, check_order
from .position import Marks

_TIMING = ("de", "hsync", "vsync")


def data_ports(plan: Plan) -> dict[str, str]:
    """The port that carries each input and each output, by their names in `Circuit`."""
    first, *others = plan.inputs
    inputs = {first: "i_data"} | {name: f"i_data_{name}" for name in others}
    return inputs | {name: f"o_data{name[1:]}" for name in plan.outputs}


def _video_members(plan: Plan) -> dict[str, wiring.Member]:
    ports = data_ports(plan)
    return {
        **{f"i_{name}": In(1) for name in _TIMING},
        **{ports[name]: In(bits * plan.lanes) for name, bits in plan.inputs.items()},
        **{f"o_{name}": Out(1) for name in _TIMING},
        **{ports[name]: Out(video.width * plan.lanes) for name, video in plan.outputs.items()},
        **overrun_member(plan),
    }


def delay_clocks(plan: Plan) -> int:
    """Clocks from any input of a `SyncCircuit` to the output that repeats it."""
    assert plan.timing
    return plan.latency_rows * plan.timing.line_clocks(plan.lanes) + plan.latency_clocks


class SyncCircuit(wiring.Component):
    """One program on the pixel clock, in the domain `sync`. `plan` is `timed` for sync ports.

    The outputs repeat the inputs' timing `delay_clocks(plan)` later, whatever the polarity of the
    syncs. Each rise of `i_de` begins a row, and rows without it are the blanking that separates
    frames. So nothing is counted for longer than a row, and a glitch harms only the frames that
    are in the pipeline. The source must have the totals of `plan.timing`, the same HSYNC on every
    row, and one VSYNC pulse a frame.

    Members
    -------
    i_de, i_hsync, i_vsync, i_data:
        Data enable, the syncs, and the pixels side by side with the leftmost lowest. A second
        input is `i_data_g`. Colour channels lie in `order`, from the low bits up.
    o_de, o_hsync, o_vsync, o_data:
        The same for the result, which is 0 outside `o_de`. Several results are `o_data_NAME`.
    overrun:
        As on `Circuit`. Through the blanking it says whether a bound changed the frame before.
    settings.<name>:
        Read with a frame's first beat.
    """

    def __init__(self, plan: Plan, *, order: str = ORDERS[0]) -> None:
        check_order(order)
        assert plan.timing and plan.sync
        self.plan, self._mode, self._order = plan, plan.timing, order
        super().__init__({**_video_members(plan), "settings": settings_member(plan)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, ports = self.plan, data_ports(self.plan)
        marks, enable, after_reset = Signal(Marks), Signal(), Signal(init=1)
        m.d.sync += after_reset.eq(0)
        starts_row = self._follow_rows(m, marks, enable)

        now = _later(m, Cat(getattr(self.settings, x.name) for x in plan.settings), 1, "settings")
        settings = Signal(len(now), name="frame_settings", reset_less=True)
        with m.If(starts_row & ~marks.in_frame):
            m.d.sync += settings.eq(now)
        pixels = {}
        for video in plan.sources:
            port = video.in_order(getattr(self, ports[video.name]), self._order)
            pixels[video.name] = _later(m, port, 2, f"{video.name}_pixels")
        pipeline = Pipeline(
            plan,
            pixels=pixels,
            marks=marks,
            used_lanes=used_lanes(Const(plan.max_width, 16), plan.lanes),
            settings=settings,
            enable=enable,
            idle=after_reset,
        )
        m.d.sync += self.o_de.eq(pipeline.has_result)
        for name, video in plan.outputs.items():
            port = video.in_order(getattr(self, ports[name]), self._order)
            m.d.sync += port.eq(Mux(pipeline.has_result, pipeline.result(name), 0))
        if plan.overrun is not None:
            with m.If(pipeline.has_result):
                m.d.sync += self.overrun.eq(pipeline.overrun())
        pipeline.build(m)

        # Every row has the same HSYNC, so its delay need not include the whole rows.
        m.d.comb += self.o_hsync.eq(_later(m, self.i_hsync, plan.latency_clocks, "hsync"))
        self._repeat_vsync(m)
        return m

    def _follow_rows(self, m: Module, marks: Marks, enable: Signal) -> Value:
        """Mark the beats two clocks after they come in. The result is high just before a row."""
        plan, de, starts_row = self.plan, Signal(), Signal(init=1)
        line = self._mode.line_clocks(plan.lanes)
        column = Signal(range(max(line, 2)), init=1, reset_less=True)
        rises = self.i_de & ~de

        def next_is(place: int) -> Value:
            return ~starts_row & reaches(column, place) if place else starts_row

        # A rise of DE ends the row before it, wherever that has got to.
        m.d.sync += [
            de.eq(self.i_de),
            column.eq(Mux(starts_row, 1, column + 1)),
            starts_row.eq(rises | next_is(line - 1)),
            marks.breaks.eq(rises | next_is(plan.max_beats - 1) | marks.breaks & ~starts_row),
            marks.wraps.eq(rises | next_is(plan.longest_row - 1)),
            enable.eq(starts_row | enable & ~marks.wraps),
        ]
        with m.If(starts_row):
            m.d.sync += [marks.in_frame.eq(de), marks.continues.eq(de & marks.in_frame)]
        return starts_row

    def _repeat_vsync(self, m: Module) -> None:
        """Each edge of VSYNC starts a timer of its own, which repeats it."""
        plan = self.plan
        if not plan.latency_rows:
            m.d.comb += self.o_vsync.eq(_later(m, self.i_vsync, plan.latency_clocks, "vsync"))
            return
        now = _later(m, self.i_vsync, 1, "vsync")
        before = _later(m, now, 1, "vsync_before")
        # A timer can hold one edge, so whole frames of delay are left out.
        frame = self._mode.rows * self._mode.line_clocks(plan.lanes)
        count = (delay_clocks(plan) - 3) % frame
        for level, name in enumerate(("fall", "rise")):
            # It counts down from `count - 1`, and its sign bit rises when the time is up.
            counts, load = range(-1, max(count, 1)), count - 1
            timer = Signal(counts, name=f"vsync_{name}_timer", init=load, reset_less=True)
            running = Signal(name=f"vsync_{name}_due")
            m.d.sync += timer.eq(timer - 1)
            with m.If(running & timer[-1]):
                m.d.sync += [self.o_vsync.eq(level), running.eq(0)]
            with m.If((now == level) & (before != level)):
                m.d.sync += [timer.eq(load), running.eq(1)]


class SyncBlock(wiring.Component):
    """`SyncCircuit` with plain ports: `clk`, a synchronous `rst`, and `setting_NAME`."""

    def __init__(self, plan: Plan, *, order: str = ORDERS[0]) -> None:
        self._plan, self._order = plan, order
        settings = {port.signal_name: In(port.shape) for port in plan.settings}
        super().__init__({"clk": In(1), "rst": In(1), **_video_members(plan), **settings})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain(local=True)
        m.d.comb += [sync.clk.eq(self.clk), sync.rst.eq(self.rst)]
        m.submodules.circuit = circuit = SyncCircuit(self._plan, order=self._order)
        for name, member in _video_members(self._plan).items():
            outer, inner = getattr(self, name), getattr(circuit, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        for port in self._plan.settings:
            m.d.comb += getattr(circuit.settings, port.name).eq(getattr(self, port.signal_name))
        return m


def _later(m: Module, value: Value, clocks: int, name: str) -> Value:
    """`value` through a shift register."""
    if not len(value):
        return value
    line = Signal(len(value) * clocks, name=f"{name}_delay", reset_less=True)
    m.d.sync += line.eq(Cat(value, line))
    return line[-len(value) :]
