"""The front of a circuit: turns its input streams into steps of the pipeline."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT
from ..common.framer import Framer
from ..common.mender import FAULTS, VideoInput
from ..common.video import video_beat
from .pacer import Pacer
from .plan import Plan
from .position import Marks

__all__ = ["Inlet", "frame_members"]


def frame_members(plan: Plan) -> dict[str, wiring.Member]:
    """The ports that a circuit hands straight to its inlet."""
    size = {"width": In(range(plan.max_width + 1)), "height": In(range(MAX_HEIGHT + 1))}
    return {
        **{name: In(stream.Signature(plan.beat(bits))) for name, bits in plan.inputs.items()},
        **({} if plan.timing else size),
        "busy": Out(1),
        "faults": Out(len(FAULTS) * len(plan.inputs)),
    }


def used_lanes(width: Value, lanes: int) -> Value:
    """A bit for each lane that holds a pixel in the last beat of a row."""
    spare = (width - 1)[: lanes.bit_length() - 1]
    return Cat(spare >= lane for lane in range(lanes))


class _Rows(NamedTuple):
    """The next beat for the pipeline: one of a frame, or of an empty row after it."""

    offered: Value
    pixels: Value
    in_frame: Value
    continues: Value
    ends_line: Value
    ends_frame: Value


class Inlet(wiring.Component):
    """Feeds a frame into the pipeline, then empty rows until its last result has come out.

    The inputs pass through the same `VideoInput` and `Framer` as the processor's AXI ports, so a
    malformed frame is padded or cut in the same way. If frames overlap, a `Pacer` follows. Latency
    is two clocks, and the pacer's. With `packets`, `last` ends a frame and `start` is not read.

    Members
    -------
    room, stalled:
        The outlet can take a beat on the next clock; its sink refuses one now.
    done:
        The frame's last result has left the pipeline. It is not read if frames overlap.
    enable:
        The pipeline's clock enable. It is a register, since it reaches every stage.
    f_pixels, g_pixels, marks:
        The beat that enters the pipeline when `enable` is high.
    used_lanes:
        The lanes that hold a pixel in the last beat of a row.
    settings, frame_settings:
        All the settings side by side: as they are now, and as they were when the first beat of the
        frame in `marks` was taken.
    """

    def __init__(self, plan: Plan, *, packets: bool = False) -> None:
        self._plan, self._packets = plan, packets
        setting_bits = sum(port.width for port in plan.settings)
        super().__init__(
            {
                **frame_members(plan),
                **dict.fromkeys(("room", "stalled", "done"), In(1)),
                "enable": Out(1),
                **{f"{name}_pixels": Out(bits * plan.lanes) for name, bits in plan.inputs.items()},
                "marks": Out(Marks),
                "used_lanes": Out(plan.lanes),
                "settings": In(setting_bits),
                "frame_settings": Out(setting_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        framer, pixels, settings = self._framer(m)

        # One beat waits in `marks` and the pixel registers. The pipeline steps when there is one
        # and the outlet has room; both are known a clock ahead.
        waiting = Signal()
        padding = Signal()
        free = ~waiting | self.enable
        source = self._overlapped if plan.overlaps else self._one_by_one
        rows = source(m, framer, pixels, settings, free & ~padding)
        offered = padding | rows.offered
        waits_next = self.busy & (offered | ~free)
        moves = self.busy & free & offered
        m.d.sync += [waiting.eq(waits_next), self.enable.eq(waits_next & self.room)]

        # A row too short for the row memory is drawn out by steps of padding.
        breaks = rows.ends_line | padding
        long_enough = Signal(init=1)
        if plan.min_row > (plan.max_beats if plan.timing else 1):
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
                m.d.sync += [
                    self.marks.in_frame.eq(rows.in_frame),
                    self.marks.continues.eq(rows.continues),
                    self.marks.ends.eq(rows.ends_frame),
                ]
        ports = Cat(getattr(self, f"{name}_pixels") for name in plan.inputs)
        pixels_waiting = Signal(len(ports), reset_less=True)
        m.d.comb += ports.eq(pixels_waiting)
        with m.If(free):
            m.d.sync += pixels_waiting.eq(rows.pixels)

        if plan.timing:
            m.d.comb += self.used_lanes.eq(used_lanes(Const(plan.max_width, 16), plan.lanes))
        else:
            with m.If(~self.busy):
                m.d.sync += self.used_lanes.eq(used_lanes(self.width, plan.lanes))
        return m

    def _one_by_one(
        self, m: Module, framer: Framer, pixels: Value, settings: Value, ready: Value
    ) -> _Rows:
        """The framer's own count of columns goes on, until the frame has left the pipeline."""
        m.d.sync += self.busy.eq(framer.begins | self.busy & ~self.done)
        m.d.comb += [
            framer.allow.eq(~self.busy),
            framer.stalled.eq(self.stalled),
            framer.o.ready.eq(ready),
            framer.coast.eq(self.busy),
            framer.coast_step.eq(self.busy & ready & ~framer.feeding),
        ]
        began = Signal()
        m.d.sync += began.eq(framer.begins)
        m.d.comb += self.frame_settings.eq(_held(m, settings, began, "frame_settings_held"))
        offered = ~framer.feeding | framer.o.valid
        return _Rows(offered, pixels, framer.feeding, Const(0), framer.ends_line, framer.ends_frame)

    def _overlapped(
        self, m: Module, framer: Framer, pixels: Value, settings: Value, ready: Value
    ) -> _Rows:
        m.submodules.pacer = pacer = Pacer(self._plan)
        m.d.comb += [
            framer.allow.eq(1),
            pacer.i.valid.eq(framer.o.valid),
            pacer.i.payload.eq(pixels),
            framer.o.ready.eq(pacer.i.ready),
            pacer.o.ready.eq(ready),
            self.busy.eq(pacer.busy),
        ]
        queued = _held(m, settings, framer.begins, "queued_settings")
        entering = _held(m, queued, pacer.starts_frame & ready, "frame_settings_held")
        m.d.comb += self.frame_settings.eq(entering)
        place = pacer.in_frame, pacer.continues, pacer.ends_line, pacer.ends_frame
        return _Rows(pacer.o.valid, pacer.o.payload, *place)

    def _framer(self, m: Module) -> tuple[Framer, Value, Value]:
        """The framer, its pixels side by side, and the settings of the last start to be taken."""
        plan, paired = self._plan, len(self._plan.inputs) == 2
        m.submodules.framer = framer = Framer(
            plan,
            paired=paired,
            origin=1,
            fixed=plan.fixed_size,
            packets=self._packets,
            seamless=plan.overlaps,
        )
        if plan.fixed_size:
            beats, height = plan.fixed_size
        else:
            whole_beats = (self.width + (plan.lanes - 1)) >> plan.lanes.bit_length() - 1
            beats, height = whole_beats if plan.lanes > 1 else self.width, self.height
        m.d.comb += [
            framer.size.last_beat.eq(beats),
            framer.size.last_row.eq(height),
            framer.use_b.eq(paired),
            self.faults.eq(framer.faults),
        ]
        stages, pixels = [], []
        for k, (name, bits) in enumerate(plan.inputs.items()):
            port, beat = getattr(self, name), getattr(self, name).payload
            stage = VideoInput(video_beat(plan), packets=self._packets, hold=False)
            m.submodules[f"{name}_input"] = stage
            framer.attach(m, k, stage, notice=True)
            m.d.comb += [
                stage.i.payload.pixels.eq(beat.pixels),
                stage.i.payload.start.eq(beat.start),
                stage.i.payload.last.eq(beat.last),
                stage.i.valid.eq(port.valid),
                port.ready.eq(stage.i.ready),
            ]
            stages.append(stage)
            pixels.append(framer.o.payload[k * plan.beat_width :][: bits * plan.lanes])
        return framer, Cat(pixels), _held(m, self.settings, stages[0].arriving, "taken_settings")


def _held(m: Module, value: Value, load: Value, name: str) -> Value:
    """`value` as it was when `load` was last high."""
    if not len(value):
        return value
    register = Signal(len(value), name=name, reset_less=True)
    with m.If(load):
        m.d.sync += register.eq(value)
    return register
