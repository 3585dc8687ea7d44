"""A box in the frame, from a row counter and a column counter."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..common.logic import exceeds
from .operations import PLACE_BITS, BeatLogic, Site

__all__ = ["Box"]


@dataclass(frozen=True)
class Box(BeatLogic):
    """Set between four numbers: the top row, left column, bottom row and right column.

    Both counters start again from the marks, so a damaged frame does not move the next one's box.
    """

    @property
    def latency(self) -> int:
        return 2

    @property
    def rows_ahead(self) -> int:
        return 0

    def build(self, m: Module, site: Site, pixels: Sequence[Sequence[Value]]) -> list[Value]:
        top, left, bottom, right = (edge[0] for edge in pixels)
        frames, position = site.frames, site.position
        beat = Signal(range(frames.row_steps + 1), name="beat_in_row", reset_less=True)
        row_bits = frames.height.bit_length() if frames.height else PLACE_BITS
        row = Signal(row_bits, name="row_in_frame", reset_less=True)
        row_ends = position.wraps[site.steps]
        next_row_is_of_this_frame = position.has_row(-1, site.rows, site.steps - 1)
        with m.If(site.enable):
            m.d.sync += beat.eq(Mux(row_ends, 0, beat + 1))
        with m.If(site.enable & row_ends):
            m.d.sync += row.eq(Mux(next_row_is_of_this_frame, row + 1, 0))

        def beyond(low: Value, place: Value, high: Value, name: str) -> Value:
            sides = Signal(2, name=name, reset_less=True)
            with m.If(site.enable):
                m.d.sync += sides.eq(Cat(exceeds(low, place), exceeds(place, high)))
            return sides.any()

        above_or_below = beyond(top, row, bottom, "beyond_rows")
        lane_bits = frames.lanes.bit_length() - 1
        columns = (Cat(Const(lane, lane_bits), beat) for lane in range(frames.lanes))
        return [~(above_or_below | beyond(left, x, right, "beyond_columns")) for x in columns]
