"""Fits nodes into the grey cells of one pass."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from ..hdl import Core
from ..hdl.registers import Limit, PointOp
from ..lowering.nodes import CENTRE, Arithmetic, Cell, Node, reachable

Planes = tuple[Node | None, ...]

_LIMITS = {PointOp.MIN: Limit.MIN, PointOp.MAX: Limit.MAX}


@dataclass(frozen=True)
class GreyChain:
    """`nodes[k]` is computed by cell k from `planes[k]`; `planes[-1]` reaches the point stage."""

    nodes: tuple[Node, ...]
    planes: tuple[Planes, ...]


def as_cell(node: Node, core: Core) -> Cell | None:
    """The grey cell that computes `node`, if one can."""
    step = node.step
    if isinstance(step, Cell):
        return step
    pair = isinstance(step, Arithmetic) and len(node.operands) == 2
    if pair and step.op in _LIMITS and core.has("geodesic"):
        return Cell(CENTRE, limit=_LIMITS[step.op])
    return None


def _place(fixed: Mapping[int, Node], others: Set[Node], count: int) -> Planes | None:
    free = [k for k in range(count) if k not in fixed]
    rest = sorted(others - set(fixed.values()), key=lambda node: node.number)
    if len(rest) > len(free):
        return None
    return tuple({**fixed, **dict(zip(free, rest, strict=False))}.get(k) for k in range(count))


def fit_grey(wanted: Mapping[int, Node], cone: Set[Node], core: Core) -> GreyChain | None:
    """An order of cells that ends with the `wanted` nodes in their planes, if there is one.

    Nodes outside `cone` come from the input streams.
    """

    def computed(node: Node) -> bool:
        return node in cone and not node.binary

    nodes = [n for n in reachable(list(wanted.values()), lambda n: not computed(n)) if computed(n)]
    if len(nodes) > core.grey_cells or not all(as_cell(node, core) for node in nodes):
        return None

    def before(left: frozenset[Node], live: Set[Node]) -> GreyChain | None:
        """Work backwards: `left` must be computed so that `live` is at hand."""
        if not left:
            return GreyChain((), ())
        for node in sorted(left, key=lambda node: -node.number):
            if any(node in other.operands for other in left):
                continue
            needed = live - {node} | set(node.operands)
            planes = _place(dict(enumerate(node.operands)), needed, core.planes)
            if planes and (chain := before(left - {node}, needed)):
                return GreyChain((*chain.nodes, node), (*chain.planes, planes))
        return None

    chain = before(frozenset(nodes), set(wanted.values()))
    last = tuple(wanted.get(k) for k in range(core.planes))
    return chain and GreyChain(chain.nodes, (*chain.planes, last))
