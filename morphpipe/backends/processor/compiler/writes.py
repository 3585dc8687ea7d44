"""From the placement of a pass to register writes."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....hdl import Core, register_map
from ....hdl.processor.binary_cell import BINARY_PLANES
from ....hdl.processor.fields import WORD, Block, Border, Foreground, GreyMode, PointOp, Source
from ....lowering.nodes import Arithmetic, Cell, Gate, Lookup, Node, Rule, Select, Sweep, Threshold
from ..device import Write
from .grey_chain import Planes, as_cell
from .placement import Placement, Point

Words = dict[int, int]

# Truth tables of the three planes and the rule, as a cell's logic table indexes them.
_COLUMNS = (0xAAAA, 0xCCCC, 0xF0F0, 0xFF00)
_OPERATIONS: dict[PointOp, Callable[..., NDArray[Any]]] = {
    PointOp.ADD: np.add,
    PointOp.SUBTRACT: np.subtract,
    PointOp.DISTANCE: lambda x, y: abs(x - y),
    PointOp.MIN: np.minimum,
    PointOp.MAX: np.maximum,
    PointOp.AND: np.bitwise_and,
    PointOp.OR: np.bitwise_or,
    PointOp.XOR: np.bitwise_xor,
}


def streams_of(placement: Placement) -> list[Node]:
    """The nodes on streams A and B."""
    return list(dict.fromkeys(node for node in placement.grey.planes[0] if node))


def _routes(coming: Sequence[Node | None], going: Planes, result: Node | None) -> dict[str, int]:
    sources = {node: k for k, node in enumerate(coming)} | {
        result: Source.RESULT,
        None: Source.PLANE0,
    }
    return {f"route{k}": sources[node] for k, node in enumerate(going)}


def _straight(planes: int) -> dict[str, int]:
    return {f"route{k}": k for k in range(planes)}


def _control_only(block: Block, **fields: int) -> Words:
    """The first two registers: all that matters in a cell whose result is not used."""
    return dict(list(block.encode(**fields).items())[:2])


def _cell_fields(cell: Cell, block: Block) -> dict[str, int]:
    fields = {name: value for name, value in vars(cell).items() if name != "weights"}
    fields |= {f"weight{tap}": weight for tap, weight in enumerate(cell.weights)}
    # Of two equal sums, the one with the smaller weight has the larger pixel.
    pairs = combinations(cell.weights, 2)
    fields["ties"] = sum((second < first) << k for k, (first, second) in enumerate(pairs))
    if cell.mode in (GreyMode.THIN, GreyMode.HIT_OR_MISS):
        fields |= {"rank": cell.inner.bit_count(), "inner_rank": cell.inner.bit_count() - 1}
    # A cell lacks the fields of features that it does not have; the step leaves those at zero.
    return {name: int(v) for name, v in fields.items() if name in block.fields} | dict(cell.extra)


def _grey(placement: Placement, core: Core) -> Words:
    words: Words = {}
    chain = placement.grey
    for k, block in enumerate(register_map(core).grey):
        if k < len(chain.nodes) and (node := chain.nodes[k]):
            cell = as_cell(node, core)
            assert cell is not None
            routes = _routes(chain.planes[k], chain.planes[k + 1], node)
            words |= block.encode(**_cell_fields(cell, block), **routes)
        else:
            words |= _control_only(block, **_straight(core.planes))
    return words


def _tabulate(node: Node, known: dict[Node, NDArray[Any]], highest: int) -> NDArray[Any]:
    """What `node` gives for each entry of the table, where `known` says what its operands are."""
    if node not in known:
        operands = [_tabulate(operand, known, highest) for operand in node.operands]
        if isinstance(node.step, Lookup):
            entries = np.frombuffer(node.step.table, np.uint16).astype(int)
            known[node] = entries.take(operands[0], mode="clip")
        else:
            step = node.step_as(Arithmetic)
            x, y = (*operands, step.constant)[:2]
            known[node] = _OPERATIONS[step.op](x, y).clip(0, highest)
    return known[node]


def _point(point: Point, core: Core, top: int) -> tuple[dict[str, int], NDArray[Any]]:
    """The fields of the arithmetic and the table's entries, from its start."""
    fields = {"op": int(PointOp.ADD), "use_plane": 0, "operand": 0}
    if operation := point.operation:
        step = operation.step_as(Arithmetic)
        fields |= {"op": step.op, "operand": step.constant}
        fields["use_plane"] = len(operation.operands) - 1
    if (operation or point.x) is point.result:
        return fields, np.empty(0, int)
    # A sum or a weighted cell can pass the image's top before it is clipped.
    levels = np.arange(min(2 * top + 1, core.top) + 1)
    known = {operation or point.x: levels}
    if core.two_input_table:
        y, levels = np.divmod(np.arange(core.table_entries), core.top + 1)
        known = {operation or point.x: levels}
        if point.y and not operation:
            # The arithmetic cannot pass x untouched while y is a plane, but XOR loses nothing.
            fields |= {"op": PointOp.XOR, "use_plane": 1}
            known = {point.y: y, point.x: levels ^ y}
    return fields | {"use_table": 1}, _tabulate(point.result, known, core.top)


