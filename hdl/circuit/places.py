"""Where a beat lies in its frame, as pixels that stages can calculate with."""

from typing import assert_never

from amaranth import Cat, Const, Module, Mux, Signal, Value

from .operations import Place
from .plan import Stage
from .position import Position

__all__ = ["build_place"]


def build_place(
    m: Module, place: Place, stage: Stage, position: Position, *, lanes: int, enable: Value
) -> Value:
    """A beat of `place`, with the lag of `stage`. Both counters start again from the marks."""
    rows, steps = stage.rows, stage.steps
    row_ends = position.wraps[steps]
    match place:
        case Place.COLUMN:
            lane_bits = lanes.bit_length() - 1
            beat = Signal(stage.width - lane_bits, name="beat_in_row", reset_less=True)
            with m.If(enable):
                m.d.sync += beat.eq(Mux(row_ends, 0, beat + 1))
            return Cat(Cat(Const(lane, lane_bits), beat) for lane in range(lanes))
        case Place.ROW:
            row = Signal(stage.width, name="row_in_frame", reset_less=True)
            frame_goes_on = position.has_neighbour(0, -1, 0, rows, steps - 1)
            with m.If(enable & row_ends):
                m.d.sync += row.eq(Mux(frame_goes_on, row + 1, 0))
            return row.replicate(lanes)
        case Place.STARTS_ROW:
            return position.wraps[steps + 1].replicate(lanes)
        case Place.PADDING:
            return (position.breaks[steps + 1] & ~position.wraps[steps + 1]).replicate(lanes)
        case _:
            assert_never(place)
