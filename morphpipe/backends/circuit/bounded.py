"""The stages of the operators that have a bound, and what each bound costs."""

from collections.abc import Sequence
from typing import NamedTuple

from ...hdl.circuit.bounded import ClearRows, Halve, OneMore, SoFar, Verdicts
from ...hdl.circuit.operations import Choice, Function, Pointwise, RowDelay, Truth
from ...hdl.circuit.plan import Plan
from ...lowering.circuit_steps import Distance, Objects
from .netlist import Netlist, Overrun, Wire


def build_objects(net: Netlist, step: Objects, operands: Sequence[Wire], *, rows: int) -> Wire:
    """The objects of the first operand that are kept. A second operand is the marker."""
    criteria, (mask, *markers) = step.criteria, operands
    newest = rows - criteria.max_rows
    lags = {"below": newest - 1, "mask": newest, "above": newest + 1}
    lags |= {"late": rows, "late_above": rows + 1}
    taps = {name: net.at_row(mask, lag) for name, lag in lags.items()}
    taps["marker"] = net.at_row(markers[0], newest) if markers else net.level(0, 1)
    inputs = [
        *(taps[name] for name in Verdicts.ROWS),
        net.number(step.area, 0, criteria.largest_area),
    ]
    verdicts = net.beat_logic(Verdicts(criteria, net.lanes), inputs, 2, rows)
    if step.bounded:
        net.overruns.append(Overrun(verdicts, 1, newest))
    return net.logic(Pointwise(Function.AND), [verdicts, mask], 1)


def build_distance(net: Netlist, step: Distance, mask: Wire, *, rows: int) -> Wire:
    """The distance down each column, from rows of one bit, and then along the row.

    It is worked out to one beyond the limit, to tell whether the limit has changed it.
    """
    radius, outside = step.limit, net.level(int(not step.border), 1)
    taps = [
        net.neighbour(Choice.NEIGHBOUR, outside, mask, (sign * dy, 0), rows)
        for dy in range(1, radius + 1)
        for sign in (-1, 1)
    ]
    clear = net.logic(ClearRows(radius), [mask, *taps], radius.bit_length(), rows)
    if step.connectivity == 8:
        survived = _largest_square(net, clear)
        if step.border:
            survived = _city_block(net, _at_sides(net, survived, 0), radius)
        beyond = _above(net, survived, radius - 1)
        distance = net.logic(OneMore(radius), [survived, mask], radius.bit_length())
    else:
        upright = net.logic(OneMore(radius + 1), [clear, mask], (radius + 1).bit_length())
        further = _city_block(net, _at_sides(net, upright, 1) if step.border else upright, radius)
        beyond = _above(net, further, radius)
        distance = net.neighbour(Choice.SMALLER, further, net.number(radius, 0, radius))
    if step.bounded:
        net.overruns.append(Overrun(beyond, 0, rows))
    return distance


def _above(net: Netlist, wire: Wire, level: int) -> Wire:
    return net.logic(Pointwise(Function.GREATER), [wire, net.number(level, 0, level + 1)], 1)


def _least_beside(net: Netlist, own: Wire, other: Wire, dx: int) -> Wire:
    """The least of `own`, and of `other` at `dx` columns to either side."""
    for side in (-dx, dx):
        own = net.neighbour(Choice.SMALLER, own, other, (0, side))
    return own


def _at_sides(net: Netlist, wire: Wire, level: int) -> Wire:
    """`wire`, lowered to `level` in the first and last columns."""
    width = net[wire].width
    low, high = net.level(level, width), net.level((1 << width) - 1, width)
    for dx in (-1, 1):
        ceiling = net.neighbour(Choice.NEIGHBOUR, low, high, (0, dx), net[wire].rows)
        wire = net.neighbour(Choice.SMALLER, wire, ceiling)
    return wire


def _city_block(net: Netlist, distance: Wire, radius: int) -> Wire:
    """The least `distance` + |dx| within `radius` columns, by steps that double."""
    width = net[distance].width
    for bit in range(radius.bit_length()):
        raised = net.logic(Pointwise(Function.ADD), [distance, net.level(1 << bit, width)], width)
        distance = _least_beside(net, distance, raised, 1 << bit)
    return distance


def _largest_square(net: Netlist, clear: Wire) -> Wire:
    """The largest k such that `clear` is at least k within k columns, by a binary search.

    Before the round for a bit, `bound` has the higher bits of k. Call their value b. Its lower bits
    are those of the least `clear` within b columns, saturated. To try b + t, a pixel needs the
    least within b + t columns. Its neighbours t columns away cover that, if their b is the same;
    if theirs is smaller the trial must fail, and does. Only while b is 0 do they leave gaps, which
    `within` fills.
    """
    width = net[clear].width
    within = [_least_beside(net, clear, clear, 1)]
    for bit in range(width - 1):
        within.append(_least_beside(net, within[-1], within[-1], 1 << bit))
    bound = clear
    for bit in reversed(range(width)):
        trial = within[bit] if bound == clear else _least_beside(net, bound, bound, 1 << bit)
        if bound != clear and bit:
            trial = net.neighbour(Choice.SMALLER, trial, within[bit])
        bound = net.logic(Halve(bit), [bound, trial], width)
    return bound


def build_flag(net: Netlist, rows: int) -> Wire:
    """Whether any bound has been overrun so far in the frame whose row lags by `rows`."""
    net.block = "overrun_flag"
    flag, *others = (
        net.beat_logic(SoFar(x.bit, rows - x.rows), [x.wire], 1, rows) for x in net.overruns
    )
    for other in others:
        flag = net.logic(Truth(0b1110), [flag, other], 1)
    return flag


class BoundCost(NamedTuple):
    """The `bound` of an `operator`, as a program would write it, delays its result by `rows`."""

    operator: str
    bound: str
    rows: int
    memory_bits: int


def bound_costs(plan: Plan) -> list[BoundCost]:
    """Each bound's own tables and rows, and the rows of all other images that wait meanwhile."""
    costs = []
    bounded = {x.block for x in plan.stages if isinstance(x.operation, Verdicts | ClearRows)}
    delays = [x for x in plan.stages if isinstance(x.operation, RowDelay)]
    for stage in plan.stages:
        match stage.operation:
            case Verdicts(criteria):
                bound, rows = f"max_rows={criteria.max_rows}", criteria.max_rows + 1
            case ClearRows(rows):
                bound = f"limit={rows}"
            case _:
                continue
        span = range(stage.rows - rows + 1, stage.rows + 1)
        held = sum(x.width for x in delays if x.block == stage.block)
        held += sum(x.width for x in delays if x.block not in bounded and x.rows in span)
        bits = held * plan.lanes * plan.longest_row + plan.own_bits(stage)
        costs.append(BoundCost(stage.block.rpartition("_")[0], bound, rows, bits))
    return costs
