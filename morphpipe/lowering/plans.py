"""A large flat element as 3x3 steps and unions, exact at the frame's edge too.

A chain of steps reads f(x + b) through intermediate pixels, and loses it if one of them is outside
the frame. The frame is a box, so a path that never turns back along either axis stays inside
whenever both its ends do. Every plan here gives each point of the element such a path.

Exact 3x3 terms are factored out first. What remains is covered by pairs of steps (within 5x5), row
by row (discs), or by walking outwards (lines). A non-flat element that does not fit one full cell
comes here as a flat layer for each height.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import and_, or_

from ..golden.elements import WINDOW, Offset, hexagon

TAPS = WINDOW["square"]


def tap_mask(offsets: Iterable[Offset]) -> int:
    return sum(1 << TAPS.index(offset) for offset in offsets)


def in_window(offsets: Iterable[Offset], grid: str) -> bool:
    return set(offsets) <= set(WINDOW[grid])


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The image itself (no parts), a step by `mask` over one part, or the union of two."""

    parts: tuple["Plan", ...] = ()
    mask: int = 0
    grid: str = "square"

    def in_order(self) -> Iterator["Plan"]:
        """Each distinct plan within this one, after its parts."""
        done: set[Plan] = set()
        stack = [self]
        while stack:
            if waiting := [part for part in stack[-1].parts if part not in done]:
                stack.append(waiting[0])
            else:
                done.add(stack[-1])
                yield stack.pop()

    def cost(self) -> int:
        """Its steps, which each take a cell."""
        return sum(len(plan.parts) == 1 for plan in self.in_order())


_SOURCE = Plan()

# Steps worth factoring out, the most productive first. Bit 3 x row + column, as in octal rows.
_FACTORS = [0o777, 0o272, 0o770, 0o077, 0o333, 0o666, 0o070, 0o222, 0o421, 0o124]
_FACTORS += [0o033, 0o066, 0o330, 0o660]
_FACTORS += [1 << tap | 0o020 for tap in range(9) if tap != 4]
_FACTORS += [1 << tap for tap in (0, 2, 6, 8, 1, 3, 5, 7)]


def _union(plans: Iterable[Plan]) -> Plan:
    return reduce(lambda gathered, plan: Plan((plan, gathered)), plans)


