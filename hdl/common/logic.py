"""Small combinational functions that the blocks share."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import combinations

from amaranth import Cat, Mux, Value

__all__ = ["blend", "choose", "exceeds", "is_one_of", "split", "tree"]


def split(word: Value, width: int) -> list[Value]:
    """The pieces of `word`, `width` bits each, low bits first."""
    word = Value.cast(word)
    return [word[low : low + width] for low in range(0, len(word), width)]


def blend(lanes: Value, chosen: Value, other: Value) -> Value:
    """A multiplexer for each lane: `chosen` where its bit of `lanes` is set, else `other`."""
    chosen, other = Value.cast(chosen), Value.cast(other)
    depth = len(chosen) // len(lanes)
    mask = lanes if depth == 1 else Cat(Mux(lane, (1 << depth) - 1, 0) for lane in lanes)
    return chosen & mask | other & ~mask


def choose(index: Value, options: Sequence[Value]) -> Value:
    """`options[index]` as a tree of multiplexers. Give 2 ** len(index) options."""
    for bit in index:
        options = [
            Mux(bit, high, low) for low, high in zip(options[::2], options[1::2], strict=True)
        ]
    return options[0]


def exceeds(a: Value, b: Value) -> Value:
    """a > b as the borrow of one carry chain. For the operator, Yosys adds an equality test."""
    return (b - a)[-1]


def is_one_of(value: Value, *members: IntEnum) -> Value:
    """Whether `value` holds one of `members`, which all belong to one enumeration.

    Codes that the enumeration does not name are "don't care", so only as few bits are read as
    tell these members from the others. Often that is one wire, where `==` would take a LUT.
    """
    others = set(type(members[0])) - set(members)
    for count in range(1, len(value) + 1):
        for bits in combinations(range(len(value)), count):
            mask = sum(1 << bit for bit in bits)
            wanted = sorted({member & mask for member in members})
            if not any(other & mask in wanted for other in others):
                terms = [
                    [value[bit] if code >> bit & 1 else ~value[bit] for bit in bits]
                    for code in wanted
                ]
                return tree([tree(term, Value.__and__) for term in terms], Value.__or__)
    raise ValueError(f"{len(value)} bits cannot hold a {type(members[0]).__name__}")


def tree(
    values: Sequence[Value],
    combine: Callable[[Value, Value], Value],
    level: Callable[[Value], Value] = lambda value: value,
) -> Value:
    """Reduce `values` by a balanced tree of `combine`.

    After each level of the tree every value passes through `level`, which may register it.
    """
    while len(values) > 1:
        pairs = [combine(a, b) for a, b in zip(values[::2], values[1::2], strict=False)]
        values = [level(value) for value in (*pairs, *values[2 * len(pairs) :])]
    return values[0]
