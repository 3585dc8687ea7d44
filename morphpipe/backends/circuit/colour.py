"""Luma, hue and saturation, from the three wires of a colour image, which lag by the same rows."""

from typing import NamedTuple

from ...golden.colour import HUES, LUMA_BITS, LUMA_WEIGHTS
from ...hdl.circuit.calculations import HueAngle, Quotient
from ...hdl.circuit.operations import Function, Pointwise, Truth
from .netlist import Netlist, Wire
from .sums import Term, shifted_right, term_of, weighted_sum, wire_of


class _Sorted(NamedTuple):
    """The channels by size. `order` is green > red, blue > green, and blue > red."""

    order: list[Wire]
    low: Wire
    middle: Wire
    high: Wire


def build_luma(net: Netlist, r: Wire, g: Wire, b: Wire, width: int) -> Wire:
    channels = [term_of(net, wire) for wire in (r, g, b)]
    total = weighted_sum(net, zip(LUMA_WEIGHTS, channels, strict=True), 1 << LUMA_BITS - 1)
    return wire_of(net, shifted_right(net, total, LUMA_BITS), (1 << width) - 1)


def build_hue(net: Netlist, r: Wire, g: Wire, b: Wire, width: int) -> Wire:
    """Around the circle the middle channel rises from the lowest to the highest in one sixth,
    and falls back in the next. How far it has gone gives the hue within its sixth.
    """
    order, low, middle, high = _sort(net, r, g, b)
    falling = net.logic(Truth(0b10010110), order, 1)  # an odd number of the three hold
    gone = _less(net, net.where(falling, high, middle), net.where(falling, middle, low))
    distance = _fraction(net, HUES // 6, gone, _less(net, high, low))
    return net.logic(HueAngle(HUES // 6), [distance, *order], min(width, HUES.bit_length()))


def build_saturation(net: Netlist, r: Wire, g: Wire, b: Wire, width: int) -> Wire:
    _, low, _, high = _sort(net, r, g, b)
    return _fraction(net, (1 << width) - 1, _less(net, high, low), term_of(net, high))


FROM_COLOUR = {"luma": build_luma, "hue": build_hue, "saturation": build_saturation}


def _sort(net: Netlist, r: Wire, g: Wire, b: Wire) -> _Sorted:
    """Hue and saturation ask for the same stages here, and so share them."""
    order = [net.logic(Pointwise(Function.GREATER), pair, 1) for pair in ((g, r), (b, g), (b, r))]
    lower, higher = net.where(order[0], r, g), net.where(order[0], g, r)
    blue_is_high = net.logic(Truth(0b1000), order[1:], 1)
    blue_is_low = net.logic(Truth(0b0001), order[1:], 1)
    middle = net.where(blue_is_high, higher, net.where(blue_is_low, lower, b))
    low, high = net.where(blue_is_low, b, lower), net.where(blue_is_high, b, higher)
    return _Sorted(order, low, middle, high)


def _less(net: Netlist, larger: Wire, smaller: Wire) -> Term:
    return weighted_sum(net, [(1, term_of(net, larger)), (-1, term_of(net, smaller))])


def _fraction(net: Netlist, full: int, part: Term, whole: Term) -> Wire:
    """full * part / whole, rounded half up; the part is no more than the whole."""
    dividend = weighted_sum(net, [(full, part), (1, shifted_right(net, whole, 1))])
    bits = full.bit_length()
    return net.logic(Quotient(bits), [wire_of(net, dividend), whole.wire], bits)
