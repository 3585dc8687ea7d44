"""The end of a circuit: its result streams, and the measurement of the first."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT
from ..common.slice import Slice
from ..common.video import video_layout
from .plan import Plan

__all__ = ["Outlet", "result_members"]


def result_members(plan: Plan) -> dict[str, wiring.Member]:
    """A circuit's output streams, and the flag that goes with them."""
    layouts = {name: plan.beat(video.width) for name, video in plan.outputs.items()}
    layouts |= {"records": plan.record} if plan.measurement else {}
    streams = {name: Out(stream.Signature(layout)) for name, layout in layouts.items()}
    return streams | overrun_member(plan)


def overrun_member(plan: Plan) -> dict[str, wiring.Member]:
    """The output `overrun`, which only a program with a bound has."""
    return {} if plan.overrun is None else {"overrun": Out(1)}


class Outlet(wiring.Component):
    """A register slice, whose beats go to every output and to connected-component analysis.

    Members
    -------
    i:
        A beat of each result, with the grey level to be summed. `ends_packet` is the outputs'
        `last`.
    ready_next:
        `i` will be ready on the next clock.
    measuring:
        The analysis cannot yet take a new frame. `height` must be held until it can.
    waited:
        As on `ComponentAnalysis`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        widths = {name: video.width for name, video in plan.outputs.items()}
        grey = plan.measurement.grey if plan.measurement else None
        widths["grey"] = 0 if grey is None else plan.stages[grey].width
        fields = {name: width * plan.lanes for name, width in widths.items()}
        self._payload = video_layout(
            {**fields, "ends_packet": 1, "overrun": len(overrun_member(plan))}
        )
        super().__init__(
            {
                "i": In(stream.Signature(self._payload)),
                **result_members(plan),
                "height": In(range(MAX_HEIGHT + 1)),
                "ready_next": Out(1),
                "measuring": Out(1),
                "waited": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.slice = stage = Slice(self._payload)
        wiring.connect(m, wiring.flipped(self.i), stage.i)
        m.d.comb += self.ready_next.eq(stage.ready_next)
        beat, readers = stage.o.payload, {name: getattr(self, name) for name in plan.outputs}
        for name, reader in readers.items():
            m.d.comb += [
                Value.cast(reader.payload.pixels).eq(beat[name]),
                reader.payload.start.eq(beat.start),
                reader.payload.last.eq(beat.ends_packet),
            ]
        if plan.overrun is not None:
            m.d.comb += self.overrun.eq(beat.overrun)
        if plan.measurement:
            readers["analysis"] = self._analysis(m, stage.o)
        if len(readers) == 1:
            m.d.comb += [self.o.valid.eq(stage.o.valid), stage.o.ready.eq(self.o.ready)]
            return m

        # Each reader takes the beat in its own time, and it leaves when all have.
        taken = {name: Signal(name=f"{name}_has_it") for name in readers}
        has_it = {name: taken[name] | reader.ready for name, reader in readers.items()}
        m.d.comb += stage.o.ready.eq(Cat(has_it.values()).all())
        for name, reader in readers.items():
            m.d.comb += reader.valid.eq(stage.o.valid & ~taken[name])
            m.d.sync += taken[name].eq(stage.o.valid & has_it[name] & ~stage.o.ready)
        return m

    def _analysis(self, m: Module, source: stream.Interface) -> stream.Interface:
        """Give the analysis the payload of `source`. Returns its input, for the handshake."""
        m.submodules.analysis = analysis = self._plan.analysis()
        wiring.connect(m, analysis.o, wiring.flipped(self.records))
        pixel, beat = analysis.i.payload, source.payload
        m.d.comb += [
            analysis.height.eq(self.height),
            pixel.mask.eq(beat[next(iter(self._plan.outputs))]),
            pixel.grey.eq(beat.grey if len(beat.grey) else 0),
            pixel.start.eq(beat.start),
            pixel.last.eq(beat.last),
            self.measuring.eq(source.valid | ~analysis.i.ready),
            self.waited.eq(analysis.waited),
        ]
        return analysis.i
