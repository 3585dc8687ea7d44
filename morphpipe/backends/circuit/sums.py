"""Exact arithmetic by constants, from two-input adders: weighted sums, gains and divisions.

A multiplier block is used only for a factor that is a setting, and for a division that would take
many wide adders.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from ...hdl.circuit.calculations import Product, Shift, Sum
from ...hdl.circuit.operations import Scale
from ...lowering.circuit_steps import Scaled
from .netlist import Netlist, Wire

# How many more fractional bits than the least a division tries, in search of fewer adders.
_SPARE_BITS = 4
# Adders of more bits than this, in all, are replaced by a multiplier block, if one is wide enough.
_MULTIPLIER_WORTH = 64
_MULTIPLIER_BITS = 17
# The search for shared sums is cubic in the number of terms.
_MOST_TERMS_SEARCHED = 64


class Term(NamedTuple):
    """The number `wire << shift`, which is never above `high`. Shifting takes no hardware."""

    high: int
    shift: int
    wire: Wire

    def shifted(self, left: int) -> "Term":
        return Term(self.high << left, self.shift + left, self.wire)


def term_of(net: Netlist, wire: Wire) -> Term:
    return Term((1 << net[wire].width) - 1, 0, wire)


def wire_of(net: Netlist, term: Term, top: int | None = None) -> Wire:
    """A stage that holds the term's value, saturated at `top`, which is a power of 2 less 1."""
    high = term.high if top is None else min(term.high, top)
    width = max(high.bit_length(), 1)
    if term.shift == 0 and net[term.wire].width == width:
        return term.wire
    return net.logic(Shift(term.shift), [term.wire], width)


def signed_digits(number: int) -> Iterator[tuple[int, int]]:
    """The fewest pairs (sign, shift) whose sign << shift add up to `number`: 7 is 8 - 1."""
    shift = 0
    while number:
        if number & 1:
            # 3 is 2 + 1, which is no more digits than 4 - 1, and narrower.
            sign = 1 if number == 3 else 2 - (number & 3)
            yield sign, shift
            number -= sign
        number, shift = number >> 1, shift + 1


def weighted_sum(net: Netlist, weighted: Iterable[tuple[int, Term]], bias: int = 0) -> Term:
    """`bias` plus the sum of each weight times its term. It must not be negative at any pixel."""
    parts: dict[int, list[Term]] = {1: [], -1: []}
    high = bias
    for weight, term in weighted:
        high += max(weight, 0) * term.high
        for sign, shift in signed_digits(weight):
            parts[sign].append(term.shifted(shift))
    while sum(map(len, parts.values())) <= _MOST_TERMS_SEARCHED and _share_a_sum(net, parts):
        pass
    if bias:
        zeros = (bias & -bias).bit_length() - 1
        parts[1].append(Term(bias, zeros, net.number(bias >> zeros, 0, bias >> zeros)))
    total = _total(net, parts[1])
    return _add(net, total, _total(net, parts[-1]), high, subtract=True) if parts[-1] else total


def _share_a_sum(net: Netlist, parts: dict[int, list[Term]]) -> bool:
    """Add two terms once, if they recur at another shift or sign: 3a + 6b is (a + 2b) * 3."""
    places: dict[object, list[tuple[int, Term, Term]]] = defaultdict(list)
    for sign, terms in parts.items():
        for a, b in combinations(sorted(terms, key=lambda term: (term.shift, term.wire)), 2):
            found = places[a.wire, b.wire, b.shift - a.shift]
            if not any(other == sign and {a, b} & {x, y} for other, x, y in found):
                found.append((sign, a, b))
    best = max(places.values(), key=len, default=[])
    if len(best) < 2:
        return False
    for sign, a, b in best:
        parts[sign].remove(a)
        parts[sign].remove(b)
        parts[sign].append(_add(net, a, b, a.high + b.high))
    return True


