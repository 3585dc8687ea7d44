"""All that lies between a circuit's ports: its stages, their marks and their results."""

from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Value

from ..common.logic import split
from .datapath import Datapath
from .plan import Plan
from .position import Marks, Overlap, Position


class Pipeline:
    """Joins a `Datapath` to its `Position`. Read what is needed of them, then call `build`.

    The arguments are as an `Inlet` gives them, and `idle` is high while the pipeline is empty.
    `lag` is that of the results, in rows and steps, and `has_result` says that a beat of them is
    there.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        pixels: Mapping[str, Value],
        marks: Marks,
        used_lanes: Value,
        settings: Value,
        enable: Value,
        idle: Value,
    ) -> None:
        self._plan, self._enable, self._idle = plan, enable, idle
        overlap = None
        if (mode := plan.timing) and (plan.sync or plan.overlaps):
            overlap = Overlap(mode.height, plan.longest_row, (mode.rows - mode.height) * plan.sync)
        self.position = position = Position(marks, used_lanes, overlap)
        values, low = {}, 0
        for port in plan.settings:
            bits, low = settings[low : low + port.width], low + port.width
            values[port.name] = bits.as_signed() if port.signed else bits
        self.datapath = Datapath(plan, pixels, values, position, enable=enable, idle=idle)
        self.lag = rows, steps = plan.latency_rows, plan.result_steps
        self.has_result = enable & position.in_frame(rows, steps) & ~position.is_padding(steps)

    def result(self, port: str) -> Value:
        """The beat for one of `plan.outputs`. Lanes beyond the end of a row are 0."""
        video, steps = self._plan.outputs[port], self._plan.result_steps
        assert video.stage is not None
        lanes = split(self.datapath.beat(video.stage, steps), video.width)
        return Cat(Mux(self.position.holds_pixel(k, steps), x, 0) for k, x in enumerate(lanes))

    def overrun(self) -> Value:
        """A bound has changed the frame, in the rows up to this beat of the results or beyond."""
        assert self._plan.overrun is not None
        return self.datapath.beat(self._plan.overrun, self._plan.result_steps)[0]

    def build(self, m: Module) -> None:
        self.datapath.build(m)
        m.submodules.position = self.position.build(self._enable, self._idle)
