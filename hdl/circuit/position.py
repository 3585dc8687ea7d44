"""Flags that tell each stage whether a neighbour lies within the frame.

No stage counts rows or columns. The inlet marks each beat, and the marks are delayed to wherever
they are needed, which costs flip-flops and almost no logic.
"""

from functools import reduce
from operator import and_
from typing import NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data

from .delays import ShiftRegister

__all__ = ["Marks", "Position"]


class Marks(data.Struct):
    """What the inlet says about a beat.

    in_frame:
        It is in one of the frame's rows, not in those that follow to empty the pipeline.
    breaks:
        The next step does not continue its row: it is the row's last beat, or padding.
    wraps:
        The next step begins a row. Padding after a very short row sets this apart from `breaks`.
    continues:
        It is in a row of the frame, and not in the first. Only frames that overlap need this.
    ends:
        It is the frame's last beat, or padding after that. Only a stream of packets needs this.
    """

    in_frame: 1  # type: ignore[valid-type]
    breaks: 1  # type: ignore[valid-type]
    wraps: 1  # type: ignore[valid-type]
    continues: 1  # type: ignore[valid-type]
    ends: 1  # type: ignore[valid-type]


class Overlap(NamedTuple):
    """Frames of `height` rows follow each other through the pipeline, `gap` or more rows apart."""

    height: int
    row_steps: int
    gap: int


class _RowMark:
    """A mark that is the same all along a row, at any lag. One flip-flop delays it by a row."""

    def __init__(self, mark: Value, name: str) -> None:
        self._mark, self._name = mark, name
        self._flags: dict[tuple[int, int], Signal] = {}

    def at(self, rows: int, steps: int) -> Value:
        name = f"{self._name}_r{rows}_d{steps}"
        return self._flags.setdefault((rows, steps), Signal(name=name))

    def build(self, m: Module, enable: Value, wraps: ShiftRegister) -> list[Signal]:
        """Each flag is the nearest earlier one, delayed by steps and then by rows.

        Returns the registers.
        """
        registers = []
        lines = {(0, 0): ShiftRegister(self._mark, self._name)}
        for (rows, steps), flag in sorted(self._flags.items(), key=lambda item: item[0]):
            earlier = (lag for lag in lines if lag[0] <= rows and lag[1] <= steps)
            from_rows, from_steps = max(earlier, key=sum)
            by_rows = ShiftRegister(lines[from_rows, from_steps][steps - from_steps], flag.name)
            m.d.comb += flag.eq(by_rows[rows - from_rows])
            if rows > from_rows:
                registers += by_rows.build(m, enable & wraps[steps])
            lines.setdefault((rows, steps), ShiftRegister(flag, f"{flag.name}_later"))
        for line in lines.values():
            registers += line.build(m, enable)
        return registers


