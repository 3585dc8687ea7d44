"""The front of a circuit: turns its input streams into steps of the pipeline."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT
from ..common.framer import FAULTS, Framer
from ..common.slice import Slice
from ..common.video import video_beat
from .plan import Plan
from .position import Marks

__all__ = ["Inlet", "frame_members"]


def frame_members(plan: Plan) -> dict[str, wiring.Member]:
    """The ports that a circuit hands straight to its inlet."""
    return {
        **{name: In(stream.Signature(plan.beat(bits))) for name, bits in plan.inputs.items()},
        "width": In(range(plan.max_width + 1)),
        "height": In(range(MAX_HEIGHT + 1)),
        "busy": Out(1),
        "faults": Out(len(FAULTS) * len(plan.inputs)),
    }


class Inlet(wiring.Component):
    """Feeds a frame into the pipeline, then empty rows until its last result has come out.

    The inputs pass through the same register slices and `Framer` as the processor's AXI ports, so
    a malformed frame is padded or cut in the same way. Latency is two clocks.

    Members
    -------
    room:
        The outlet can take a beat on the next clock.
    done:
        The frame's last result has left the pipeline.
    enable:
        The pipeline's clock enable. It is a register, since it reaches every stage.
    f_pixels, g_pixels, marks:
        The beat that enters the pipeline when `enable` is high.
    used_lanes:
        The lanes that hold a pixel in the last beat of a row.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                **frame_members(plan),
                "room": In(1),
                "done": In(1),
                "enable": Out(1),
                **{f"{name}_pixels": Out(bits * plan.lanes) for name, bits in plan.inputs.items()},
                "marks": Out(Marks),
                "used_lanes": Out(plan.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        framer = self._framer(m)

        # One beat waits in `marks` and the pixel registers. The pipeline steps when there is one
        # and the outlet has room; both are known a clock ahead.
        waiting = Signal()
        padding = Signal()
        free = ~waiting | self.enable
        offered = padding | ~framer.feeding | framer.o.valid
        waits_next = self.busy & (offered | ~free)
        moves = self.busy & free & offered
        m.d.sync += [
            self.busy.eq(framer.begins | self.busy & ~self.done),
            waiting.eq(waits_next),
            self.enable.eq(waits_next & self.room),
        ]
        m.d.comb += [
            framer.allow.eq(~self.busy),
            framer.o.ready.eq(free & ~padding),
            framer.coast.eq(self.busy),
            framer.coast_step.eq(self.busy & free & ~padding & ~framer.feeding),
            self.faults.eq(framer.faults),
        ]

        # A row too short for the row memory is drawn out by steps of padding.
        breaks = framer.ends_line | padding
        long_enough = Signal(init=1)
        if plan.min_row > 1:
            age = Signal(plan.min_row - 1)
            m.d.comb += long_enough.eq(age[-1])
            with m.If(~self.busy):
                m.d.sync += [age.eq(0), padding.eq(0)]
            with m.Elif(moves):
                m.d.sync += [age.eq(Cat(1, age)), padding.eq(breaks & ~long_enough)]
                with m.If(breaks & long_enough):
                    m.d.sync += age.eq(0)

        with m.If(free):
            m.d.sync += [self.marks.breaks.eq(breaks), self.marks.wraps.eq(breaks & long_enough)]
            with m.If(~padding):
                m.d.sync += self.marks.in_frame.eq(framer.feeding)
        for k, name in enumerate(plan.inputs):
            port = getattr(self, f"{name}_pixels")
            pixels = Signal(len(port), name=f"{name}_waiting", reset_less=True)
            m.d.comb += port.eq(pixels)
            with m.If(free):
                m.d.sync += pixels.eq(framer.o.payload.word_select(k, plan.beat_width))

        spare = (self.width - 1)[: plan.lanes.bit_length() - 1]
        with m.If(~self.busy):
            m.d.sync += self.used_lanes.eq(Cat(spare >= lane for lane in range(plan.lanes)))
        return m

    def _framer(self, m: Module) -> Framer:
        plan, paired = self._plan, len(self._plan.inputs) == 2
        m.submodules.framer = framer = Framer(plan, paired=paired, origin=1)
        beats = (self.width + (plan.lanes - 1)) >> plan.lanes.bit_length() - 1
        m.d.comb += [
            framer.size.last_beat.eq(beats if plan.lanes > 1 else self.width),
            framer.size.last_row.eq(self.height),
            framer.use_b.eq(paired),
        ]
        for k, name in enumerate(plan.inputs):
            port, beat = getattr(self, name), getattr(self, name).payload
            m.submodules[f"{name}_slice"] = stage = Slice(video_beat(plan), hold=False)
            wiring.connect(m, stage.o, (framer.a, framer.b)[k])
            m.d.comb += [
                stage.i.payload.pixels.eq(beat.pixels),
                stage.i.payload.start.eq(beat.start),
                stage.i.payload.last.eq(beat.last),
                stage.i.valid.eq(port.valid),
                port.ready.eq(stage.i.ready),
                framer.arriving[k].eq(port.valid & port.ready & beat.start),
            ]
        return framer
