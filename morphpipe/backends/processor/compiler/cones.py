"""Chooses which nodes share a pass.

A cone is a candidate for a pass: one node, and some of the nodes that it is computed from.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Set
from enum import Enum, auto
from typing import assert_never

from ....hdl import Core
from ....lowering.builder import LacksStep
from ....lowering.nodes import (
    Arithmetic,
    Cell,
    CircuitStep,
    Gate,
    Given,
    Host,
    Lookup,
    Loop,
    Node,
    Rule,
    Select,
    Sweep,
    Threshold,
    reachable,
)
from .placement import Placement, fit

Cone = frozenset[Node]

# How many cones of each size are grown further, and the most nodes in one.
_BEAM = 12
_LARGEST = 64


class _Place(Enum):
    """Where in a pass a step can stand."""

    ANYWHERE = auto()
    AT_THE_END = auto()
    APART = auto()


def _place(node: Node) -> _Place:
    if isinstance(step := node.step, CircuitStep):
        raise LacksStep(type(step).__name__)
    match step:
        case Cell() | Arithmetic() | Lookup() | Threshold() | Rule() | Gate():
            return _Place.ANYWHERE
        case Select():
            return _Place.AT_THE_END
        case Given() | Sweep() | Loop() | Host():
            return _Place.APART
        case _:
            assert_never(step)


def _reads_bits(user: Node, operand: Node) -> bool:
    """`user` takes `operand` in the binary cells, and not as a grey plane."""
    if isinstance(user.step, Select):
        return operand not in user.operands[1:]
    return isinstance(user.step, Rule | Gate)


def leaves(cone: Cone) -> set[Node]:
    """What a cone reads from memory."""
    return {operand for node in cone for operand in node.operands} - cone


class _Packer:
    """Works back from the outputs. Each pass takes the cone that leaves the least to compute.

    A node that several passes need is either kept in memory or computed again in each.
    """

    def __init__(self, outputs: Iterable[Node], given: Set[Node], core: Core) -> None:
        self._core, self._given = core, given
        self._offers = Counter(offer for kind in core.kinds for offer in kind.offers(core))
        self.stored = set(outputs)
        self.nodes = [n for n in reachable(self.stored, given.__contains__) if n not in given]
        self._users: dict[Node, set[Node]] = defaultdict(set)
        for node in self.nodes:
            for operand in node.operands:
                self._users[operand].add(node)

    def _finished(self, root: Node, cone: Cone) -> set[Node]:
        """The nodes of `cone` that no other pass will need."""
        finished = {root}
        for node in sorted(cone - self.stored, key=lambda node: -node.number):
            if self._users[node] <= finished:
                finished.add(node)
        return finished

    def _grown(self, cone: Cone) -> Iterator[Cone]:
        """The cones with one more node that do not plainly exceed the core's cells."""
        for leaf in leaves(cone) - self._given:
            if _place(leaf) is not _Place.ANYWHERE:
                continue
            if leaf.binary and not all(_reads_bits(u, leaf) for u in cone if leaf in u.operands):
                continue
            larger = cone | {leaf}
            # The binary cells come last, so nothing they compute can feed a grey step.
            if any(x.binary and x in cone and not _reads_bits(leaf, x) for x in leaf.operands):
                continue
            needs = Counter(node.step.needs for node in larger if isinstance(node.step, Cell))
            rules = sum(isinstance(node.step, Rule) for node in larger)
            if (
                needs.total() <= self._core.grey_cells
                and all(count <= self._offers[need] for need, count in needs.items())
                and rules <= self._core.binary_cells
            ):
                yield larger

    def take(self, root: Node) -> Placement | None:
        """The pass for `root`; None for a node that is a step of its own."""
        cone, placement = frozenset([root]), None
        if _place(root) is not _Place.APART:
            placement = self._best(root)
            cone = placement.cone
        for node in self._finished(root, cone):
            for operand in node.operands:
                self._users[operand].discard(node)
        self.stored |= leaves(cone) - self._given
        return placement

    def _best(self, root: Node) -> Placement:
        """A beam search over cones of growing size, then the best one that can be placed."""

        def merit(cone: Cone) -> tuple[int, ...]:
            inputs = leaves(cone)
            new = len(inputs - self.stored - self._given)
            work = sum(1 + isinstance(n.step, Cell | Rule) for n in self._finished(root, cone))
            return len(inputs), 2 * new - work, len(cone), sum(node.number for node in cone)

        level = [frozenset([root])]
        merits = {level[0]: merit(level[0])}
        while level and len(level[0]) < _LARGEST:
            grown = {cone: merit(cone) for cone in {c for cone in level for c in self._grown(cone)}}
            merits |= grown
            # A cone with too many inputs may have fewer when it grows, but seldom from above five.
            level = sorted((c for c in grown if grown[c][0] <= 5), key=grown.__getitem__)[:_BEAM]
        cones = sorted((c for c in merits if merits[c][0] <= 2), key=lambda c: merits[c][1:])
        return next(placement for cone in cones if (placement := fit(root, cone, self._core)))


def pack(outputs: Iterable[Node], given: Set[Node], core: Core) -> list[Placement | Node]:
    """The passes that compute `outputs` from `given`, in order, and the other steps."""
    packer = _Packer(outputs, given, core)
    steps = [packer.take(node) or node for node in reversed(packer.nodes) if node in packer.stored]
    return steps[::-1]