def _total(net: Netlist, terms: list[Term]) -> Term:
    """Add the two smallest, again and again, which keeps most of the adders narrow."""
    heapq.heapify(terms)
    while len(terms) > 1:
        a, b = sorted((heapq.heappop(terms), heapq.heappop(terms)), key=lambda term: term.shift)
        heapq.heappush(terms, _add(net, a, b, a.high + b.high))
    return terms[0]


def _add(net: Netlist, a: Term, b: Term, high: int, *, subtract: bool = False) -> Term:
    shift = min(a.shift, b.shift)
    width = max((high >> shift).bit_length(), 1)
    return Term(high, shift, net.logic(Sum(b.shift - a.shift, subtract), [a.wire, b.wire], width))


def shifted_right(net: Netlist, term: Term, bits: int) -> Term:
    """`term >> bits`, rounded down."""
    high = term.high >> bits
    if bits <= term.shift:
        return Term(high, term.shift - bits, term.wire)
    width = max(high.bit_length(), 1)
    return Term(high, 0, net.logic(Scale(0, bits - term.shift), [term.wire], width))


def build_gain(net: Netlist, step: Scaled, source: Wire, width: int) -> Wire:
    """A chain of gains and divisions, clipped to `width` bits at its end."""
    term = term_of(net, source)
    for factors, bias, divisor in step.ratios:
        for formula in factors:
            if not isinstance(formula, int):
                gain = net.natural(formula)
                term = _product(net, term, gain, term_of(net, gain).high)
        constant = math.prod(factor for factor in factors if isinstance(factor, int))
        term = scaled(net, term, constant, bias, divisor)
    return wire_of(net, term, (1 << width) - 1)


def scaled(net: Netlist, term: Term, factor: int, bias: int, divisor: int) -> Term:
    """(term * factor + bias) // divisor, exactly."""
    high = (term.high * factor + bias) // divisor
    if high == 0:
        return Term(0, 0, net.logic(Scale(0, net[term.wire].width), [term.wire], 1))
    common = math.gcd(factor, divisor)
    factor, bias, bits = as_shift(factor // common, bias // common, divisor // common, term.high)
    width, adders = net[term.wire].width, len(list(signed_digits(factor))) - 1
    if adders * width > _MULTIPLIER_WORTH and max(width, factor.bit_length()) <= _MULTIPLIER_BITS:
        term, factor = _product(net, term, net.natural(factor), factor), 1
    return shifted_right(net, weighted_sum(net, [(factor, term)], bias), bits)._replace(high=high)


def _product(net: Netlist, term: Term, number: Wire, largest: int) -> Term:
    high = term.high * largest
    width = max((high >> term.shift).bit_length(), 1)
    return Term(high, term.shift, net.logic(Product(), [term.wire, number], width))


def as_shift(factor: int, bias: int, divisor: int, high: int) -> tuple[int, int, int]:
    """M, B and s such that (x * M + B) >> s is (x * factor + bias) // divisor, for x up to `high`.

    The true quotient is a multiple of 1 / divisor, so it has the same floor as anything that
    exceeds it by less than that. The excess is linear in x: only its two ends need a test.
    """
    found = []
    for bits in range((high * divisor).bit_length() + _SPARE_BITS):
        unit = 1 << bits
        nearest, leeway = factor * unit // divisor, unit // (high * divisor) + 1
        for multiplier in range(max(nearest - leeway, 1), nearest + leeway + 1):
            drift = (multiplier * divisor - factor * unit) * high
            least = -((min(drift, 0) - bias * unit) // divisor)
            most = ((bias + 1) * unit - max(drift, 0) - 1) // divisor
            if least <= most:
                adders = len(list(signed_digits(multiplier))) + (least > 0)
                found.append((adders, bits, multiplier, _roundest(least, most)))
    _, bits, multiplier, offset = min(found)
    return multiplier, offset, bits


def _roundest(least: int, most: int) -> int:
    """The number in this range that ends in the most zero bits, and so has the shortest adder."""
    zeros = ((least - 1) ^ most).bit_length() - 1
    return most >> zeros << zeros if least else 0
