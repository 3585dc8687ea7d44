"""The builder that lowers operators to the steps of a circuit.

A composition such as an opening is lowered by the same code as for the processor. Only the
primitives differ: a circuit keeps each structuring element whole.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ...golden.arithmetic import Chain, ratios
from ...golden.checks import Border
from ...golden.elements import Offset
from ...hdl.circuit.operations import Choice, Function
from ...hdl.circuit.plan import SettingPort
from ...hdl.processor.registers import PointOp
from ...language.settings import formula_of, names_in
from ...lowering import arithmetic, pointwise, primitives
from ...lowering.builder import Builder
from ...lowering.circuit_steps import AsGrey, Constant, Extreme, Point, Ranked, Scaled
from ...lowering.nodes import Node, ProcessorStep, Step
from ...lowering.pointwise import Operand
from .netlist import magnitude

#: The most pixels that a rank filter sorts: those of a 7x7 window.
MAX_RANKED = 49


class NotFinite(Exception):
    """The operator repeats until the image is stable."""


class TooManyRanked(Exception):
    """A rank filter's element has more than `MAX_RANKED` pixels."""


class CircuitBuilder(Builder):
    """Makes the nodes of a circuit. A loop of a known number of rounds is unrolled."""

    steps_a_round = 1

    def __init__(self, depth: int, settings: Sequence[SettingPort] = ()) -> None:
        super().__init__(depth)
        self.word_top = self.top
        self._largest = {port.name: port.values[-1] + port.signed for port in settings}

    def largest(self, number: int) -> int:
        ports = (self._largest[name] for name in names_in(number))
        return magnitude(formula_of(number), max(ports, default=0))

    def lacks(self, step: Step) -> bool:
        return isinstance(step, ProcessorStep)

    def has(self, feature: str) -> bool:
        return False

    def watched(self, before: Node, after: Node) -> Node:
        return after

    def loop(
        self, first: Sequence[Node], body: Callable[..., Sequence[Node]], rounds: int | None = None
    ) -> Node:
        if rounds is None:
            raise NotFinite
        for _ in range(rounds):
            first, before = body(*first), first
            if list(first) == list(before):
                break
        return first[0]

    def constant(self, level: int, *, binary: bool) -> Node:
        return self.node(Constant(int(level)), binary=binary)

    def bit(self, image: Node) -> Node:
        if isinstance(image.step, AsGrey):
            return image.operands[0]
        return image if image.binary else self.point(Function.UNEQUAL, image, 0, binary=True)

    def grey(self, image: Node) -> Node:
        return self.node(AsGrey(), image) if image.binary else image

    def point(
        self, function: Function | Choice, *arguments: Operand, binary: bool | None = None
    ) -> Node:
        """A pointwise step. Unless `binary` says otherwise, it is binary if all its images are."""
        images = [x for x in arguments if isinstance(x, Node)]
        numbers = tuple(None if isinstance(x, Node) else formula_of(x) for x in arguments)
        if binary is None:
            binary = all(image.binary for image in images)
        return self.node(Point(function, numbers), *images, binary=binary)

    def commutative(
        self, function: Function | Choice, f: Operand, g: Operand, binary: bool | None = None
    ) -> Node:
        """As `point`, with the arguments in one order, so that a + b and b + a are built once."""
        f, g = sorted((f, g), key=lambda x: x.number if isinstance(x, Node) else len(self._nodes))
        return self.point(function, f, g, binary=binary)


@pointwise.add.register
def _add(b: CircuitBuilder, f: Operand, g: Operand) -> Node:
    return b.commutative(Function.ADD, f, g)


@pointwise.subtract.register
def _subtract(b: CircuitBuilder, f: Operand, g: Operand) -> Node:
    return b.point(Function.SUBTRACT, f, g)


@arithmetic.absdiff.register
def _absdiff(b: CircuitBuilder, f: Operand, g: Operand) -> Node:
    return b.commutative(Function.DISTANCE, f, g)


