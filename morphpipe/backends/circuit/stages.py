"""From the graph of steps to the timed stages of a circuit."""

from collections.abc import Mapping, Sequence
from typing import assert_never

import numpy as np

from ...hdl.circuit.box import Box
from ...hdl.circuit.operations import (
    PLACE_BITS,
    Choice,
    Function,
    Logic,
    Pointwise,
    Scale,
    Table,
    Truth,
)
from ...lowering.builder import LacksStep
from ...lowering.circuit_steps import (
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
from ...lowering.nodes import Gate, Given, Lookup, Node, ProcessorStep, Rule, reachable
from .bounded import build_distance, build_objects
from .colour import FROM_COLOUR
from .extremes import build_extreme
from .netlist import Netlist, Wire
from .rows import Reach, schedule_rows
from .smoothing import build_smoothing
from .sums import build_gain
from .windows import build_rank, build_rule, rule_taps

# These take numbers outside the range of a pixel as they are. The others saturate them first.
_EXACT = (
    *(Function.ADD, Function.SUBTRACT, Function.DISTANCE, Function.AVERAGE),
    *(Function.GREATER, Function.UNEQUAL),
)


def reach_of(node: Node) -> Reach:
    if isinstance(step := node.step, ProcessorStep):
        raise LacksStep(type(step).__name__)
    match step:
        case Extreme(taps):
            dys = [dy for (dy, _), _ in taps]
        case Ranked(offsets):
            dys = [dy for dy, _ in offsets]
        case Objects(criteria):
            dys = [-1, criteria.max_rows + 1]
        case Distance(limit):
            dys = [-limit, limit]
        case Rule():
            dys = [dy for dy, _ in rule_taps(step)[0]]
        case Smoothed(down):
            dys = list(down.offsets)
        case Given() | Constant() | AsGrey() | Point() | Gate() | Lookup():
            dys = [0]
        case Scaled() | FromColour() | Region():
            dys = [0]
        case _:
            assert_never(step)
    return -min(*dys, 0), max(*dys, 0)


def build_stages(
    net: Netlist, results: Sequence[Node], depth: int, blocks: Mapping[Node, str]
) -> list[Wire]:
    """Add the stages that give `results` to `net`, all lagging by the same number of rows.

    `blocks` names the Verilog module for each node.
    """

    def bits(node: Node) -> int:
        return 1 if node.binary else depth

    nodes = reachable(results)
    # One more node, which reads the results at one place, lines them up.
    outlet = Node(Gate(0), tuple(results), True, nodes[-1].number + 1)
    reach = {node: reach_of(node) for node in [*nodes, outlet]}
    rows = schedule_rows([*nodes, outlet], reach, bits)
    oldest: dict[Node, list[int]] = {node: [] for node in nodes}
    for node in [*nodes, outlet]:
        for operand in set(node.operands):
            oldest[operand].append(rows[node] + reach[node][0])

    def owns_rows(node: Node) -> bool:
        """A window's rows are its own if no other reader goes back beyond the newest."""
        newest = rows[node] - reach[node][1]
        return sum(row > newest for row in oldest[node.operands[0]]) <= 1

    wires: dict[Node, Wire] = {}
    for node in nodes:
        net.block = blocks.get(node, "inputs")
        operands, width, lag = [wires[x] for x in node.operands], bits(node), rows[node]
        if isinstance(step := node.step, ProcessorStep):
            raise LacksStep(type(step).__name__)
        match step:
            case Given(name, None):
                wire = net.input(name, width)
            case Given(name, channel):
                assert isinstance(channel, int)
                wire = net.logic(Scale(0, depth * channel), [net.input(name, 3 * depth)], width)
            case Constant(level):
                wire = net.logic(Scale(0, 0), [net.level(level, width)], width, lag)
            case AsGrey():
                wire = operands[0]
            case Point():
                wire = _point(net, step, operands, width, depth, lag)
            case Gate(truth):
                wire = net.logic(Truth(truth), operands, 1, lag)
            case Lookup(table):
                wire = net.logic(_table(np.frombuffer(table, np.uint16)), operands, width, lag)
            case Scaled():
                wire = build_gain(net, step, net.at_row(operands[0], lag), width)
            case FromColour(quantity):
                r, g, b = (net.at_row(channel, lag) for channel in operands)
                wire = FROM_COLOUR[quantity](net, r, g, b, width)
            case Region(top, left, bottom, right):
                edges = [net.number(x, -1, 1 << PLACE_BITS) for x in (top, left, bottom, right)]
                wire = net.beat_logic(Box(), edges, 1, lag)
            case Smoothed(down, across):
                wire = build_smoothing(net, operands[0], down, across, rows=lag)
            case Objects():
                wire = build_objects(net, step, operands, rows=lag)
            case Distance():
                wire = build_distance(net, step, operands[0], rows=lag)
            case Rule():
                wire = build_rule(net, step, operands[0], rows=lag)
            case Ranked():
                own = owns_rows(node)
                wire = build_rank(net, step, operands[0], width=width, rows=lag, own_rows=own)
            case Extreme():
                own = owns_rows(node)
                wire = build_extreme(net, step, operands[0], width=width, rows=lag, own_rows=own)
            case _:
                assert_never(step)
        wires[node] = wire

    ends = []
    for node in results:
        wire = net.at_row(wires[node], rows[outlet])
        full_width = net[wire].width == bits(node)
        ends.append(wire if full_width else net.logic(Scale(0, 0), [wire], bits(node)))
    return ends


def _point(
    net: Netlist, step: Point, images: Sequence[Wire], width: int, depth: int, rows: int
) -> Wire:
    beyond = 2 << depth
    low, high = (-beyond, beyond) if step.function in _EXACT else (0, (1 << width) - 1)
    remaining = iter(images)
    operands = [
        next(remaining) if number is None else net.number(number, low, high)
        for number in step.arguments
    ]
    if isinstance(step.function, Choice):
        return net.neighbour(step.function, operands[0], operands[1], rows=rows)
    return net.logic(Pointwise(step.function), operands, width, rows)


def _table(entries: np.ndarray) -> Logic:
    """A table that only divides by a power of two needs no ROM."""
    levels = np.arange(len(entries))
    for shift in range(len(entries).bit_length()):
        for bias in (0, (1 << shift) - 1):
            if np.array_equal(entries, levels + bias >> shift):
                return Scale(bias, shift)
    return Table(tuple(entries.tolist()))