class _Planner:
    """Plans on the square grid. A set of points is an integer with a bit for each."""

    def __init__(self, reach: int, replicate: bool) -> None:
        self._reach, self._replicate = reach, replicate
        self._stride = 2 * reach + 4
        self._origin = (reach + 2) * (self._stride + 1)
        self._known: dict[int, Plan] = {self.pack([(0, 0)]): _SOURCE}
        self._steps: dict[tuple[Plan, int], Plan] = {}
        span = range(-reach, reach + 1)
        self._rows = {y: self._move(self.pack((0, x) for x in span), (y, 0)) for y in span}
        column = self.pack((y, 0) for y in span)
        signs = (-1, 0, 1)
        self._ahead_y = {s: sum(self._rows[y] for y in span if y * s >= 0) for s in signs}
        self._ahead_x = {
            s: sum(self._move(column, (0, x)) for x in span if x * s >= 0) for s in signs
        }
        # The points that a step by each tap can lead on to without turning back.
        self._ahead = [self._ahead_y[y] & self._ahead_x[x] for y, x in TAPS]
        self._window = self.pack(TAPS)
        self._near = self.pack((y, x) for y in range(-2, 3) for x in range(-2, 3))

    def pack(self, offsets: Iterable[Offset]) -> int:
        rows: dict[int, int] = {}
        for y, x in offsets:
            rows[y] = rows.get(y, 0) | 1 << x + self._reach + 2
        return sum(row << (y + self._reach + 2) * self._stride for y, row in rows.items())

    def _move(self, points: int, by: Offset) -> int:
        places = by[0] * self._stride + by[1]
        return points << places if places >= 0 else points >> -places

    def _step(self, inner: Plan, mask: int) -> Plan:
        return self._steps.setdefault((inner, mask), Plan((inner,), mask))

    def plan(self, points: int, *, thorough: bool = True) -> Plan:
        factors = []
        while points not in self._known and points & ~self._window:
            if not (factor := self._factor(points)):
                break
            factors.append((points, factor[0]))
            points = factor[1]
        if points not in self._known:
            self._known[points] = self._unfactored(points, thorough)
        plan = self._known[points]
        for points, mask in reversed(factors):
            plan = self._known[points] = self._step(plan, mask)
        return plan

    def _unfactored(self, points: int, thorough: bool) -> Plan:
        if not points & ~self._window:
            return self._step(_SOURCE, tap_mask(tap for tap in TAPS if points & self.pack([tap])))
        if not points & ~self._near:
            return self._by_products(points)
        if not thorough:
            return self._by_directions(points)
        # Walking out to each point suits only thin shapes.
        thin = points.bit_count() <= 4 * self._stride
        return min(
            [self._by_rows(points), *([self._by_directions(points)] if thin else [])], key=Plan.cost
        )

    def _behind(self, points: int) -> list[int]:
        """For each tap, the inner points whose sum with it does no harm."""
        sets = []
        for y, x in TAPS:
            safe = self._move(points, (-y, -x))
            if self._replicate:
                # A step that the edge blocks along one axis acts as a shorter step.
                along_y, along_x = self._ahead_y[y], self._ahead_x[x]
                safe &= along_y | self._move(points, (0, -x))
                safe &= along_x | self._move(points, (-y, 0))
                safe &= along_y | along_x | points
            sets.append(safe)
        return sets

    def _product(self, behind: list[int], mask: int, within: int = -1) -> tuple[int, int]:
        """The inner points that go with the step `mask`, and the points so reached in full."""
        taps = [tap for tap in range(9) if mask >> tap & 1]
        inner = reduce(and_, (behind[tap] for tap in taps), within)
        onward = [inner & self._ahead[tap] for tap in taps]
        if not all(onward):
            return 0, 0
        reached = (self._move(part, TAPS[tap]) for part, tap in zip(onward, taps, strict=True))
        return reduce(or_, onward), reduce(or_, reached)

    def _factor(self, points: int) -> tuple[int, int] | None:
        """A step and an inner set whose sum is exactly `points`."""
        behind = self._behind(points)
        for mask in _FACTORS:
            inner, reached = self._product(behind, mask)
            if reached == points:
                return mask, inner
        return None

    def _by_products(self, points: int) -> Plan:
        """Cover a set within 5x5 greedily with sums of two steps."""
        behind = self._behind(points)
        products = [(*self._product(behind, mask, self._window), mask) for mask in range(1, 512)]
        terms, left = [], points
        while left & ~self._window:
            inner, reached, mask = max(products, key=lambda p: (p[1] & left).bit_count())
            terms.append(self._step(self.plan(inner), mask))
            left &= ~reached
        return _union([*terms, *([self.plan(left)] if left else [])])

    def _by_rows(self, points: int) -> Plan:
        """Horner's scheme over the rows, from the furthest inwards."""
        rows = {y: self._move(points & row, (-y, 0)) for y, row in self._rows.items()}
        furthest = max(abs(y) for y, row in rows.items() if row)
        if not furthest:
            return self._by_directions(points)
        nested = all(
            rows[y] == rows[-y] and not rows[y] & ~rows[y - 1] for y in range(1, furthest + 1)
        )
        if nested:
            # One step then serves the upper and the lower half, as for a disc.
            plan = self.plan(rows[furthest])
            for y in reversed(range(furthest)):
                plan = self._step(plan, 0o222)
                if rows[y] != rows[y + 1]:
                    plan = Plan((plan, self.plan(rows[y])))
            return plan
        halves = [self.plan(rows[0])] if rows[0] else []
        for sign in (-1, 1):
            half: list[Plan] = []
            for y in range(sign * furthest, 0, -sign):
                if terms := [*([self.plan(rows[y])] if rows[y] else []), *half]:
                    half = [self._step(_union(terms), tap_mask([(sign, 0)]))]
            halves += half
        return _union(halves)

    def _by_directions(self, points: int) -> Plan:
        """Step towards the most points, and plan those from there."""
        centre = self.pack([(0, 0)])
        terms, left = [], points & ~centre
        while left & ~self._window:
            groups = {
                tap: left & self._move(self._ahead[tap], TAPS[tap])
                for tap in (0, 2, 6, 8, 1, 3, 5, 7)
            }
            tap = max(groups, key=lambda k: groups[k].bit_count())
            inner = self._move(groups[tap], (-TAPS[tap][0], -TAPS[tap][1]))
            terms.append(self._step(self.plan(inner, thorough=False), 1 << tap))
            left &= ~groups[tap]
        left |= points & centre
        return _union([*([self.plan(left)] if left else []), *terms])


@lru_cache(maxsize=256)
def plan_element(offsets: tuple[Offset, ...], grid: str, replicate: bool) -> Plan:
    """The plan that gathers f(x + b) for the sorted offsets b, as an even row has them."""
    if offsets == ((0, 0),):
        return _SOURCE
    if in_window(offsets, grid):
        return Plan((_SOURCE,), tap_mask(offsets), grid)
    reach = max(max(abs(y), abs(x)) for y, x in offsets)
    planner = _Planner(max(reach, 2), replicate)
    if grid == "square":
        return planner.plan(planner.pack(offsets))
    if (radius := offsets[-1][0]) > 0 and offsets == hexagon(radius).offsets:
        step = tap_mask(WINDOW["hex"])
        return reduce(lambda inner, _: Plan((inner,), step, grid), range(radius), _SOURCE)

    # Even rows line up as on the square grid. One hexagonal step leads to the odd ones.
    groups: dict[Offset, list[Offset]] = {}
    for y, x in offsets:
        tap = (1 if y > 0 else -1, -(x < 0)) if y % 2 else (0, 0)
        groups.setdefault(tap, []).append((y - tap[0], x - tap[1]))
    plans = {tap: planner.plan(planner.pack(group)) for tap, group in groups.items()}
    return _union(
        plan if tap == (0, 0) else Plan((plan,), tap_mask([tap]), grid)
        for tap, plan in plans.items()
    )
