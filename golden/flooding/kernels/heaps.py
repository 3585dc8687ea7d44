"""Pairing heaps, and pools of records, in rows of int32 arrays.

Row 0 of a pool is its header, so 0 also means "none".
"""

from ..layout import Array
from . import helper

# The columns of a heap node. Every kind of record keeps its list link in column NEXT.
KEY, TARGET, CHILD, NEXT = range(4)
# The columns of a pool's header.
USED, SPARE = 0, NEXT


@helper
def take(pool: Array) -> int:
    """A free row. The caller makes sure that there is room."""
    row = pool[0, SPARE]
    if row:
        pool[0, SPARE] = pool[row, NEXT]
    else:
        row = pool[0, USED] = pool[0, USED] + 1
    return row


@helper
def release(pool: Array, row: int) -> None:
    pool[row, NEXT] = pool[0, SPARE]
    pool[0, SPARE] = row


@helper
def meld(nodes: Array, a: int, b: int) -> int:
    """One heap from two, lowest key on top."""
    if a == 0 or b == 0:
        return a + b
    if nodes[b, KEY] < nodes[a, KEY]:
        a, b = b, a
    nodes[b, NEXT] = nodes[a, CHILD]
    nodes[a, CHILD] = b
    return a


@helper
def push(nodes: Array, heap: int, key: int, target: int) -> int:
    node = take(nodes)
    nodes[node, KEY], nodes[node, TARGET], nodes[node, CHILD] = key, target, 0
    return meld(nodes, heap, node)


@helper
def split(nodes: Array, heap: int, key: int) -> tuple[int, int]:
    """Take out all the nodes up to `key` at once: returns the rest, and their list."""
    taken = pairs = single = 0
    nodes[heap, NEXT] = 0
    todo = heap
    while todo:
        node, todo = todo, nodes[todo, NEXT]
        nodes[node, NEXT], taken = taken, node
        child = nodes[node, CHILD]
        while child:
            node, child = child, nodes[child, NEXT]
            if nodes[node, KEY] <= key:
                nodes[node, NEXT], todo = todo, node
            elif single:
                node, single = meld(nodes, single, node), 0
                nodes[node, NEXT], pairs = pairs, node
            else:
                single = node
    while pairs:
        node, pairs = pairs, nodes[pairs, NEXT]
        single = meld(nodes, single, node)
    return single, taken