class Position:
    """Hands out flags for beats that lag the input by some rows and steps; `build` makes them.

    `used_lanes` has a bit for each lane that holds a pixel in the last beat of a row. Without
    `overlap`, the pipeline holds one frame at a time.
    """

    def __init__(self, marks: Marks, used_lanes: Value, overlap: Overlap | None = None) -> None:
        self._used_lanes, self._overlap = used_lanes, overlap
        self._in_frame = _RowMark(marks.in_frame, "in_frame")
        self._continues = _RowMark(marks.continues, "continues")
        self._ends = _RowMark(marks.ends, "ends")
        # A flip-flop that starts at 0 and is cleared to 1 would cost two inverters.
        self.breaks = ShiftRegister(marks.breaks, "breaks", ones=True)
        self.wraps = ShiftRegister(marks.wraps, "wraps", ones=True)
        self._odd_row = Signal(name="odd_row", reset_less=True)
        self._odd = ShiftRegister(self._odd_row, "odd_row")
        self._odd_rows: dict[tuple[int, int], Signal] = {}
        self._far_rows: dict[tuple[int, int, int], Signal] = {}
        self._copies: dict[int, tuple[Value, dict[int, tuple[int, int, Signal]]]] = {}
        self._columns: dict[tuple[int, int], Signal] = {}

    def in_frame(self, rows: int, steps: int) -> Value:
        """The beat with this lag is in one of the frame's rows."""
        return self._in_frame.at(rows, steps)

    def is_padding(self, steps: int) -> Value:
        """The step with this lag comes after the last beat of its row."""
        return self.breaks[steps + 1] & ~self.wraps[steps + 1]

    def starts_frame(self, rows: int, steps: int) -> Value:
        """The beat with this lag, if it is in a frame, is the frame's first."""
        return self.wraps[steps + 1] & ~self.has_row(-1, rows, steps)

    def ends_frame(self, rows: int, steps: int) -> Value:
        """The beat with this lag, if it is in a frame, is the frame's last."""
        return self.breaks[steps] & self._ends.at(rows, steps)

    def has_row(self, dy: int, rows: int, steps: int) -> Value:
        """The row `dy` below the beat with this lag is in the same frame."""
        if not self._overlap or abs(dy) <= self._overlap.gap:
            return self.in_frame(rows - dy, steps)
        if abs(dy) >= self._overlap.height:
            return Const(0, 1)
        if abs(dy) == 1:
            return self._continues.at(rows - max(dy, 0), steps)
        name = f"has_{abs(dy)}_{'below' if dy > 0 else 'above'}_r{rows}_d{steps}"
        return self._far_rows.setdefault((dy, rows, steps), Signal(name=name))

    def odd_row(self, rows: int, steps: int) -> Value:
        if self._overlap:
            name = f"odd_row_r{rows}_d{steps}"
            return self._odd_rows.setdefault((rows, steps), Signal(name=name, reset_less=True))
        return ~self._odd[steps] if rows % 2 else self._odd[steps]

    def of_frame(self, value: Value, rows: int, steps: int) -> Value:
        """`value` as it was for the frame of the beat with this lag.

        It must be steady while a frame enters, from the step after its first beat.
        """
        if not self._overlap or not isinstance(value, Signal):
            return value
        _, copies = self._copies.setdefault(id(value), (value, {}))
        copy = Signal.like(value, name=f"{value.name}_r{rows}_d{steps}", reset_less=True)
        return copies.setdefault(rows * self._overlap.row_steps + steps, (rows, steps, copy))[-1]

    def follows(self, beats: int, steps: int) -> Value:
        """The beat with this lag has at least `beats` others before it in its row."""
        if beats == 1:
            return ~self.breaks[steps + 1]
        name = f"column_from_{beats}_d{steps}"
        return self._columns.setdefault((beats, steps), Signal(name=name))

    def holds_pixel(self, lane: int, steps: int) -> Value:
        """This lane is not beyond the end of the row."""
        return ~self.breaks[steps] | self._used_lanes[lane] if lane else Const(1)

    def has_neighbour(self, lane: int, dy: int, dx: int, rows: int, steps: int) -> Value:
        """The pixel at `dy`, `dx` from this lane of the beat with this lag is in the frame."""
        beats, other_lane = divmod(lane + dx, len(self._used_lanes))
        tests = [self.has_row(dy, rows, steps)] if dy else []
        # Two beats are in one row if the later has enough beats before it. So every test looks
        # back, and none needs to know the width.
        if beats:
            tests.append(self.follows(abs(beats), steps - max(beats, 0)))
        if dx > 0 and other_lane:
            tests.append(self.holds_pixel(other_lane, steps - beats))
        return reduce(and_, tests) if tests else Const(1)

    def build(self, enable: Value, idle: Value) -> Module:
        """The registers behind the flags. `idle` clears them while the pipeline is empty."""
        m = Module()
        if self._overlap:
            self._build_far_rows(m, enable, self._overlap.row_steps)
            self._build_copies(m, enable, self._overlap)
            for (rows, steps), odd in self._odd_rows.items():
                with m.If(enable & self.wraps[steps]):
                    m.d.sync += odd.eq(self._goes_on(rows, steps) & ~odd)
        self._ends.build(m, enable, self.wraps)
        zeros = self._in_frame.build(m, enable, self.wraps)
        zeros += self._continues.build(m, enable, self.wraps)
        self._build_columns(m, enable)
        with m.If(enable & self.wraps[0]):
            m.d.sync += self._odd_row.eq(~self._odd_row)
        self._odd.build(m, enable)
        # A frame begins as if a row had just ended.
        ones = [*self.breaks.build(m, enable), *self.wraps.build(m, enable)]
        for registers, value in (([*zeros, self._odd_row], 0), (ones, -1)):
            for register in registers:
                with m.If(idle):
                    m.d.sync += register.eq(value)
        return m

    def _goes_on(self, rows: int, steps: int) -> Value:
        """On the last step of a row with this lag: the next row is of the same frame."""
        return self._continues.at(rows, steps - 1)

    def _build_far_rows(self, m: Module, enable: Value, row_steps: int) -> None:
        """Thermometer codes of the rows above and below, which move on once a row.

        Each code is a shift register that a new frame resets, so it takes almost no logic.
        """
        groups: dict[tuple[int, bool], dict[tuple[int, int], Signal]] = {}
        for (dy, rows, steps), flag in self._far_rows.items():
            groups.setdefault((rows, dy > 0), {})[abs(dy), steps] = flag
        for (rows, below), flags in groups.items():
            reach, lag = max(far for far, _ in flags), min(steps for _, steps in flags)
            name = f"rows_{'below' if below else 'above'}_r{rows}"
            # Bit k says that there are more than k rows on that side.
            code = Signal(reach, name=name, init=below * ((1 << reach) - 1), reset_less=True)
            with m.If(enable & self.wraps[lag]):
                with m.If(~self._goes_on(rows, lag)):
                    m.d.sync += code.eq(-1 if below else 0)
                with m.Else():
                    furthest = code[-1] & self._goes_on(rows - reach, lag) if below else 1
                    m.d.sync += code.eq(Cat(code[1:], furthest) if below else Cat(1, code))
            for (far, steps), flag in flags.items():
                value = code[far - 1]
                for hop in reversed(range(steps, lag, -row_steps)):
                    value, earlier = Signal(name=f"{flag.name}_held", reset_less=True), value
                    with m.If(enable & self.wraps[hop]):
                        m.d.sync += value.eq(earlier)
                m.d.comb += flag.eq(value)

    def _build_copies(self, m: Module, enable: Value, overlap: Overlap) -> None:
        """Each copy of a value loads the one before it as a frame reaches its lag."""
        frame_steps = overlap.height * overlap.row_steps
        for value, copies in self._copies.values():
            # A copy changes after a frame, so the next may lie no further behind than that.
            for lag in range(frame_steps, max(copies), frame_steps):
                rows, steps = divmod(lag - 1, overlap.row_steps)
                self.of_frame(value, rows, steps + 1)
            for _, (rows, steps, copy) in sorted(copies.items()):
                with m.If(enable & self.wraps[steps] & ~self._goes_on(rows, steps)):
                    m.d.sync += copy.eq(value)
                value = copy

    def _build_columns(self, m: Module, enable: Value) -> None:
        """A thermometer code of the column: each flag rises one step after the one before it."""
        lines = []
        before: tuple[ShiftRegister, int] | None = None
        for beats in range(2, max((beats for beats, _ in self._columns), default=0) + 1):
            # Made as late as its users and the higher flags allow.
            lag = min(steps for wanted, steps in self._columns if wanted >= beats)
            flag = Signal(name=f"column_from_{beats}", reset_less=True)
            shorter = before[0][lag - before[1]] if before else self.follows(1, lag)
            with m.If(enable):
                m.d.sync += flag.eq(shorter & ~self.breaks[lag])
            line = ShiftRegister(flag, flag.name)
            for (wanted, steps), tap in self._columns.items():
                if wanted == beats:
                    m.d.comb += tap.eq(line[steps - lag])
            lines.append(line)
            before = line, lag
        for line in lines:
            line.build(m, enable)
