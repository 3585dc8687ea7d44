"""Fits nodes into the grey cells of one pass."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import cache

from ....hdl import Core
from ....hdl.processor.registers import Limit, PointOp
from ....lowering.nodes import CENTRE, Arithmetic, Cell, Node, reachable

#: The node on each plane, or None if the plane is free.
Planes = tuple[Node | None, ...]
#: Nodes in the order of their cells, each with the planes that enter its cell.
Order = tuple[tuple[Node, Planes], ...]

_LIMITS = {PointOp.MIN: Limit.MIN, PointOp.MAX: Limit.MAX}


@dataclass(frozen=True)
class GreyChain:
    """What each grey cell does, up to the last one that works.

    Cell k computes `nodes[k]` from `planes[k]`, or passes its planes on if that node is None.
    `planes[-1]` reaches the point stage.
    """

    nodes: tuple[Node | None, ...]
    planes: tuple[Planes, ...]


def as_cell(node: Node, core: Core) -> Cell | None:
    """The grey cell that computes `node`, if one can."""
    step = node.step
    if isinstance(step, Cell):
        return step
    if isinstance(step, Arithmetic) and step.op in _LIMITS and len(node.operands) == 2:
        return Cell(CENTRE, limit=_LIMITS[step.op]) if core.has("geodesic") else None
    return None


def _place(fixed: Mapping[int, Node], others: Set[Node], count: int) -> Planes | None:
    """`count` planes with the `fixed` nodes in their places and `others` anywhere, if they fit."""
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
    if len(nodes) > core.grey_cells:
        return None
    offers = [kind.offers(core) for kind in core.kinds]
    able: dict[Node, list[int]] = {}
    for node in nodes:
        if not (cell := as_cell(node, core)):
            return None
        able[node] = [k for k, offered in enumerate(offers) if cell.needs in offered]

    @cache
    def order(left: frozenset[Node], live: frozenset[Node], cells: int) -> Order | None:
        """Work backwards: the first `cells` must compute `left`, so that `live` is at hand."""
        if not left:
            return ()
        for node in sorted(left, key=lambda node: -node.number):
            latest = max((k for k in able[node] if k < cells), default=-1)
            if latest < len(left) - 1 or any(node in other.operands for other in left):
                continue
            needed = live - {node} | set(node.operands)
            planes = _place(dict(enumerate(node.operands)), needed, core.planes)
            if planes and (earlier := order(left - {node}, needed, latest)) is not None:
                return (*earlier, (node, planes))
        return None

    steps = order(frozenset(nodes), frozenset(wanted.values()), core.grey_cells)
    if steps is None:
        return None
    # Each node takes the first cell that can compute it. Cells that it skips pass their planes on.
    cells: list[tuple[Node | None, Planes]] = []
    for node, planes in steps:
        cells += [(None, planes)] * (min(k for k in able[node] if k >= len(cells)) - len(cells))
        cells.append((node, planes))
    last = tuple(wanted.get(k) for k in range(core.planes))
    return GreyChain(tuple(node for node, _ in cells), (*(planes for _, planes in cells), last))