@arithmetic.average.register
def _average(b: CircuitBuilder, f: Operand, g: Operand) -> Node:
    return b.commutative(Function.AVERAGE, f, g)


@arithmetic.scale.register
def _scale(b: CircuitBuilder, f: Node, chain: Chain) -> Node:
    steps = tuple((tuple(map(formula_of, x.factors)), x.bias, x.divisor) for x in ratios(chain))
    return b.node(Scaled(steps), f)


@arithmetic.switch.register
def _switch(b: CircuitBuilder, f: Node, on: int) -> Node:
    return b.point(Function.UNEQUAL, on, 0, binary=True)


@pointwise.extreme.register
def _extreme(b: CircuitBuilder, f: Operand, g: Operand, *, largest: bool) -> Node:
    if isinstance(f, Node) and f is g:
        return f
    return b.commutative(Choice.LARGER if largest else Choice.SMALLER, f, g)


@pointwise.invert.register
def _invert(b: CircuitBuilder, f: Node) -> Node:
    return b.negate(f) if f.binary else b.point(Function.XOR, f, b.top)


@pointwise.bitwise.register
def _bitwise(b: CircuitBuilder, f: Operand, g: Operand, *, op: PointOp) -> Node:
    return b.commutative(Function[op.name], f, g)


@pointwise.greater.register
def _greater(b: CircuitBuilder, f: Operand, g: Operand) -> Node:
    return b.point(Function.GREATER, f, g, binary=True)


@pointwise.not_equal.register
def _not_equal(b: CircuitBuilder, f: Operand, g: Operand) -> Node:
    return b.commutative(Function.UNEQUAL, f, g, binary=True)


@pointwise.where.register
def _where(builder: CircuitBuilder, condition: Node, a: Operand, b: Operand) -> Node:
    fits = all(x.binary if isinstance(x, Node) else x in (0, 1) for x in (a, b))
    binary = fits and any(isinstance(x, Node | bool) for x in (a, b))
    return builder.point(Function.WHERE, builder.bit(condition), a, b, binary=binary)


@primitives.weighted.register
def _weighted(
    b: CircuitBuilder,
    f: Node,
    heights: Mapping[Offset, int],
    grid: str,
    border: Border,
    *,
    largest: bool,
) -> Node:
    top = b.top_of(f)
    taps = tuple((offset, max(-top, min(h, top))) for offset, h in sorted(heights.items()))
    if taps == (((0, 0), 0),):
        return f
    # A border that can never win is the same as none.
    if border == (0 if largest else top) and not any(h > 0 for _, h in taps):
        border = None
    return b.node(Extreme(taps, grid == "hex", border, largest), f, binary=f.binary)


@primitives.gather.register
def _gather(
    b: CircuitBuilder,
    f: Node,
    offsets: Iterable[Offset],
    grid: str,
    border: Border,
    *,
    largest: bool,
) -> Node:
    return _weighted(b, f, dict.fromkeys(offsets, 0), grid, border, largest=largest)


@primitives.best_weighted.register
def _best_weighted(
    b: CircuitBuilder,
    f: Node,
    weights: Mapping[Offset, int],
    grid: str,
    border: Border,
    *,
    largest: bool,
) -> Node:
    step = Extreme(tuple(sorted(weights.items())), grid == "hex", border, largest, volumic=True)
    return b.node(step, f, binary=f.binary)


@primitives.ranked.register
def _ranked(
    b: CircuitBuilder, f: Node, offsets: tuple[Offset, ...], above: int, grid: str, border: Border
) -> Node:
    if above in (0, len(offsets) - 1):
        return _gather(b, f, offsets, grid, border, largest=above == 0)
    if len(offsets) > MAX_RANKED:
        raise TooManyRanked
    return b.node(Ranked(offsets, grid == "hex", border, above), f, binary=f.binary)
