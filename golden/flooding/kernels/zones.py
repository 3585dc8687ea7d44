"""Symmetric dynamics as a simulation of events, whose cost does not grow with the rounds.

A tick is half a round: maxima sink on odd ticks and minima rise on even ones. A *zone* is a
plateau that holds an extremum of the input. It moves while it is an extremum, and then rests
until a moving zone takes it in. A zone has two kinds of neighbour in the network:

- Saddles in no zone have never moved. They wait in its two heaps, one for those above and one,
  with negated keys, for those below. A timer wakes the zone when it reaches the nearest.
- Another zone may move too. A *contact* between the two is looked at again after as many ticks
  as their gap, which is the soonest they can meet. If both rest, it is parked in both heaps,
  halfway between them.

Each zone counts its edges up and down, so its kind is known without a search.
"""

import numpy as np

from ..layout import Array
from . import helper, kernel, wide
from .heaps import KEY, NEXT, TARGET, USED, meld, push, release, split, take

# Sides, which are also the kinds of extremum by the way they move.
UP, DOWN, RESTING = range(3)
# The columns of a zone. EDGES and HEAP have one for each side.
LINK, BASE, MOTION, SIZE, HEAD, DUE, EDGES, HEAP, ZONE_COLUMNS = 0, 1, 2, 3, 4, 5, 6, 8, 10
# The columns of an extremum's result. TICK is 0 if it joined PARENT on a resting plateau.
VALUE, PARENT, TICK = range(3)
# The columns of a contact. A timer is a record of the same pool that uses only the first.
LOWER, UPPER, PARKED = range(3)
# The rows of the agenda, which has one list of each for every tick.
TIMERS, CONTACTS = range(2)

# A saddle has two extrema of one kind, one of the other, then its level under these flags.
HEIGHT, LEVEL_BITS = 3, 0xFFFF
_HELD, _TAKEN = 1 << 16, 1 << 18  # _HELD << k: by end k

_STIRRED = -1  # in DUE: the zone awaits _settle
_ROOM = 16  # more records than one step takes


@helper
def _root(zones: Array, zone: int) -> int:
    while zones[zone, LINK] != zone:
        zones[zone, LINK] = zones[zones[zone, LINK], LINK]
        zone = zones[zone, LINK]
    return zone


@helper
def _level(zones: Array, zone: int, tick: int) -> int:
    motion = zones[zone, MOTION]
    return zones[zone, BASE] + (motion == UP) * (tick >> 1) - (motion == DOWN) * (tick + 1 >> 1)


@helper
def _enter(agenda: Array, row: int, tick: int, records: Array, record: int) -> None:
    records[record, NEXT] = agenda[row, tick]
    agenda[row, tick] = record


@helper
def _is_known(known: Array, records: Array, lower: int, upper: int, contact: int) -> bool:
    """Whether another contact joins these zones; if not, note this one. It may forget."""
    slot = (lower * 40503 + upper) & (len(known) - 1)
    twin = known[slot]
    if twin != contact and records[twin, LOWER] == lower and records[twin, UPPER] == upper:
        return twin != 0
    known[slot] = contact
    return False


@helper
def _touch(lower: int, upper: int, tick: int, state: tuple[Array, ...]) -> None:
    """Open a contact between two zones, unless they have one."""
    zones, _, records, agenda, known = state
    contact = take(records)
    gap = _level(zones, upper, tick) - _level(zones, lower, tick)
    if gap and _is_known(known, records, lower, upper, contact):
        release(records, contact)
        return
    records[contact, LOWER], records[contact, UPPER], records[contact, PARKED] = lower, upper, 0
    zones[lower, EDGES + UP] += 1
    zones[upper, EDGES + DOWN] += 1
    _enter(agenda, CONTACTS, tick + gap, records, contact)


