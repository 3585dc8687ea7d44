"""The sum of a run of pixels along a row, in three adders however long the run is."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value

from .delays import ShiftRegister
from .operations import BeatLogic, Site

__all__ = ["RunningSum"]


@dataclass(frozen=True)
class RunningSum(BeatLogic):
    """The sum from `left` pixels before each pixel to `right` after it, for one lane.

    The operands are the pixel, and `left + 1` times the pixel. `right` is at least 1, and the sum
    has `width` bits. The row's ends are replicated.

    From one pixel to the next, the sum gains the pixel that enters and loses the one that leaves.
    Rows need no gap between them: while that sum finishes one row, a second accumulator gathers
    the next row's first pixels, and so has the sum for column -1 ready in time.
    """

    left: int
    right: int
    width: int

    @property
    def rows_ahead(self) -> int:
        return 0

    @property
    def latency(self) -> int:
        return self.right + 5

    @property
    def min_row(self) -> int:
        # Each accumulator and flag serves one row at a time.
        return max(self.left, self.right) + 2

    def build(self, m: Module, site: Site, pixels: Sequence[Sequence[Value]]) -> list[Value]:
        (pixel,), (copies,) = pixels
        left, right, width, enable = self.left, self.right, self.width, site.enable
        starts_row = site.position.wraps[site.steps + 1]
        padding = site.position.is_padding(site.steps)

        def register(value: Value, name: str, when: Value = enable) -> Signal:
            held = Signal(value.shape(), name=name, reset_less=True)
            with m.If(when):
                m.d.sync += held.eq(value)
            return held

        def lasting(pulse: Value, steps: int, name: str) -> Value:
            """High for `steps` after the latest `pulse`. A thermometer code takes no logic."""
            elapsed = Signal(steps, name=name, reset_less=True)
            with m.If(enable):
                m.d.sync += elapsed.eq(Mux(pulse, 0, Cat(1, elapsed)))
            return ~elapsed[-1]

        # `padded[k]` holds a row's first pixel while `start[k + 1]` is high.
        start = ShiftRegister(starts_row, "row_start")
        padded = ShiftRegister(register(pixel, "padded", enable & ~padding), "padded")
        head, total = (Signal(width, name=name, reset_less=True) for name in ("head", "total"))
        with m.If(enable):
            m.d.sync += head.eq(Mux(start[1], register(copies, "copies"), head) + padded[0])

        # While the next row's first pixels go to `head`, this row's last one keeps entering.
        entering = register(
            padded[0], "entering", enable & ~lasting(start[0], right, "since_start")
        )
        first = register(padded[right - 1], "first", enable & start[right])
        near_start = lasting(start[right], left + 1, "since_column_0")
        leaving = register(Mux(near_start, first, padded[right + left + 1]), "leaving")
        change = register(entering - leaving, "change")
        before_row = register(register(head, "head_held"), "head_ready")
        with m.If(enable):
            m.d.sync += total.eq(Mux(start[right + 3], before_row, total) + change)
        start.build(m, enable)
        padded.build(m, enable)
        return [total]
