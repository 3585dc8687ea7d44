"""The stages of the operators that have a bound: connected filters, and the distance."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..measurement.filtering import ComponentFilter, Criteria
from .operations import BeatLogic, Frames, Logic, Site


def _later(m: Module, enable: Value, value: Value, name: str) -> Signal:
    register = Signal(len(value), name=name, reset_less=True)
    with m.If(enable):
        m.d.sync += register.eq(value)
    return register


def _holds_pixel(site: Site) -> Value:
    """A bit for each lane: it is neither padding nor beyond the end of the row."""
    position, steps = site.position, site.steps
    padding = position.is_padding(steps)
    return Cat(position.holds_pixel(lane, steps) & ~padding for lane in range(site.frames.lanes))


@dataclass(frozen=True)
class Verdicts(BeatLogic):
    """A `ComponentFilter`. Its operands are the `ROWS` of that block's input, then the area.

    Bit 0 of a pixel is the verdict. Bit 1 is the overrun, which is `max_rows` rows ahead of it.
    """

    criteria: Criteria
    lanes: int

    ROWS = ("below", "mask", "above", "marker", "late", "late_above")

    @property
    def latency(self) -> int:
        return ComponentFilter.latency(self.lanes) + 1

    @property
    def rows_ahead(self) -> int:
        return self.criteria.max_rows

    def block(self, frames: Frames) -> ComponentFilter:
        starts = -(-self.criteria.max_rows // frames.height) if frames.height else 1
        return ComponentFilter(
            self.criteria, lanes=self.lanes, steps=frames.row_steps, frames=starts
        )

    def build(self, m: Module, site: Site, pixels: Sequence[Sequence[Value]]) -> list[Value]:
        block, position, steps = self.block(site.frames), site.position, site.steps
        m.submodules[site.name] = block
        *rows, area = pixels
        newest, late = site.rows, site.rows + self.rows_ahead
        m.d.comb += [block.i[name].eq(Cat(row)) for name, row in zip(self.ROWS, rows, strict=True)]
        m.d.comb += [
            block.enable.eq(site.enable),
            block.area.eq(area[0]),
            block.i.holds_pixel.eq(_holds_pixel(site)),
            block.i.in_frame.eq(position.in_frame(newest, steps)),
            block.i.has_above.eq(position.has_row(-1, newest, steps)),
            block.i.has_below.eq(position.has_row(1, newest, steps)),
            block.i.late_has_above.eq(position.has_row(-1, late, steps)),
            block.i.last.eq(position.wraps[steps]),
        ]
        overrun = block.overrun
        for _ in range(block.latency(self.lanes) - block.overrun_latency(self.lanes)):
            overrun = _later(m, site.enable, overrun, "overrun")
        return [Cat(block.verdict, overrun)] * self.lanes


@dataclass(frozen=True)
class SoFar(BeatLogic):
    """Whether a `bit` of the operand has been set anywhere in its frame, up to this beat.

    That bit is `ahead` rows ahead of the result, which is then the same all along a row, and covers
    the whole row. So the delay takes a flip-flop for each row, and no memory.
    """

    bit: int
    ahead: int

    @property
    def rows_ahead(self) -> int:
        return self.ahead

    def build(self, m: Module, site: Site, pixels: Sequence[Sequence[Value]]) -> list[Value]:
        position, rows, steps = site.position, site.rows, site.steps
        in_frame = position.in_frame(rows, steps)
        found = in_frame & (Cat(pixel[self.bit] for pixel in pixels[0]) & _holds_pixel(site)).any()
        before = Signal(name="set_before", reset_less=True)
        so_far = found | before & ~position.starts_frame(rows, steps)
        with m.If(site.enable):
            m.d.sync += before.eq(so_far)
        if self.ahead:
            by_row = Signal(self.ahead, name="set_by_row", reset_less=True)
            with m.If(site.enable & position.wraps[steps]):
                m.d.sync += by_row.eq(Cat(so_far, by_row))
            so_far = by_row[-1]
        return [so_far] * site.frames.lanes


@dataclass(frozen=True)
class ClearRows(Logic):
    """For how many rows, up to `radius`, the column is foreground both above and below a pixel.

    The operands are the pixel, then those 1 row above and below it, 2 rows, and so on.
    """

    radius: int

    @property
    def latency(self) -> int:
        return self.radius.bit_length() // 2 + 1

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        centre, *others = pixels
        clear = [above & below for above, below in zip(others[::2], others[1::2], strict=True)]
        clear[0] &= centre
        # A tree. Each word counts the leading ones of its part; its top bit says that all are.
        words = [*clear, *[Const(0, 1)] * ((1 << self.radius.bit_length()) - self.radius)]
        for level in range(self.radius.bit_length()):
            words = [
                Cat(
                    Mux(near[-1], far[:-1], near[:-1])[:level],
                    near[-1] & ~far[-1],
                    near[-1] & far[-1],
                )
                for near, far in zip(words[::2], words[1::2], strict=True)
            ]
            if level % 2 == (self.radius.bit_length() % 2):
                words = [_later(m, enable, word, f"clear_rows{level}") for word in words]
        return words[0]


@dataclass(frozen=True)
class Halve(Logic):
    """A round of a binary search, which decides `bit` of the first operand.

    The second operand is never above the first. If it has the same higher bits, and this one set,
    it is the result. Otherwise the result is the first, lowered until this bit is clear.
    """

    bit: int

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        (upper, trial), bit = pixels, self.bit
        passes = trial[bit:] == Cat(Const(1, 1), upper[bit + 1 :])
        lowered = upper[:bit] | upper[bit].replicate(bit)
        return Cat(Mux(passes, trial[:bit], lowered)[:bit], passes, upper[bit + 1 :])


@dataclass(frozen=True)
class OneMore(Logic):
    """0 where the second operand is; elsewhere the first plus 1, but at most `limit`."""

    limit: int

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        count, mask = pixels
        return Mux(mask, Mux(count >= self.limit, self.limit, count + 1), 0)