def _table(block: Block, entries: Sequence[int], start: int = 0) -> Words:
    assert block.table is not None
    return dict(enumerate(entries, block.table.address + start))


def _truth(node: Node, columns: Mapping[Node | None, int]) -> int:
    """`node` as a truth table over the nodes in `columns`."""
    if node in columns:
        return columns[node]
    operands = [_truth(operand, columns) for operand in node.operands]
    rows = (sum((x >> row & 1) << k for k, x in enumerate(operands)) for row in range(16))
    return sum((node.step_as(Gate).truth >> index & 1) << row for row, index in enumerate(rows))


def _binary(placement: Placement, core: Core) -> Words:
    registers, stages = register_map(core), placement.binary
    words: Words = {}
    coming = tuple(placement.bits.get(k) for k in range(BINARY_PLANES))
    for k, block in enumerate((registers.logic, *registers.binary)):
        if k >= len(stages):
            words |= _control_only(block, **_straight(BINARY_PLANES))
            continue
        stage, following = stages[k], stages[k + 1].rule if k + 1 < len(stages) else None
        order = sorted(
            stage.keeps, key=lambda n: (not (following and n in following.operands), n.number)
        )
        going = (*order, *[None] * (BINARY_PLANES - len(order)))
        fields = _routes(coming, going, stage.result)
        if stage.result:
            fields["logic"] = _truth(
                stage.result, dict(zip((*coming, stage.rule), _COLUMNS, strict=True))
            )
        if stage.rule:
            rule = stage.rule.step_as(Rule)
            border = Border.REPLICATE if rule.replicate else Border.CONSTANT
            fields |= {
                "hex": rule.hex,
                "border": border,
                "outside": rule.outside,
                "watch": rule.watch,
            }
            words |= _table(block, [rule.table >> low & 0xFFFF for low in range(0, 512, WORD)])
        words |= block.encode(**fields)
        coming = going
    return words


def pass_writes(placement: Placement, core: Core, top: int) -> tuple[Write, ...]:
    """Every setting that the pass relies on."""
    registers, streams = register_map(core), streams_of(placement)
    entry = _routes(streams, placement.grey.planes[0], None)
    words = registers.flow.encode(use_b=len(streams) - 1, binary=bool(placement.binary), **entry)
    words |= _grey(placement, core)

    fields, entries = _point(placement.point, core, top)
    start = 0
    if core.two_input_table and not fields["use_plane"]:
        # With a constant y the pass reads one row of the table.
        start = fields["operand"] << core.depth
        entries = entries[: core.top + 1]
    select = placement.root.step if isinstance(placement.root.step, Select) else Select(top, 0)
    slot = placement.foreground
    fields |= {"side": Foreground.CONSTANT if slot is None else slot}
    fields |= {"ink": select.ink, "fill": select.fill}
    for slot, bit in placement.bits.items():
        if bit in placement.cone and isinstance(bit.step, Threshold):
            fields[f"level{slot}"] = bit.step.level
    words |= registers.point.encode(**fields) | _table(registers.point, entries.tolist(), start)
    if placement.binary:
        words |= _binary(placement, core)
    return tuple(sorted(words.items()))


def sweep_writes(sweep: Sweep, core: Core) -> tuple[Write, ...]:
    adjacency = {"diagonal": sweep.connectivity == 8, "hex": sweep.connectivity == 6}
    flow = register_map(core).flow
    words = flow.encode(use_b=1, sweep=1, backward=sweep.backward, dual=sweep.dual, **adjacency)
    return tuple(words.items())
