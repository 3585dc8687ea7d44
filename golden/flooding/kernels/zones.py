"""Symmetric dynamics as a simulation of events, whose cost does not grow with the rounds.

A tick is half a round: maxima sink on odd ticks and minima rise on even ones. A *zone* is a
plateau that holds an extremum of the input. It moves while it is an extremum, and then rests
until a moving zone takes it in. A zone has two kinds of neighbour:

- Pixels in no zone have never moved. They wait in its two heaps, one for those above and one,
  with negated keys, for those below. A timer wakes the zone when it reaches the nearest.
- Another zone may move too. A *contact* between the two is looked at again after as many ticks
  as their gap, which is the soonest they can meet. If both rest, it is parked in both heaps,
  halfway between them.

Each zone counts its edges up and down, so its kind is known without a search.
"""

import numpy as np

from ..layout import Array
from . import kernel
from .heaps import CHILD, KEY, NEXT, TARGET, USED, meld, push, release, split, take

# Sides, which are also the kinds of extremum by the way they move.
UP, DOWN, RESTING = range(3)
# The columns of a zone. EDGES and HEAP have one for each side.
LINK, BASE, MOTION, AREA, HEAD, DUE, EDGES, HEAP, ZONE_COLUMNS = 0, 1, 2, 3, 4, 5, 6, 8, 10
# The columns of an extremum's result. TICK and after describe its merge into PARENT.
VALUE, PARENT, TICK, LEVEL, SIZE = range(5)
# The columns of a contact. A timer is a record of the same pool that uses only the first.
LOWER, UPPER, PARKED = range(3)
# The rows of the agenda, which has one list of each for every tick.
TIMERS, CONTACTS = range(2)

# A cell holds its zone, or one of these, or FREE - 1 - the last zone that queued it.
OUTSIDE, FREE = -1, -2
_STIRRED = -1  # in DUE: the zone awaits _settle
_ROOM = 16  # more records than one step takes


@kernel
def _root(zones: Array, zone: int) -> int:
    while zones[zone, LINK] != zone:
        zones[zone, LINK] = zones[zones[zone, LINK], LINK]
        zone = zones[zone, LINK]
    return zone


@kernel
def _level(zones: Array, zone: int, tick: int) -> int:
    motion = zones[zone, MOTION]
    return zones[zone, BASE] + (motion == UP) * (tick >> 1) - (motion == DOWN) * (tick + 1 >> 1)


@kernel
def _enter(agenda: Array, row: int, tick: int, records: Array, record: int) -> None:
    records[record, NEXT] = agenda[row, tick]
    agenda[row, tick] = record


@kernel
def _is_known(known: Array, records: Array, lower: int, upper: int, contact: int) -> bool:
    """Whether another contact joins these zones; if not, note this one. It may forget."""
    slot = (lower * 40503 + upper) & (len(known) - 1)
    twin = known[slot]
    if twin != contact and records[twin, LOWER] == lower and records[twin, UPPER] == upper:
        return twin != 0
    known[slot] = contact
    return False


