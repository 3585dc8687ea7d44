"""Building blocks of the lockstep pipeline.

Every register of the data path moves on the same ticks, so a row is a fixed number of ticks,
branches stay aligned by construction, and nothing inside can deadlock. One enable wire cannot
reach a whole fast core within a clock: there the tick is announced `LEAD` clocks early and each
small group of registers keeps its own copy.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import Out

__all__ = [
    "KEEP_COPIES",
    "LEAD",
    "Beat",
    "Nearby",
    "Pipe",
    "Tags",
    "blend",
    "choose",
    "exceeds",
    "local_copy",
    "route",
    "split",
    "tree",
]

#: Clocks between a fast block's `tick` and the move of its registers.
LEAD = 2

#: A Yosys command to run before synthesis. Amaranth marks the wires of `local_copy`, but Yosys
#: merges registers unless their cells are marked.
KEEP_COPIES = "setattr -set keep 1 a:keep %ci2 t:$dff %i"


class Beat(wiring.Signature):
    """Pixels side by side, with their place in the frame.

    Members
    -------
    start:
        The first beat of a row.
    live:
        The row belongs to the frame. Other rows fill and drain the pipeline.
    inside:
        The lanes that lie within the frame's width.
    planes:
        One word for each image, lane 0 in its low bits.
    """

    def __init__(self, *, lanes: int, depth: int, planes: int) -> None:
        super().__init__(
            {
                "start": Out(1),
                "live": Out(1),
                "inside": Out(lanes),
                "planes": Out(lanes * depth).array(planes),
            }
        )


class Tags(NamedTuple):
    """A beat's place in the frame."""

    start: Value
    live: Value
    inside: Value

    @classmethod
    def of(cls, beat: Any) -> "Tags":
        return cls(beat.start, beat.live, beat.inside)

    @property
    def pixels(self) -> Value:
        """The lanes that hold pixels of the frame."""
        return Mux(self.live, self.inside, 0)

    def drive(self, m: Module, beat: Any, planes: Sequence[Value]) -> None:
        for port, value in zip((*Tags.of(beat), *beat.planes), (*self, *planes), strict=True):
            m.d.comb += port.eq(value)


def local_copy(m: Module, value: Value) -> Signal:
    """`value` a clock later, in a register that synthesis may not merge with its twins."""
    copy = Signal(len(value), reset_less=True, attrs={"keep": 1})
    m.d.sync += copy.eq(value)
    return copy


class Nearby:
    """Settings as one part of a fast core sees them: each field it reads is copied beside it."""

    def __init__(self, m: Module, settings: Any, *, fast: bool) -> None:
        self._m, self._settings, self._fast = m, settings, fast

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._settings, name)
        if self._fast:
            value = local_copy(self._m, value)
        setattr(self, name, value)
        return value


