"""Rank selection without comparators: the result is decided one bit at a time, by counting.

The top bit of the result is 1 if enough pixels have that bit set. A pixel whose bit differs from
the result's is from then on known to be above or below it, so it repeats that bit as its vote on
all the lower ones.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value

__all__ = ["rank_latency", "select_rank"]

# Votes are counted in groups of this size in one step, and the groups are added in the next.
_GROUP = 7
#: Settle the votes; count the groups; add and compare.
STEPS_A_BIT = 3


def rank_latency(depth: int) -> int:
    """Steps from the pixels to the value that `select_rank` returns."""
    return STEPS_A_BIT * depth - 1


def _sum(numbers: Sequence[Value]) -> Value:
    """The sum of `numbers`, by full adders in LUTs: carry chains this short cost more."""
    digits: list[Value] = []
    carries: list[Value] = []
    while column := [n[len(digits)] for n in numbers if len(digits) < len(n)] + carries:
        carries = []
        while len(column) > 1:
            a, b, c = [*column[:3], Const(0, 1)][:3]
            column = [*column[3:], a ^ b ^ c]
            carries.append(a & b | c & (a | b))
        digits.append(column[0])
    return Cat(digits)


def _is_over(number: Value, limit: int) -> Value:
    """`number > limit` in gates, for the same reason."""
    over: Value = Const(0, 1)
    for place, digit in enumerate(number):
        over = digit & over if limit >> place & 1 else digit | over
    return over


def later(m: Module, enable: Value, value: Value, name: str, steps: int = 1) -> Value:
    """`value` after `steps` registers."""
    for _ in range(steps):
        register = Signal(len(value), name=name, reset_less=True)
        with m.If(enable):
            m.d.sync += register.eq(value)
        value = register
    return value


def decide_bit(m: Module, enable: Value, plane: Value, state: Value, above: int) -> Value:
    """The next state of a selection, two steps after `plane`, which has a bit of each pixel.

    A state is the result so far, then each pixel's last vote, then whether that vote is settled.
    For the top bit, `state` is empty.
    """
    count = len(plane)
    votes, settled, result = plane, Const(0, count), Cat()
    if len(state):
        result, cast, settled = state[: -2 * count], state[-2 * count : -count], state[-count:]
        settled |= cast ^ result[0].replicate(count)
        votes = cast & settled | plane & ~settled
        settled, result = (
            later(m, enable, settled, "settled", 2),
            later(m, enable, result, "result", 2),
        )
    votes = later(m, enable, votes, "votes")
    groups = [list(votes[k : k + _GROUP]) for k in range(0, count, _GROUP)]
    counts = [later(m, enable, _sum(group), "count") for group in groups]
    return Cat(_is_over(_sum(counts), above), result, later(m, enable, votes, "votes"), settled)


def select_rank(m: Module, enable: Value, pixels: Sequence[Value], above: int, depth: int) -> Value:
    """The pixel that has `above` others before it when they are sorted, largest first."""
    state: Value = Cat()
    for done, bit in enumerate(reversed(range(depth))):
        plane = Cat(pixel[bit] if bit < len(pixel) else Const(0, 1) for pixel in pixels)
        plane = later(m, enable, plane, f"plane_bit{bit}", STEPS_A_BIT * done)
        state = decide_bit(
            m, enable, plane, later(m, enable, state, "state") if done else state, above
        )
    return state[:depth]
