"""What one stage of a circuit can do.

`latency` is in steps. A `Logic` operation builds its own hardware for one lane. The others depend
on the place in the frame or share memory, so `Datapath` builds them.
"""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any, ClassVar, NamedTuple, Protocol

from amaranth import Cat, Const, Elaboratable, Module, Mux, Signal, Value
from amaranth.lib import memory

from .arithmetic import clip, floor_divide
from .rank import rank_latency, select_rank

__all__ = [
    "Choice",
    "Formula",
    "Function",
    "Input",
    "Logic",
    "Neighbour",
    "Number",
    "OddRow",
    "Operation",
    "Pointwise",
    "Rank",
    "RowDelay",
    "Scale",
    "Table",
    "Truth",
    "VolumicKey",
]

#: Bits of a row or a column.
PLACE_BITS = 16

#: A setting's name, a whole number, or a sign and its two operands, as in ("+", "level", 5).
Formula = str | int | tuple[str, "Formula", "Formula"]

_SIGNS: dict[str, Callable[[Value, Value], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": floor_divide,
    ">": operator.gt,
    "<": operator.lt,
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}


@dataclass(frozen=True)
class Input:
    """The pixels of `f` or `g`."""

    name: str
    latency: ClassVar[int] = 0


@dataclass(frozen=True)
class Number:
    """A constant, or arithmetic on settings, held within `low` and `high`."""

    formula: Formula
    low: int
    high: int
    latency: ClassVar[int] = 0

    def value(self, settings: Mapping[str, Value]) -> Value:
        def compute(formula: Formula) -> Value:
            if isinstance(formula, tuple):
                sign, left, right = formula
                return _SIGNS[sign](compute(left), compute(right))
            return settings[formula] if isinstance(formula, str) else Const(formula)

        return clip(compute(self.formula), self.low, self.high)


@dataclass(frozen=True)
class RowDelay:
    """The operand, one row later."""

    latency: ClassVar[int] = 0


@dataclass(frozen=True)
class OddRow:
    """1 on odd rows, which lie half a pixel to the right on the hexagonal grid."""

    latency: ClassVar[int] = 0


class Choice(Enum):
    """Which of two pixels a `Neighbour` keeps."""

    LARGER = "max"
    SMALLER = "min"
    NEIGHBOUR = "shift"


@dataclass(frozen=True)
class Neighbour:
    """Chooses between the first operand at a pixel and the second at `dy`, `dx` from it.

    Where that neighbour is outside the frame, the first operand is kept. Every window and every
    border rule is made of these.
    """

    choice: Choice
    dy: int
    dx: int
    latency: ClassVar[int] = 1

    def choose(self, own: Value, other: Value, in_frame: Value) -> Value:
        if self.choice is Choice.NEIGHBOUR:
            return Mux(in_frame, other, own)
        # A minimum and a maximum of the same two pixels then share their comparator.
        above = other > own
        return Mux(in_frame & (above if self.choice is Choice.LARGER else ~above), other, own)


class Logic(ABC):
    """An operation on the pixels of one lane at one place."""

    @property
    def latency(self) -> int:
        return 1

    @abstractmethod
    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        """The result, `latency - 1` steps after `pixels`. The caller adds the last register."""


class Flags(Protocol):
    """What a `BeatLogic` may ask of the circuit's `Position`."""

    wraps: Any

    def in_frame(self, rows: int, steps: int) -> Value: ...
    def has_row(self, dy: int, rows: int, steps: int) -> Value: ...
    def starts_frame(self, rows: int, steps: int) -> Value: ...
    def holds_pixel(self, lane: int, steps: int) -> Value: ...
    def is_padding(self, steps: int) -> Value: ...


class Frames(NamedTuple):
    """The most steps in a row, and the rows in a frame if they are built in."""

    lanes: int
    row_steps: int
    height: int | None


class Site(NamedTuple):
    """Where a `BeatLogic` stands. Its inputs lag by `rows` and `steps`."""

    frames: Frames
    position: Flags
    enable: Value
    name: str
    rows: int
    steps: int


class BeatLogic(ABC):
    """An operation on whole beats, which knows their place in the frame and may keep state."""

    @property
    def latency(self) -> int:
        return 1

    @property
    @abstractmethod
    def rows_ahead(self) -> int:
        """The rows by which its result lags its inputs."""

    @property
    def min_row(self) -> int:
        """The least steps from the start of one row to the next, if it keeps state along a row."""
        return 1

    def block(self, frames: Frames) -> Elaboratable | None:
        """A new copy of the part that holds its own memory, if it has any."""
        return None

    @abstractmethod
    def build(self, m: Module, site: Site, pixels: Sequence[Sequence[Value]]) -> list[Value]:
        """Each lane's result, `latency - 1` steps after each operand's `pixels`."""


class Function(Enum):
    """A pointwise function. Sums and differences saturate; `WHERE` takes its condition first."""

    ADD = "add"
    SUBTRACT = "subtract"
    DISTANCE = "distance"
    AVERAGE = "average"
    AND = "and"
    OR = "or"
    XOR = "xor"
    GREATER = "greater"
    UNEQUAL = "unequal"
    WHERE = "where"


@dataclass(frozen=True)
class Pointwise(Logic):
    function: Function

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        top = (1 << width) - 1
        functions: dict[Function, Callable[..., Value]] = {
            Function.ADD: lambda a, b: clip(a + b, 0, top),
            Function.SUBTRACT: lambda a, b: _difference(a, b, top),
            Function.DISTANCE: lambda a, b: _distance(a, b, top),
            Function.AVERAGE: lambda a, b: clip((a + b).shift_right(1), 0, top),
            Function.AND: operator.and_,
            Function.OR: operator.or_,
            Function.XOR: operator.xor,
            Function.GREATER: operator.gt,
            Function.UNEQUAL: operator.ne,
            Function.WHERE: Mux,
        }
        return functions[self.function](*pixels)


def _difference(a: Value, b: Value, top: int) -> Value:
    if b.shape().signed or len(a) > top.bit_length():
        return clip(a - b, 0, top)
    # The difference cannot be too large, so only its sign needs a test.
    difference = a - b
    return Mux(difference[-1], 0, difference[:-1])


def _distance(a: Value, b: Value, top: int) -> Value:
    up, down = a - b, b - a
    # Only a negative number can make the distance need as many bits as the difference has.
    bits = len(up) - (not a.shape().signed and not b.shape().signed)
    return clip(Mux(up[-1], down[:bits], up[:bits]), 0, top)


@dataclass(frozen=True)
class Truth(Logic):
    """Any function of binary operands. Operand k is bit k of the index into `table`."""

    table: int

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        # A decision diagram: equal halves of the table are built once, which keeps a pattern
        # such as a hit-or-miss as small as its own few gates.
        @cache
        def decide(table: int, count: int) -> Value:
            half = 1 << count >> 1
            if table in (0, (1 << (1 << count)) - 1):
                return Const(table & 1, 1)
            low, high = table & (1 << half) - 1, table >> half
            if low == high:
                return decide(low, count - 1)
            return Mux(pixels[count - 1], decide(high, count - 1), decide(low, count - 1))

        return decide(self.table, len(pixels))


@dataclass(frozen=True)
class Table(Logic):
    """A look-up table, as a ROM for each lane."""

    entries: tuple[int, ...]

    @property
    def latency(self) -> int:
        return 2

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        rom = memory.Memory(shape=width, depth=len(self.entries), init=self.entries)
        m.submodules += rom
        port = rom.read_port()
        m.d.comb += [port.addr.eq(pixels[0]), port.en.eq(enable)]
        return port.data


@dataclass(frozen=True)
class Scale(Logic):
    """(pixel + `bias`) >> `shift`, cut to the stage's width."""

    bias: int
    shift: int

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        return (pixels[0] + self.bias if self.bias else pixels[0])[self.shift :]


@dataclass(frozen=True)
class Join(Logic):
    """The channels of a colour pixel side by side, the first in the low bits."""

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        return Cat(pixels)


@dataclass(frozen=True)
class VolumicKey(Logic):
    """A number that sorts pixels by their level plus `weight`, and on a tie by their level."""

    weight: int
    depth: int

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        level = Signal(self.depth)
        m.d.comb += level.eq(pixels[0])
        return Cat(level, level + self.weight)


@dataclass(frozen=True)
class Rank(Logic):
    """The operand that has `above` others before it when they are sorted, largest first."""

    above: int
    depth: int

    @property
    def latency(self) -> int:
        return rank_latency(self.depth) + 1

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        return select_rank(m, enable, pixels, self.above, self.depth)


Operation = Input | Number | RowDelay | OddRow | Neighbour | Logic | BeatLogic