@helper
def _hold(zone: int, tick: int, saddle: Array, zones: Array) -> bool:
    """Stop at a saddle without taking it, if it still lies between its two other ends.

    The zone cannot move again before one of those arrives, so this saves two contacts.
    """
    level = saddle[HEIGHT]
    if level > LEVEL_BITS:
        return False
    a, b = _root(zones, wide(saddle[0])), _root(zones, wide(saddle[1]))
    if (a == zone) == (b == zone) or _level(zones, a + b - zone, tick) == level:
        return False
    if _level(zones, _root(zones, wide(saddle[2])), tick) == level:
        return False
    saddle[HEIGHT] |= _HELD << (b == zone)
    zones[zone, EDGES + 1 - zones[zone, MOTION]] += 1
    return True


@helper
def _advance(zone: int, tick: int, saddles: Array, kinds: Array, state: tuple[Array, ...]) -> bool:
    """Take into `zone` the saddles that it has reached. False if a pool is full."""
    zones, nodes, records, agenda, _ = state
    level, side = _level(zones, zone, tick), zones[zone, MOTION]
    heap, key = wide(zones[zone, HEAP + side]), level if side == UP else -level
    if heap == 0 or nodes[heap, KEY] > key:
        return True
    zones[zone, HEAP + side], reached = split(nodes, heap, key)
    while reached:
        node, reached = reached, wide(nodes[reached, NEXT])
        target = wide(nodes[node, TARGET])
        release(nodes, node)
        if target < 0:
            # A parked contact's other node outlives it, so check that this one is current.
            if records[-target, PARKED] == level + (side == DOWN) > 0:
                records[-target, PARKED] = 0
                _enter(agenda, CONTACTS, tick, records, -target)
        elif saddles[target, HEIGHT] < _TAKEN and not _hold(zone, tick, saddles[target], zones):
            if records[0, USED] + _ROOM > len(records):
                return False
            saddles[target, HEIGHT] |= _TAKEN
            for k in range(3):
                end = wide(saddles[target, k])
                other = _root(zones, end)
                zones[other, EDGES + kinds[end]] -= 1
                if k < 2 and saddles[target, HEIGHT] & _HELD << k:
                    zones[other, EDGES + 1 - kinds[end]] -= 1
                if other != zone:
                    lower, upper = (other, zone) if kinds[end] == UP else (zone, other)
                    _touch(lower, upper, tick, state)
    return True


@helper
def _stir(zones: Array, zone: int, stirred: Array, count: int) -> int:
    if zones[zone, DUE] != _STIRRED:
        zones[zone, DUE], stirred[count] = _STIRRED, zones[zone, HEAD]
        count += 1
    return count


@helper
def _review(tick: int, state: tuple[Array, ...], stirred: Array, count: int) -> int:
    """Look at this tick's contacts. Returns how many zones are stirred, or -1 if out of room."""
    zones, nodes, records, agenda, known = state
    following = wide(agenda[CONTACTS, tick])
    while following:
        contact, following = following, wide(records[following, NEXT])
        lower = _root(zones, wide(records[contact, LOWER]))
        upper = _root(zones, wide(records[contact, UPPER]))
        level = _level(zones, lower, tick)
        gap = _level(zones, upper, tick) - level
        if gap == 0 or _is_known(known, records, lower, upper, contact):
            zones[lower, EDGES + UP] -= 1
            zones[upper, EDGES + DOWN] -= 1
            records[contact, UPPER] = -1
            release(records, contact)
            if gap == 0 and lower != upper:
                count = _stir(zones, upper, stirred, _stir(zones, lower, stirred, count))
                if zones[lower, SIZE] < zones[upper, SIZE]:
                    lower, upper = upper, lower
                zones[upper, LINK] = lower
                zones[lower, SIZE] += zones[upper, SIZE]
                for side in (UP, DOWN):
                    zones[lower, EDGES + side] += zones[upper, EDGES + side]
                    heap = wide(zones[lower, HEAP + side])
                    zones[lower, HEAP + side] = meld(nodes, heap, wide(zones[upper, HEAP + side]))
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
            heap = wide(zones[zone, HEAP + side])
            zones[zone, HEAP + side] = push(nodes, heap, key, -contact)
    return count