class Pipe:
    """A group of registers that move on the tick. Data registers have no reset."""

    def __init__(self, m: Module, tick: Value, *, fast: bool, early: Value | None = None) -> None:
        self.m, self.fast, self._tick = m, fast, tick
        if fast:
            self._early = local_copy(m, tick) if early is None else early
            self.step: Value = local_copy(m, self._early)
        else:
            self._early = self.step = tick

    @cached_property
    def _reset(self) -> Value:
        return local_copy(self.m, ResetSignal()) if self.fast else ResetSignal()

    def fork(self) -> "Pipe":
        """A further group, with its own copy of the tick."""
        return Pipe(self.m, self._tick, fast=self.fast, early=self._early)

    def when(self, needed: Value) -> "Pipe":
        """A further group that stands still unless a setting says that it is `needed`.

        That saves power, and time in simulation. It is free only where the tick is copied anyway.
        """
        if not self.fast:
            return self
        return Pipe(self.m, self._tick & needed, fast=True)

    def update(self, register: Signal, value: Any) -> None:
        with self.m.If(self.step):
            self.m.d.sync += register.eq(value)

    def reg(self, value: Value, name: str = "stage", *, reset: bool = False) -> Signal:
        """`value` one tick later."""
        register = Signal(value.shape(), name=name, reset_less=True)
        self.update(register, value)
        if reset:
            with self.m.If(self._reset):
                self.m.d.sync += register.eq(0)
        return register

    def state(self, name: str, when: Value, value: Callable[[Value], Value]) -> Signal:
        """A bit that becomes `value` of itself on the ticks where `when` holds; reset clears it."""
        bit = Signal(name=name, reset_less=True)
        self.update(bit, Mux(when, value(bit), bit))
        with self.m.If(self._reset):
            self.m.d.sync += bit.eq(0)
        return bit

    def cut(self, value: Value, name: str = "stage") -> Value:
        """A register on a fast core, a wire on others."""
        return self.reg(value, name) if self.fast else value

    def delay(self, value: Value, ticks: int) -> Value:
        """`value` some ticks later: through a small RAM where that is cheaper than registers."""
        if self.fast and ticks >= 6 and len(value) >= 8:
            return self._ring(value, ticks)
        for _ in range(ticks):
            value = self.reg(value, "delay")
        return value

    def tags(self, tags: Tags, ticks: int = 1) -> Tags:
        # Clearing `live` is all it takes to empty the pipeline.
        for _ in range(ticks):
            tags = Tags(
                self.reg(tags.start, "start"),
                self.reg(tags.live, "live", reset=True),
                self.reg(tags.inside, "inside"),
            )
        return tags

    def _ring(self, value: Value, ticks: int) -> Value:
        bits = (ticks - 1).bit_length()
        ring = memory.Memory(shape=len(value), depth=1 << bits, init=[])
        self.m.submodules += ring
        write, read = ring.write_port(), ring.read_port(domain="comb")
        head = Signal(bits, reset_less=True)
        self.update(head, head + 1)
        tail = self.reg((head - (ticks - 2))[:bits], "tail")
        self.m.d.comb += [
            write.addr.eq(head),
            write.data.eq(value),
            write.en.eq(self.step),
            read.addr.eq(tail),
        ]
        return self.reg(read.data, "delay")


def split(word: Value, width: int) -> list[Value]:
    """The pieces of `word`, low bits first."""
    return [word[low : low + width] for low in range(0, len(word), width)]


def blend(lanes: Value, chosen: Value, other: Value) -> Value:
    """`chosen` in the lanes whose bit is set, `other` in the rest."""
    depth = len(chosen) // len(lanes)
    mask = lanes if depth == 1 else Cat(Mux(lane, (1 << depth) - 1, 0) for lane in lanes)
    return chosen & mask | other & ~mask


def choose(index: Value, options: Sequence[Value]) -> Value:
    """`options[index]`, for a list as long as the index can count."""
    for bit in index:
        options = [
            Mux(bit, high, low) for low, high in zip(options[::2], options[1::2], strict=True)
        ]
    return options[0]


def route(settings: Any, planes: Sequence[Value], result: Value) -> list[Value]:
    """The planes that go on, each chosen among those that came and the new result."""
    options = [*(planes[k % len(planes)] for k in range(3)), result]
    return [choose(getattr(settings, f"route{k}"), options) for k in range(len(planes))]


def exceeds(a: Value, b: Value) -> Value:
    """a > b as the borrow of one carry chain; Yosys adds an equality test to the operator."""
    return (b - a)[-1]


def tree(
    values: Sequence[Value],
    combine: Callable[[Value, Value], Value],
    level: Callable[[Value], Value] = lambda value: value,
) -> Value:
    """Combine `values` in pairs; every value passes through `level` after each round."""
    while len(values) > 1:
        pairs = [combine(a, b) for a, b in zip(values[::2], values[1::2], strict=False)]
        values = [level(value) for value in (*pairs, *values[2 * len(pairs) :])]
    return values[0]
