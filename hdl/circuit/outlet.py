"""The end of a circuit: its result stream, and the measurement of that result."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import MAX_HEIGHT
from ..common.slice import Slice
from .plan import Plan

__all__ = ["Outlet", "result_members"]


def result_members(plan: Plan) -> dict[str, wiring.Member]:
    """A circuit's output streams."""
    members = {"o": Out(stream.Signature(plan.beat(plan.result.width)))}
    return members | ({"records": Out(stream.Signature(plan.record))} if plan.measurement else {})


class Outlet(wiring.Component):
    """A register slice, whose beats also go to connected-component analysis if the plan measures.

    Members
    -------
    i:
        A beat of the result, with the grey level to be summed.
    ready_next:
        `i` will be ready on the next clock.
    measuring:
        The analysis has not finished with the pixels so far. `height` must be held until it has.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        grey = plan.input_widths[0] if plan.measurement else 0
        self._payload = data.StructLayout({"beat": plan.beat(plan.result.width), "grey": grey})
        super().__init__(
            {
                "i": In(stream.Signature(self._payload)),
                **result_members(plan),
                "height": In(range(MAX_HEIGHT + 1)),
                "ready_next": Out(1),
                "measuring": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.slice = stage = Slice(self._payload)
        wiring.connect(m, wiring.flipped(self.i), stage.i)
        beat = stage.o.payload.beat
        m.d.comb += [self.ready_next.eq(stage.ready_next), self.o.payload.eq(beat)]
        if not plan.measurement:
            m.d.comb += [self.o.valid.eq(stage.o.valid), stage.o.ready.eq(self.o.ready)]
            return m

        m.submodules.analysis = analysis = plan.analysis()
        wiring.connect(m, analysis.o, wiring.flipped(self.records))
        pixel = analysis.i.payload
        m.d.comb += [
            analysis.height.eq(self.height),
            pixel.mask.eq(beat.pixels[0]),
            pixel.grey.eq(stage.o.payload.grey),
            pixel.start.eq(beat.start),
            pixel.last.eq(beat.last),
            self.measuring.eq(stage.o.valid | ~analysis.i.ready),
        ]
        # Each reader takes the beat in its own time, and it leaves when both have.
        readers = {"result": self.o, "analysis": analysis.i}
        taken = {name: Signal(name=f"{name}_has_it") for name in readers}
        has_it = {name: taken[name] | reader.ready for name, reader in readers.items()}
        m.d.comb += stage.o.ready.eq(has_it["result"] & has_it["analysis"])
        for name, reader in readers.items():
            m.d.comb += reader.valid.eq(stage.o.valid & ~taken[name])
            m.d.sync += taken[name].eq(stage.o.valid & has_it[name] & ~stage.o.ready)
        return m