@kernel
def _advance(
    zone: int,
    tick: int,
    seed: int,
    image: tuple[Array, Array, Array],
    state: tuple[Array, ...],
    scratch: tuple[Array, Array],
) -> bool:
    """Take into `zone` the pixels that it has reached, or `seed`. False if a pool is full."""
    at = np.uint32
    levels, cells, offsets = image
    zones, nodes, records, agenda, known = state
    stack, recent = scratch
    level, mark = _level(zones, zone, tick), FREE - 1 - zone
    size = reached = 0
    if seed:
        stack[0], size = seed, 1
    else:
        side = zones[zone, MOTION]
        key = level if side == UP else -level
        zones[zone, HEAP + side], reached = split(nodes, np.int64(zones[zone, HEAP + side]), key)
    ups = downs = area = 0
    while size or reached:
        if size:
            size -= 1
            p = np.int64(stack[size])
        else:
            node, reached = reached, np.int64(nodes[reached, NEXT])
            p = np.int64(nodes[node, TARGET])
            release(nodes, node)
            if p < 0:
                # A parked contact's other node outlives it, so check that this one is current.
                if records[-p, PARKED] == level + (zones[zone, MOTION] == DOWN) > 0:
                    records[-p, PARKED] = 0
                    _enter(agenda, CONTACTS, tick, records, -p)
                continue
        if cells[at(p)] >= 0:
            continue
        if nodes[0, USED] + _ROOM > len(nodes) or records[0, USED] + _ROOM > len(records):
            return False
        cells[at(p)] = zone
        area += 1
        last = zone
        for k in range(len(offsets)):
            q = at(p + offsets[k])
            cell, other = np.int64(cells[q]), np.int64(levels[q])
            if cell <= FREE:
                ups += other > level
                downs += other < level
                if other == level:
                    if cell != mark:
                        cells[q], stack[size] = mark, q
                        size += 1
                elif cell != mark:
                    cells[q] = mark
                    side = UP if other > level else DOWN
                    node = take(nodes)
                    nodes[node, KEY] = other if side == UP else -other
                    nodes[node, TARGET], nodes[node, CHILD] = q, 0
                    # Hanging a pixel under the last one of its level keeps the heap small.
                    if recent[other, 0] == zone and recent[other, 1] == tick:
                        elder = recent[other, 2]
                        nodes[node, NEXT], nodes[elder, CHILD] = nodes[elder, CHILD], node
                    else:
                        recent[other, 0], recent[other, 1], recent[other, 2] = zone, tick, node
                        heap = np.int64(zones[zone, HEAP + side])
                        zones[zone, HEAP + side] = meld(nodes, heap, node)
            elif cell >= 0:
                neighbour = zone if cell == zone else _root(zones, cell)
                # The neighbour counted this edge by the levels of the input.
                if neighbour == zone:
                    ups -= other < level
                    downs -= other > level
                    continue
                zones[neighbour, EDGES + UP] -= other < level
                zones[neighbour, EDGES + DOWN] -= other > level
                if neighbour == last:
                    continue
                last = neighbour
                lower, upper = (neighbour, zone) if other < level else (zone, neighbour)
                contact = take(records)
                if _is_known(known, records, lower, upper, contact):
                    release(records, contact)
                    continue
                records[contact, LOWER], records[contact, UPPER] = lower, upper
                records[contact, PARKED] = 0
                zones[lower, EDGES + UP] += 1
                zones[upper, EDGES + DOWN] += 1
                gap = abs(_level(zones, neighbour, tick) - level)
                _enter(agenda, CONTACTS, tick + gap, records, contact)
    zones[zone, EDGES + UP] += ups
    zones[zone, EDGES + DOWN] += downs
    zones[zone, AREA] += area
    return True


@kernel
def _stir(zones: Array, zone: int, stirred: Array, count: int) -> int:
    if zones[zone, DUE] != _STIRRED:
        zones[zone, DUE], stirred[count] = _STIRRED, zones[zone, HEAD]
        count += 1
    return count


@kernel
def _review(tick: int, state: tuple[Array, ...], stirred: Array, count: int) -> int:
    """Look at this tick's contacts. Returns how many zones are stirred, or -1 if out of room."""
    zones, nodes, records, agenda, known = state
    following = np.int64(agenda[CONTACTS, tick])
    while following:
        contact, following = following, np.int64(records[following, NEXT])
        lower = _root(zones, np.int64(records[contact, LOWER]))
        upper = _root(zones, np.int64(records[contact, UPPER]))
        level = _level(zones, lower, tick)
        gap = _level(zones, upper, tick) - level
        if gap == 0 or _is_known(known, records, lower, upper, contact):
            zones[lower, EDGES + UP] -= 1
            zones[upper, EDGES + DOWN] -= 1
            records[contact, UPPER] = -1
            release(records, contact)
            if gap == 0 and lower != upper:
                count = _stir(zones, upper, stirred, _stir(zones, lower, stirred, count))
                if zones[lower, AREA] < zones[upper, AREA]:
                    lower, upper = upper, lower
                zones[upper, LINK] = lower
                zones[lower, AREA] += zones[upper, AREA]
                for side in (UP, DOWN):
                    zones[lower, EDGES + side] += zones[upper, EDGES + side]
                    heap = np.int64(zones[lower, HEAP + side])
                    zones[lower, HEAP + side] = meld(
                        nodes, heap, np.int64(zones[upper, HEAP + side])
                    )
            continue
        records[contact, LOWER], records[contact, UPPER] = lower, upper
        if zones[lower, MOTION] != RESTING or zones[upper, MOTION] != RESTING:
            _enter(agenda, CONTACTS, tick + gap, records, contact)
            continue
        if nodes[0, USED] + _ROOM > len(nodes):
            return -1
        middle = level + (gap + 1 >> 1)
        records[contact, PARKED] = middle
        for zone, side, key in ((lower, UP, middle), (upper, DOWN, 1 - middle)):
            heap = np.int64(zones[zone, HEAP + side])
            zones[zone, HEAP + side] = push(nodes, heap, key, -contact)
    return count


