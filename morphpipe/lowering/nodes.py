"""The graph of hardware steps. Each node is one image.

The steps are a closed set. To add one, put its class in one of the three unions below. The back end
that lacks it then refuses it, and mypy names each place where the other must handle it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..hdl.processor.registers import Border, GreyMode, Limit, PointOp
from .circuit_steps import (
    AsGrey,
    Constant,
    Distance,
    Extreme,
    FromColour,
    Objects,
    Point,
    Ranked,
    Region,
    Scaled,
    Smoothed,
)

CENTRE = 1 << 4

_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Given:
    """An input of the program, or the state of a loop. See `language.graph.Input`."""

    name: str
    channel: int | str | None = None


@dataclass(frozen=True)
class Lookup:
    """A table of 16-bit entries."""

    table: bytes


@dataclass(frozen=True)
class Rule:
    """A binary cell. Bit n of `table` is the result for the window n."""

    table: int
    hex: bool
    replicate: bool
    outside: bool
    label: str = field(compare=False)
    watch: bool = False


@dataclass(frozen=True)
class Gate:
    """Logic on one or two binary operands; the first is bit 0 of the index into `truth`."""

    truth: int


@dataclass(frozen=True)
class Cell:
    """A grey cell on the first operand, limited by the second. The fields are register fields.

    A step for a kind of cell with a function of its own names that `kind`, and gives the values of
    that kind's own fields in `extra`.
    """

    mask: int
    hex: bool = False
    invert: bool = False
    border: Border = Border.IGNORE
    outside: int = 0
    mode: GreyMode = GreyMode.SUP
    inner: int = 0
    rank: int = 0
    weights: tuple[int, ...] = (0,) * 9
    bias: int = 0
    limit: Limit = Limit.NONE
    watch: bool = False
    kind: str | None = None
    extra: tuple[tuple[str, int], ...] = ()

    @property
    def needs(self) -> str:
        """What a cell must offer to compute this step; see `CellKind.offers`."""
        if self.kind:
            return self.kind
        if self.mode in (GreyMode.THIN, GreyMode.HIT_OR_MISS):
            return "thinning"
        if self.mode == GreyMode.VOLUMIC or any(self.weights) or self.bias:
            return "weights"
        return "rank" if self.rank else "extremes"


@dataclass(frozen=True)
class Arithmetic:
    """The point stage's operation on two operands, or on one and `constant`."""

    op: PointOp
    constant: int = 0


@dataclass(frozen=True)
class Threshold:
    """Set where the operand exceeds `level`."""

    level: int


@dataclass(frozen=True)
class Select:
    """Where the first operand is set, the second (or the constant `ink`); elsewhere `fill`."""

    ink: int
    fill: int


@dataclass(frozen=True)
class Sweep:
    """One raster sweep of a marker under a mask."""

    connectivity: int
    dual: bool
    backward: bool


@dataclass(frozen=True, eq=False)
class Loop:
    """`states` become `updates` until no watched cell changes a pixel; gives the first state.

    The operands are the states' first values, then the other images that the updates read.
    """

    states: tuple["Node", ...]
    updates: tuple["Node", ...]
    rounds: int | None


@dataclass(frozen=True, eq=False)
class Host:
    """A function from planes to a plane, which the host runs."""

    name: str
    function: Callable[..., Any]


#: The steps of both back ends, of the processor alone, and of circuits alone.
SharedStep = Given | Lookup | Rule | Gate
ProcessorStep = Cell | Arithmetic | Threshold | Select | Sweep | Loop | Host
CircuitStep = (
    Constant
    | AsGrey
    | Point
    | Extreme
    | Ranked
    | Smoothed
    | Scaled
    | FromColour
    | Region
    | Objects
    | Distance
)
Step = SharedStep | ProcessorStep | CircuitStep


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """A step and its operands. `number` grows in an order in which nodes can be computed.

    In memory a binary image is 0 and the program's top, so grey steps can read it too.
    """

    step: Step
    operands: tuple["Node", ...]
    binary: bool
    number: int

    def __hash__(self) -> int:
        # Sets of nodes then iterate in the same order in every run, and so compile alike.
        return self.number

    def step_as(self, kind: type[_Kind]) -> _Kind:
        """The step, where the caller knows that it is a `kind`."""
        if not isinstance(self.step, kind):
            raise TypeError(f"expected a {kind.__name__} step, and found {self.step}")
        return self.step


def reachable(
    roots: Iterable[Node], stop: Callable[[Node], bool] = lambda node: False
) -> list[Node]:
    """`roots` and all they are made from, in order; the operands of a `stop` node are left out."""
    seen, stack = set(roots), list(roots)
    while stack:
        node = stack.pop()
        if not stop(node):
            fresh = set(node.operands) - seen
            seen |= fresh
            stack += fresh
    return sorted(seen, key=lambda node: node.number)
