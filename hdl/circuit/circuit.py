"""A whole circuit, with Amaranth streams."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .inlet import Inlet, frame_members
from .outlet import Outlet, result_members
from .pipeline import Pipeline
from .plan import ORDERS, Plan, check_order

__all__ = ["Circuit"]


def settings_member(plan: Plan) -> wiring.Member:
    """The port `settings`, with a member for each of the program's."""
    members = {port.name: Out(port.shape, init=port.default) for port in plan.settings}
    return In(wiring.Signature(members))


class Circuit(wiring.Component):
    """One program as a streaming pipeline. `morphpipe.circuit` makes one from a program's text.

    Throughput is one beat a clock. While `o` is ready, the inputs stay ready from the first beat
    of a frame to its last. The circuit then needs `plan.blanking(width)` clocks to push out its
    last rows, which is none if its frames overlap. `plan` also has the latency and the memory.
    Borders are as the program says.

    Parameters
    ----------
    packets:
        `last` marks the last beat of a frame, not of a row, and `start` is not read.
    order:
        The channels of a colour pixel, from the low bits up.

    Members
    -------
    f, g:
        The input streams; `g` only if the program reads it. A payload has `pixels` (an array, with
        the leftmost in lane 0), `start` on the first beat of a frame, and `last` on the last beat
        of a row. Each row begins a new beat.
    o:
        The result, in the same form. Lanes beyond the end of a row are 0. Several results are
        `o_NAME`, and offer each beat together.
    records:
        Only if the circuit measures: a record for each object, as from `ComponentAnalysis`. Every
        output must be ready for the frame to move.
    waited:
        Only if it measures more than two lanes: a pulse for each clock on which the measurement
        held the frame up. While `records` is ready, `plan.max_runs` runs in a row never do.
    overrun:
        Only if the program has a bound. It goes with each beat of the result, and holds between
        them. With a frame's last beat, it says whether a bound has changed that frame.
    width, height:
        Read as a frame begins, which is with its first beat unless the circuit is still `busy`.
        A plan with a timing has neither.
    settings.<name>:
        Read on the clock that takes a frame's first beat.
    busy:
        A frame is in the pipeline.
    faults:
        For `f` and then `g`, a pulse for a short line, a long line, a missing start of frame and
        an early one. The result is a whole frame all the same.
    """

    def __init__(self, plan: Plan, *, packets: bool = False, order: str = ORDERS[0]) -> None:
        check_order(order)
        self.plan, self._packets, self._order = plan, packets, order
        members = {**frame_members(plan), **result_members(plan)}
        members |= dict.fromkeys(plan.alarms, Out(1))
        super().__init__({**members, "settings": settings_member(plan)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self.plan
        m.submodules.inlet = inlet = Inlet(plan, packets=self._packets)
        for name, member in frame_members(plan).items():
            outer, inner = getattr(self, name), getattr(inlet, name)
            if member.is_signature:
                wiring.connect(m, wiring.flipped(outer), inner)
            else:
                m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        m.d.comb += inlet.settings.eq(Cat(getattr(self.settings, x.name) for x in plan.settings))

        idle = Signal(name="idle")
        m.d.comb += idle.eq(~inlet.busy)
        pipeline = Pipeline(
            plan,
            pixels={
                video.name: video.in_order(getattr(inlet, f"{video.name}_pixels"), self._order)
                for video in plan.sources
            },
            marks=inlet.marks,
            used_lanes=inlet.used_lanes,
            settings=inlet.frame_settings,
            enable=inlet.enable,
            idle=idle,
        )
        self._connect_outlet(m, inlet, pipeline)
        pipeline.build(m)
        return m

    def _connect_outlet(self, m: Module, inlet: Inlet, pipeline: Pipeline) -> None:
        plan, position, (rows, steps) = self.plan, pipeline.position, pipeline.lag
        m.submodules.outlet = outlet = Outlet(plan)
        for name, member in result_members(plan).items():
            if member.is_signature:
                wiring.connect(m, getattr(outlet, name), wiring.flipped(getattr(self, name)))
        beat = outlet.i.payload
        if plan.overrun is not None:
            m.d.comb += [beat.overrun.eq(pipeline.overrun()), self.overrun.eq(outlet.overrun)]
        for name, video in plan.outputs.items():
            m.d.comb += video.in_order(Value.cast(beat[name]), self._order).eq(
                pipeline.result(name)
            )
        m.d.comb += [
            outlet.i.valid.eq(pipeline.has_result),
            beat.last.eq(position.breaks[steps]),
            beat.ends_packet.eq(position.ends_frame(rows, steps) if self._packets else beat.last),
            inlet.room.eq(outlet.ready_next),
            inlet.stalled.eq(~outlet.i.ready),
        ]
        if plan.overlaps:
            m.d.comb += beat.start.eq(position.starts_frame(rows, steps))
        else:
            in_frame, started = position.in_frame(rows, steps), Signal(name="started")
            m.d.sync += started.eq(inlet.busy & (started | inlet.enable & in_frame))
            m.d.comb += beat.start.eq(~started)
            m.d.comb += inlet.done.eq(started & ~in_frame & ~outlet.measuring)
        if plan.measurement:
            if plan.measurement.grey is not None:
                m.d.comb += beat.grey.eq(pipeline.datapath.beat(plan.measurement.grey, steps))
            if "waited" in plan.alarms:
                m.d.comb += self.waited.eq(outlet.waited)
            if plan.timing:
                m.d.comb += outlet.height.eq(plan.timing.height)
            else:
                with m.If(~inlet.busy):
                    m.d.sync += outlet.height.eq(self.height)
