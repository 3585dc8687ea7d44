"""Fits nodes into the binary cells of one pass."""

from collections.abc import Iterator, Set
from dataclasses import dataclass

from ....hdl.processor.binary_cell import BINARY_PLANES
from ....lowering.nodes import Gate, Node, Rule, reachable


@dataclass(frozen=True)
class BinaryStage:
    """A cell, or the logic table before the cells.

    It applies `rule` if there is one, computes `result` from that and its planes by gates alone,
    and passes on the nodes in `keeps`.
    """

    rule: Node | None
    result: Node | None
    keeps: frozenset[Node]


def sources_of(root: Node, cone: Set[Node]) -> list[Node]:
    """The binary images that must enter the cells: thresholds, and planes from outside `cone`."""

    def enters(node: Node) -> bool:
        return node not in cone or not isinstance(node.step, Gate | Rule)

    return [node for node in reachable([root], enters) if enters(node)]


def fit_binary(root: Node, cone: Set[Node], cells: int) -> list[BinaryStage] | None:
    """The fewest stages that turn the sources into `root`, if `cells` and the table suffice."""
    sources = frozenset(sources_of(root, cone))

    def moves(held: frozenset[Node], with_cell: bool) -> Iterator[BinaryStage]:
        pending = [node for node in reachable([root], held.__contains__) if node not in held]
        rules = [n for n in pending if isinstance(n.step, Rule) and n.operands[0] in held]
        for rule in [*rules, None] if with_cell else [None]:
            known, results = {*held, rule}, [rule] if rule else []
            # An idempotence register sees the result, so a watched rule must be the result.
            for node in [] if rule and rule.step_as(Rule).watch else pending:
                if isinstance(node.step, Gate) and known.issuperset(node.operands):
                    known.add(node)
                    results.append(node)
            for result in reversed(results):
                at_hand = held | {result}
                rest = reachable([root], at_hand.__contains__)
                keeps = at_hand.intersection(rest)
                if len(keeps) <= BINARY_PLANES and (rule is result or rule not in rest):
                    yield BinaryStage(rule, result, keeps)

    first = [BinaryStage(None, None, sources), *moves(sources, with_cell=False)]
    paths = {stage.keeps: [stage] for stage in first}
    frontier, goal = list(paths), frozenset([root])
    for _ in range(cells):
        if goal in paths:
            break
        reached = {s.keeps: [*paths[held], s] for held in frontier for s in moves(held, True)}
        frontier = [held for held in reached if held not in paths]
        paths = reached | paths
    return paths.get(goal)
