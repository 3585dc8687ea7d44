"""What each part of the processor does in a pass, in words."""

from collections.abc import Mapping

from ....hdl import Core
from ....hdl.processor.registers import Border, GreyMode, Limit, PointOp
from ....lowering.nodes import CENTRE, Arithmetic, Cell, Gate, Node, Rule, Select, Sweep, Threshold
from ....lowering.primitives import draw
from .grey_chain import as_cell
from .placement import Placement
from .writes import streams_of

_FORMULAS = {
    PointOp.ADD: "{} + {}",
    PointOp.SUBTRACT: "{} - {}",
    PointOp.DISTANCE: "|{} - {}|",
    PointOp.MIN: "min({}, {})",
    PointOp.MAX: "max({}, {})",
    PointOp.AND: "{} & {}",
    PointOp.OR: "{} | {}",
    PointOp.XOR: "{} ^ {}",
}
_GATES = {
    1: ("0", "~{0}", "{0}", "1"),
    2: (
        *("0", "~({0} | {1})", "({0} & ~{1})", "~{1}", "(~{0} & {1})", "~{0}", "({0} ^ {1})"),
        *("~({0} & {1})", "({0} & {1})", "~({0} ^ {1})", "{0}", "({0} | ~{1})", "{1}"),
        *("(~{0} | {1})", "({0} | {1})", "1"),
    ),
}
_LONGEST = 200


def _cell(cell: Cell, source: str, limit: str) -> str:
    extreme, opposite = ("INF", "SUP") if cell.invert else ("SUP", "INF")
    over = f"of {source} over {draw(cell.mask)}"
    if cell.kind:
        text = f"{cell.kind} {over}" + "".join(f", {name} {value}" for name, value in cell.extra)
    elif cell.mode == GreyMode.THIN:
        name = "thickening" if cell.invert else "thinning"
        text = f"{name}: {extreme} {over} against the {opposite} over {draw(cell.inner)}"
    elif cell.mode == GreyMode.HIT_OR_MISS:
        text = f"hit-or-miss: INF over {draw(cell.inner)} less SUP {over}"
    elif cell.rank:
        text = f"item {cell.rank + 1} from the largest {over}"
    elif cell.mode == GreyMode.VOLUMIC or any(cell.weights) or cell.bias:
        weights = [w - cell.bias for tap, w in enumerate(cell.weights) if cell.mask >> tap & 1]
        kind = "volumic" if cell.mode == GreyMode.VOLUMIC else "weighted"
        text = f"{kind} {extreme} {over}, weights {weights}"
    else:
        text = source if cell.mask == CENTRE else f"{extreme} {over}"
    notes = [", hexagonal"] * cell.hex + [", border replicated"] * (cell.border == Border.REPLICATE)
    if cell.limit != Limit.NONE:
        notes.append(f", then {cell.limit.name.lower()} with {limit}")
    return text + "".join(notes) + ", watched" * cell.watch


def _logic(node: Node, names: Mapping[Node, str]) -> str:
    if node in names or not isinstance(node.step, Gate):
        return names[node]
    operands = [_logic(operand, names) for operand in node.operands]
    text = _GATES[len(operands)][node.step.truth].format(*operands)
    return text if len(text) < _LONGEST else "(...)"


def pass_roles(placement: Placement, core: Core) -> tuple[str, ...]:
    """A line for each part that does something. Each result is named after the part."""
    names = dict(zip(streams_of(placement), "AB", strict=False))
    lines = []

    def say(part: str, node: Node, text: str) -> None:
        names[node] = part
        lines.append(f"{part} = {text}")

    for k, node in enumerate(placement.grey.nodes):
        if node is None:
            continue
        cell = as_cell(node, core)
        assert cell is not None
        say(f"grey{k}", node, _cell(cell, names[node.operands[0]], names[node.operands[-1]]))

    point = placement.point
    if point.result is not point.x:
        text = ", ".join(names[node] for node in (point.x, point.y) if node)
        if point.operation:
            step = point.operation.step_as(Arithmetic)
            text = _FORMULAS[step.op].format(
                names[point.x], names[point.y] if point.y else step.constant
            )
        say("point", point.result, text if point.operation is point.result else f"table[{text}]")
    output = placement.root.operands[1:] if isinstance(placement.root.step, Select) else ()
    chosen = [names[node] for node in output if placement.binary]

    for slot, bit in placement.bits.items():
        if bit in placement.cone:
            say(
                f"threshold{slot}",
                bit,
                f"{names[bit.operands[0]]} > {bit.step_as(Threshold).level}",
            )
    for k, stage in enumerate(placement.binary):
        if stage.rule:
            rule = stage.rule.step_as(Rule)
            notes = ", hexagonal" * rule.hex + ", watched" * rule.watch
            names[stage.rule] = f"[{rule.label} on {names[stage.rule.operands[0]]}{notes}]"
        if stage.result:
            say(f"binary{k - 1}" if k else "logic", stage.result, _logic(stage.result, names))

    if placement.binary and isinstance(select := placement.root.step, Select):
        value = chosen[0] if chosen else select.ink
        return (
            *lines,
            f"output = {value} where {names[placement.root.operands[0]]}, else {select.fill}",
        )
    return (*lines, f"output = {names[placement.root]}")


def sweep_roles(sweep: Sweep) -> tuple[str, ...]:
    direction = "backward" if sweep.backward else "forward"
    growth = "erodes over" if sweep.dual else "dilates under"
    return (f"output = {direction} sweep: A {growth} B, {sweep.connectivity}-connected, watched",)
