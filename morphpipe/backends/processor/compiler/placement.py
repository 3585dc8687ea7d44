"""Whether a set of nodes makes one pass, and which part of the processor computes each.

Each node takes the first free cell that can compute it, and the cells that it skips pass their
planes on.
"""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from itertools import permutations

from ....hdl import Core
from ....hdl.processor.binary_cell import BINARY_PLANES
from ....lowering.nodes import Arithmetic, Lookup, Node, Select, reachable
from .binary_chain import BinaryStage, fit_binary, sources_of
from .grey_chain import GreyChain, as_cell, fit_grey


@dataclass(frozen=True)
class Point:
    """The point stage makes `result` from the planes `x` and `y`.

    Its arithmetic computes `operation`, if that is not None. The table does the rest.
    """

    result: Node
    x: Node
    y: Node | None = None
    operation: Node | None = None


@dataclass(frozen=True)
class Placement:
    """Which part of the processor computes each node of one pass.

    `root` is the pass's output, and `cone` all the nodes that it computes. Three slots leave the
    point stage: 0 is its result, and 1 and 2 are the planes beside it. `bits` are the binary images
    made by thresholding each slot. `foreground` is the slot that goes to the output, or None for a
    constant. A pass without `binary` stages skips the binary cells.
    """

    root: Node
    cone: frozenset[Node]
    grey: GreyChain
    point: Point
    bits: dict[int, Node]
    foreground: int | None
    binary: list[BinaryStage]


def _points(result: Node, cone: Set[Node], core: Core) -> Iterator[Point]:
    """The ways in which the point stage can make `result`, the least to load first."""

    def pointwise(node: Node) -> bool:
        return node in cone and isinstance(node.step, Arithmetic | Lookup)

    lowest, base = None, result
    while pointwise(base) and len(base.operands) == 1:
        lowest, base = base, base.operands[0]
    if pointwise(base):
        yield Point(result, base.operands[0], base.operands[1], base)
    if not pointwise(base) or as_cell(base, core):
        yield Point(
            result, base, None, lowest if lowest and isinstance(lowest.step, Arithmetic) else None
        )
    if core.two_input_table and pointwise(base):
        planes = [n for n in reachable([result], lambda n: not pointwise(n)) if not pointwise(n)]
        if len(planes) <= 2:
            yield Point(result, planes[0], planes[-1])


def fit(root: Node, cone: frozenset[Node], core: Core) -> Placement | None:
    """The pass that computes `root` through the nodes of `cone`, if they fit the core."""
    selector, foreground = None, None
    if root in cone and isinstance(root.step, Select):
        selector, foreground = root.operands[0], next(iter(root.operands[1:]), None)
    elif root in cone and root.binary:
        selector = root
    else:
        foreground = root
    sources = sources_of(selector, cone) if selector else []
    if len(sources) > BINARY_PLANES:
        return None

    for slots in permutations(range(BINARY_PLANES), len(sources)):
        bits = dict(zip(slots, sources, strict=True))
        for slot in range(3) if foreground else [None]:
            wanted = {k: bit.operands[0] if bit in cone else bit for k, bit in bits.items()}
            if (
                foreground
                and slot is not None
                and wanted.setdefault(slot, foreground) is not foreground
            ):
                continue
            if front := _fit_front(wanted, cone, core):
                stages = fit_binary(selector, cone, core.binary_cells) if selector else []
                return None if stages is None else Placement(root, cone, *front, bits, slot, stages)
    return None


def _fit_front(
    wanted: dict[int, Node], cone: frozenset[Node], core: Core
) -> tuple[GreyChain, Point] | None:
    """The grey cells and point stage that put the `wanted` nodes in their slots."""
    # A binary node can reach a grey step only from memory.
    cone = frozenset(node for node in cone if not node.binary)
    for point in _points(wanted.get(0) or wanted[max(wanted)], cone, core):
        claims = [(0, point.x), (1, point.y), (1, wanted.get(1)), (2 % core.planes, wanted.get(2))]
        planes = {k: node for k, node in claims if node}
        agreed = all(planes[k] is node for k, node in claims if node)
        if agreed and (chain := fit_grey(planes, cone, core)):
            return chain, point
    return None
