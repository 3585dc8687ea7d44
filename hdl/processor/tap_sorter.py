"""Order statistics of nine weighted taps, by comparing every pair at once.

One structure serves all of a full cell's functions. A SUP is the tap with none above it and a rank
filter the tap with `rank` above it. For the thinning test the taps of `inner` get an extra top
bit, which lifts them over all others. Their INF and the others' SUP are then neighbours in the
order. After the comparators everything is single bits, which keeps the paths short.

The comparators grow with the square of the taps, so a circuit, whose windows can be large and whose
rank is fixed, counts bits instead: see hdl/circuit/rank.py.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from amaranth import Cat, Const, Mux, Value

from ..common.logic import is_one_of, tree
from ..common.stages import Pipe
from .cell_parameters import CellParameters
from .fields import GreyMode
from .register_bank import Settings, numbered

__all__ = ["RANKING_LATENCY", "Ranked", "rank_taps"]

#: The pipeline registers in `rank_taps`, for its users' information. Cells count their own.
RANKING_LATENCY = 5


class Ranked(NamedTuple):
    """The sum of tap and weight at `rank`, its weight, and the tap at `inner_rank`."""

    key: Value
    weight: Value
    inner: Value


def rank_taps(
    pipe: Pipe,
    core: CellParameters,
    taps: Sequence[Value],
    counted: Sequence[Value],
    settings: Settings,
) -> Ranked:
    """Sort one lane's taps and pick by place. Taps that are not `counted` are taken as 0."""
    depth, weighted = core.depth, core.has("weights")
    weights = numbered(settings, "weight", 9) if weighted else [Const(0, depth)] * 9
    lifts = settings.inner if core.has("thinning") else Const(0, 9)
    sums = [
        Mux(counts, (tap + Cat(weight, lift))[: depth + 1], 0)
        for tap, weight, lift, counts in zip(taps, weights, lifts, counted, strict=True)
    ]
    # A carry chain compares a value with a complement, so both are kept.
    keys = [pipe.reg(total, "key") for total in sums]
    complements = [pipe.reg(~total, "complement") for total in sums[:-1]]

    # A tap's place in the order is the number of taps that beat it.
    above: list[list[Value]] = [[] for _ in keys]
    for pair, (i, j) in enumerate(combinations(range(9), 2)):
        tie = settings.ties[pair] if weighted else 0
        j_wins = pipe.reg((keys[j] + complements[i] + tie)[depth + 1], "wins")
        above[i].append(j_wins)
        above[j].append(~j_wins)
    places = [pipe.reg(tree(bits, lambda a, b: a + b), "place") for bits in above]

    later = pipe.fork()

    def find(group: Pipe, place: Value) -> list[Value]:
        return [group.reg(candidate == place, "found") for candidate in places]

    def pick(group: Pipe, chosen: Sequence[Value], values: Sequence[Value]) -> Value:
        terms = [Mux(bit, value, 0) for bit, value in zip(chosen, values, strict=True)]
        return group.reg(tree(terms, lambda a, b: a | b), "picked")

    first = find(later, settings.rank)
    keys = [later.match(key, first[0]) for key in keys]
    weight = inner = Const(0, depth)
    if weighted:
        weight = pick(pipe.when(settings.mode == GreyMode.VOLUMIC), first, weights)
    if core.has("thinning"):
        testing = pipe.when(is_one_of(settings.mode, GreyMode.THIN, GreyMode.HIT_OR_MISS))
        inner = pick(testing, find(testing, settings.inner_rank), [key[:depth] for key in keys])
    return Ranked(pick(later, first, keys), weight, inner)