@helper
def _kind(zones: Array, zone: int) -> int:
    above, below = zones[zone, EDGES + UP] > 0, zones[zone, EDGES + DOWN] > 0
    return RESTING if above == below else UP if above else DOWN


@helper
def _settle(tick: int, heads: Array, kinds: Array, state: tuple[Array, ...], out: Array) -> None:
    """End a tick: `heads` holds the longest-lived extremum of each zone that it stirred."""
    zones, nodes, records, agenda, _ = state
    for head in heads:
        zone = _root(zones, wide(head))
        if out[head, VALUE] == 0 and kinds[head] != _kind(zones, zone):
            out[head, VALUE] = tick + 1 >> 1
    for head in heads:
        zone = _root(zones, wide(head))
        rival = zones[zone, HEAD]
        # The living have value 0, which this makes the largest.
        mine, theirs = np.uint32(out[head, VALUE] - 1), np.uint32(out[rival, VALUE] - 1)
        if mine > theirs or (mine == theirs and head < rival):
            zones[zone, HEAD] = head
    for head in heads:
        zone = _root(zones, wide(head))
        if head != zones[zone, HEAD]:
            if out[head, VALUE] == 0:
                out[head, VALUE] = tick + 1 >> 1
            rests = zones[zone, EDGES + UP] > 0 and zones[zone, EDGES + DOWN] > 0
            out[head, PARENT], out[head, TICK] = zones[zone, HEAD], 0 if rests else tick
            continue
        kind, level = _kind(zones, zone), _level(zones, zone, tick)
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
    levels: Array, kinds: Array, saddles: Array, ticks: int, state: tuple[Array, ...], out: Array
) -> bool:
    """Run ticks 0 to `ticks`, and update the extrema's `levels`. False if a pool was too small.

    `state` is (zones, nodes, records, agenda, known). The records in use are the network's ties.
    """
    zones, nodes, records, agenda, _ = state
    stirred = np.empty(len(levels), np.int32)
    count = wide(0)
    for zone in range(len(levels)):
        zones[zone, LINK] = zones[zone, HEAD] = out[zone, PARENT] = zone
        zones[zone, BASE], zones[zone, MOTION], zones[zone, SIZE] = levels[zone], kinds[zone], 1
        count = _stir(zones, zone, stirred, count)
    for contact in range(1, records[0, USED] + 1):
        zones[records[contact, LOWER], EDGES + UP] += 1
        zones[records[contact, UPPER], EDGES + DOWN] += 1
        _enter(agenda, CONTACTS, wide(0), records, contact)
    for saddle in range(len(saddles)):
        for k in range(3):
            zone = saddles[saddle, k]
            side, height = kinds[zone], wide(saddles[saddle, HEIGHT])
            zones[zone, EDGES + side] += 1
            heap, key = wide(zones[zone, HEAP + side]), height if side == UP else -height
            zones[zone, HEAP + side] = push(nodes, heap, key, saddle)

    for tick in range(ticks + 1):
        # A saddle may lie on an extremum's own plateau.
        for zone in range(len(levels) if tick == 0 else 0):
            if not _advance(zone, tick, saddles, kinds, state):
                return False
        following = wide(agenda[TIMERS, tick])
        while following:
            timer, following = following, wide(records[following, NEXT])
            zone = wide(records[timer, LOWER])
            release(records, timer)
            if zones[zone, LINK] == zone and zones[zone, DUE] == tick:
                count = _stir(zones, zone, stirred, count)
                if not _advance(zone, tick, saddles, kinds, state):
                    return False
        count = _review(tick, state, stirred, count)
        if count < 0 or records[0, USED] + count + _ROOM > len(records):
            return False
        _settle(tick, stirred[:count], kinds, state, out)
        count = 0
    for zone in range(len(levels)):
        levels[zone] = _level(zones, _root(zones, zone), ticks)
    return True