@kernel
def _kind(zones: Array, zone: int) -> int:
    above, below = zones[zone, EDGES + UP] > 0, zones[zone, EDGES + DOWN] > 0
    return RESTING if above == below else UP if above else DOWN


@kernel
def _settle(tick: int, heads: Array, kinds: Array, state: tuple[Array, ...], out: Array) -> None:
    """End a tick: `heads` holds the longest-lived extremum of each zone that it stirred."""
    zones, nodes, records, agenda, _ = state
    for head in heads:
        zone = _root(zones, np.int64(head))
        if out[head, VALUE] == 0 and kinds[head] != _kind(zones, zone):
            out[head, VALUE] = tick + 1 >> 1
    for head in heads:
        zone = _root(zones, np.int64(head))
        rival = zones[zone, HEAD]
        # The living have value 0, which this makes the largest.
        mine, theirs = np.uint32(out[head, VALUE] - 1), np.uint32(out[rival, VALUE] - 1)
        if mine > theirs or (mine == theirs and head < rival):
            zones[zone, HEAD] = head
    for head in heads:
        zone = _root(zones, np.int64(head))
        level = _level(zones, zone, tick)
        if head != zones[zone, HEAD]:
            if out[head, VALUE] == 0:
                out[head, VALUE] = tick + 1 >> 1
            out[head, PARENT], out[head, TICK] = zones[zone, HEAD], tick
            out[head, LEVEL], out[head, SIZE] = level, zones[zone, AREA]
            continue
        kind = _kind(zones, zone)
        zones[zone, MOTION], zones[zone, BASE], zones[zone, DUE] = kind, 0, 0
        base = zones[zone, BASE] = level - _level(zones, zone, tick)
        if kind != RESTING and zones[zone, HEAP + kind]:
            key = nodes[zones[zone, HEAP + kind], KEY]
            due = 2 * (key - base) if kind == UP else 2 * (key + base) - 1
            # A node left over from the other direction may be overdue.
            zones[zone, DUE] = due = max(due, tick + 1)
            timer = take(records)
            records[timer, LOWER], records[timer, UPPER], records[timer, PARKED] = zone, -1, 0
            _enter(agenda, TIMERS, due, records, timer)


@kernel
def simulate(
    image: tuple[Array, Array, Array],
    first: Array,
    kinds: Array,
    ticks: int,
    state: tuple[Array, ...],
    scratch: tuple[Array, Array],
    out: Array,
) -> bool:
    """Run ticks 0 to `ticks` from the extrema at cells `first`. False if a pool was too small.

    `image` is (levels, cells, offsets), and `state` is (zones, nodes, records, agenda, known).
    """
    levels = image[0]
    zones, _, records, agenda, _ = state
    stirred = np.empty(len(first), np.int32)
    count = np.int64(0)
    for zone in range(len(first)):
        zones[zone, LINK] = zones[zone, HEAD] = zone
        zones[zone, BASE], zones[zone, MOTION] = levels[first[zone]], kinds[zone]
        count = _stir(zones, zone, stirred, count)
        if not _advance(
            zone, np.int64(count - count), np.int64(first[zone]), image, state, scratch
        ):
            return False
    for tick in range(ticks + 1):
        following = np.int64(agenda[TIMERS, tick])
        while following:
            timer, following = following, np.int64(records[following, NEXT])
            zone = np.int64(records[timer, LOWER])
            release(records, timer)
            if zones[zone, LINK] == zone and zones[zone, DUE] == tick:
                count = _stir(zones, zone, stirred, count)
                if not _advance(zone, tick, np.int64(0), image, state, scratch):
                    return False
        count = _review(tick, state, stirred, count)
        if count < 0 or records[0, USED] + count + _ROOM > len(records):
            return False
        _settle(tick, stirred[:count], kinds, state, out)
        count = 0
    return True


@kernel
def paint(levels: Array, cells: Array, zones: Array, tick: int) -> None:
    """Give the pixels of every zone its level after `tick`."""
    for p in range(len(cells)):
        if cells[p] >= 0:
            levels[p] = _level(zones, _root(zones, np.int64(cells[p])), tick)
