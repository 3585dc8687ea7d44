"""`region`: a row counter and a column counter, each compared with two edges."""

from ...hdl.circuit.operations import PLACE_BITS, Formula, Function, Place, Pointwise, Truth
from ...hdl.circuit.plan import LEAD
from ...lowering.circuit_steps import Region
from .netlist import Netlist, Wire


def build_region(net: Netlist, step: Region, *, rows: int) -> Wire:
    def edge(formula: Formula) -> Wire:
        return net.number(formula, -1, 1 << PLACE_BITS)

    outside = []
    for place, low, high in (
        (Place.ROW, step.top, step.bottom),
        (Place.COLUMN, step.left, step.right),
    ):
        count = net.place(place, PLACE_BITS, rows, LEAD)
        for pair in ((edge(low), count), (count, edge(high))):
            outside.append(net.logic(Pointwise(Function.GREATER), pair, 1))
    return net.logic(Truth(1), outside, 1)
