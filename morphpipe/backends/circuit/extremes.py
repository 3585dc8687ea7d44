"""Erosion and dilation by any element, from two-input comparators.

The element is cut into columns. Each different column is reduced once, starting from a column that
it contains, so a disc of radius r takes 2r comparators for all its columns and 2r more along the
row. A run of equal taps is covered by stages whose distance doubles.

A tap outside the frame only turns off its comparator. That works because every partial result is
itself an image of the frame's size, anchored at its tap nearest the origin: if the anchor is
outside the frame, so are all its taps.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from ...golden.elements import Offset
from ...hdl.circuit.operations import Choice, Function, Pointwise, Scale, Truth, VolumicKey
from .netlist import Netlist, Wire
from .steps import Extreme
from .windows import column_taps, on_odd_rows

# From this length on, doubling takes fewer comparators than one for each tap.
_LONG_RUN = 4
# The taps that a column adds to the one inside it wait for that in flip-flops. From this many steps
# on, it pays to join those above and below first: one value waits, and a column takes one step.
_LONG_WAIT = 4

#: The taps of one column of an element, as pairs of dy and height.
Column = frozenset[tuple[int, int]]


class Part(NamedTuple):
    """Some taps, reduced: their value for a pixel is that of `wire` at `anchor` from it."""

    wire: Wire
    anchor: Offset


def _runs(places: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    for _, run in groupby(enumerate(sorted(places)), lambda pair: pair[1] - pair[0]):
        members = [place for _, place in run]
        yield members[0], members[-1]


def _nearest(a: int, b: int) -> int:
    """The number between `a` and `b` that is nearest to 0."""
    return sorted((a, b, 0))[1]


def _holds_clamped_taps(offsets: Iterable[Offset]) -> bool:
    """Whether every tap, pulled towards the origin along an axis, lands on another tap."""
    taps = set(offsets)
    return all(
        (dy - (dy > 0) + (dy < 0), dx) in taps and (dy, dx - (dx > 0) + (dx < 0)) in taps
        for dy, dx in taps
    )


def build_extreme(
    net: Netlist, step: Extreme, source: Wire, *, width: int, rows: int, own_rows: bool
) -> Wire:
    """The stages for `step`, on pixels of `width` bits, with a result that lags by `rows`.

    `own_rows` says that no other step reads the rows of `source` under this window, so they may
    hold partial results instead.
    """
    taps = dict(step.taps)
    reducer = _Reducer(net, step, source, width, rows, own_rows and not step.hex)
    if not step.hex or not any(dy % 2 for dy, _ in taps):
        result = reducer.over(taps)
    else:
        staggered = {offset: h for offset, h in taps.items() if offset[0] % 2}
        moved = {on_odd_rows(offset): h for offset, h in staggered.items()}
        result = net.by_parity(reducer.over(staggered), reducer.over(moved))
        if level := {offset: h for offset, h in taps.items() if offset not in staggered}:
            result = net.neighbour(reducer.choice, result, reducer.over(level))
    return net.logic(Scale(0, 0), [result], width) if step.volumic else result


class _Reducer:
    """Reduces sets of taps of one image on the square grid, and remembers the columns it made."""

    def __init__(
        self, net: Netlist, step: Extreme, source: Wire, width: int, rows: int, own_rows: bool
    ) -> None:
        self.net, self.step, self.source = net, step, source
        self.depth, self.rows, self.own_rows = width, rows, own_rows
        self.choice = Choice.LARGER if step.largest else Choice.SMALLER
        self.heaviest = max(h for _, h in step.taps)
        self.width = width + ((1 << width) - 1 + self.heaviest).bit_length() * step.volumic
        self.neutral = net.level(0 if step.largest else (1 << self.width) - 1, self.width)
        self.replicate = False
        self._columns: dict[tuple[bool, Column], Part] = {}

    def over(self, taps: Mapping[Offset, int]) -> Wire:
        flat = not self.step.volumic and not any(taps.values())
        # Replicating the edge changes nothing if the edge pixels are among the taps anyway.
        self.replicate = self.step.border == "replicate" and not (
            flat and _holds_clamped_taps(taps)
        )
        by_dx: dict[int, set[tuple[int, int]]] = defaultdict(set)
        for (dy, dx), h in taps.items():
            by_dx[dx].add((dy, h))
        places: dict[Column, list[int]] = defaultdict(list)
        for dx, members in by_dx.items():
            places[frozenset(members)].append(dx)

        parts = []
        doubling = flat and self.own_rows and len(places) == 1 and not self.replicate
        for column in sorted(places, key=lambda column: (len(column), sorted(column))):
            wire, (dy, _) = self._column(column, doubling)
            for first, last in _runs(places[column]):
                if last - first + 1 >= _LONG_RUN:
                    dx = _nearest(first, last)
                    parts.append(Part(self._spread(wire, (0, 1), first - dx, last - dx), (dy, dx)))
                else:
                    parts += [Part(wire, (dy, dx)) for dx in range(first, last + 1)]
        result = self._anchored(self._reduce(parts, axis=1), (0, 0))
        if self.step.border in (None, "replicate"):
            return result
        return self._with_constant_border(result, taps)

    def _column(self, column: Column, doubling: bool) -> Part:
        if (self.replicate, column) in self._columns:
            return self._columns[self.replicate, column]
        heights = dict(column)
        runs = list(_runs(heights))
        if doubling and len(runs) == 1 and len(column) >= _LONG_RUN:
            (first, last), dy = runs[0], _nearest(*runs[0])
            lowest = self.net.at_row(self.source, self.rows - last)
            return Part(self._spread(lowest, (1, 0), first - dy, last - dy), (dy, 0))

        known = [c for kind, c in self._columns if kind == self.replicate and c < column]
        inner = max(known, key=len, default=frozenset())
        parts = [self._columns[self.replicate, inner]] if inner else []
        rest = {dy: heights[dy] for dy, _ in column - inner}
        if inner or len(runs) == 1:
            taps = [self._tap(dy, h) for dy, h in sorted(rest.items())]
            if inner and self.net[parts[0].wire].steps - self.net[taps[0].wire].steps >= _LONG_WAIT:
                taps = [self._reduce(taps, axis=0)]
            parts += taps
        else:
            # Chords recur from column to column in an irregular element.
            chords = (frozenset((dy, rest[dy]) for dy in range(a, b + 1)) for a, b in runs)
            parts += [self._column(chord, False) for chord in chords]
        self._columns[self.replicate, column] = part = self._reduce(parts, axis=0)
        return part

    def _tap(self, dy: int, height: int) -> Part:
        if self.replicate:
            wire = column_taps(self.net, self.source, self.rows, [dy], None)[dy]
            return Part(self._raised(wire, height), (0, 0))
        return Part(self._raised(self.net.at_row(self.source, self.rows - dy), height), (dy, 0))

    def _weight(self, height: int) -> int:
        return height if self.step.largest else self.heaviest - height

    def _raised(self, wire: Wire, height: int) -> Wire:
        """A pixel as it competes at a tap of this height."""
        if self.step.volumic:
            return self.net.logic(VolumicKey(self._weight(height), self.depth), [wire], self.width)
        if not height:
            return wire
        function = Function.ADD if (height > 0) == self.step.largest else Function.SUBTRACT
        amount = self.net.level(abs(height), self.depth)
        return self.net.logic(Pointwise(function), [wire, amount], self.depth)

    def _spread(self, wire: Wire, unit: Offset, first: int, last: int) -> Wire:
        """The extreme over `first` to `last` times `unit`, a run that holds the origin.

        Each side grows by at most its own length, so that no pixel in the frame is lost with a
        tap outside it.
        """
        for sign, length in ((1, last), (-1, -first)):
            covered = 0
            while covered < length:
                distance = min(covered + 1, length - covered)
                offset = (sign * distance * unit[0], sign * distance * unit[1])
                wire = self.net.neighbour(self.choice, wire, wire, offset)
                covered += distance
        return wire

    def _reduce(self, parts: Sequence[Part], axis: int) -> Part:
        """Join the two parts that are ready first, again and again.

        Along a row that gives the transposed form: a chain that meets each tap as it arrives.
        The two sides of the origin are kept apart until the near one holds the origin.
        """
        before = [part for part in parts if part.anchor[axis] <= 0]
        after = [part for part in parts if part.anchor[axis] > 0]
        if before and after:
            parts = [self._reduce(before, axis), *after]

        def entry(part: Part) -> tuple[int, int, Part]:
            return self.net.ready(part.wire, part.anchor[1]), abs(part.anchor[axis]), part

        queue = sorted(map(entry, parts))
        while len(queue) > 1:
            a, b = heapq.heappop(queue)[-1], heapq.heappop(queue)[-1]
            heapq.heappush(queue, entry(self._join(a, b)))
        return queue[0][-1]

    def _join(self, a: Part, b: Part) -> Part:
        y, x = anchor = _nearest(a.anchor[0], b.anchor[0]), _nearest(a.anchor[1], b.anchor[1])
        own, other = (b, a) if b.anchor == anchor else (a, b)
        if self.replicate:
            other = Part(self._anchored(other, anchor), anchor)
        offset = other.anchor[0] - y, other.anchor[1] - x
        wire = self.net.neighbour(self.choice, self._anchored(own, anchor), other.wire, offset)
        return Part(wire, anchor)

    def _anchored(self, part: Part, anchor: Offset) -> Wire:
        """`part` as an image anchored nearer the origin."""
        dy, dx = part.anchor[0] - anchor[0], part.anchor[1] - anchor[1]
        if self.replicate:
            return self.net.clamped(part.wire, dx)
        return self.net.shifted(part.wire, (dy, dx), self.neutral)

    def _with_constant_border(self, result: Wire, taps: Mapping[Offset, int]) -> Wire:
        """Let the border's level compete, at the best height among the taps that are outside."""
        net, level = self.net, int(self.step.border or 0)
        outside, sign = self.neutral, 1 if self.step.largest else -1
        for height in sorted(set(taps.values())):
            if self.step.volumic:
                value = (level + self._weight(height) << self.depth) + level
            else:
                value = level + sign * height
            inside = self._all_inside([offset for offset, h in taps.items() if h == height])
            if inside is not None:
                outside = net.where(inside, outside, net.level(value, self.width))
        return result if outside == self.neutral else net.neighbour(self.choice, result, outside)

    def _all_inside(self, offsets: Sequence[Offset]) -> Wire | None:
        """Whether all of `offsets` are in the frame; None if they always are."""
        net, (dys, dxs) = self.net, zip(*offsets, strict=True)
        corners = {(min(*dys, 0), min(*dxs, 0)), (max(*dys, 0), max(*dxs, 0))} - {(0, 0)}
        no, yes = net.level(0, 1), net.level(1, 1)
        flags = [net.neighbour(Choice.NEIGHBOUR, no, yes, at, self.rows) for at in sorted(corners)]
        if len(flags) == 2:
            return net.logic(Truth(0b1000), flags, 1)
        return flags[0] if flags else None
