"""Turns a block with AXI ports into Verilog that can live in someone else's design."""

from collections.abc import Sequence

from amaranth.lib import wiring

from ..hdl.verilog.readable import readable_verilog
from .interfaces import vivado_attributes

__all__ = ["WAIVERS", "standalone"]

#: The warnings of `verilator --lint-only -Wall` that the file turns off for itself, and why.
WAIVERS = {
    "UNUSED": "Padding bits, spare carries and ignored bus bits go unused.",
    "CMPCONST": "The lanes share one description, so a test can be constant in one of them.",
    "UNSIGNED": "So can a test against zero.",
}


def standalone(design: wiring.Component, name: str, heading: Sequence[str]) -> str:
    """`design` as the Verilog-2005 module `name`, after the comment lines `heading`.

    The design's members must be plain signals, its clock among them; `interfaces` says which names
    Vivado is told about.
    """
    body = readable_verilog(design, name, attributes=vivado_attributes(design))
    head = [f"// {line}".rstrip() for line in heading]
    head += ["", "/* verilator lint_save */"]
    for rule, why in WAIVERS.items():
        head += [f"// {why}", f"/* verilator lint_off {rule} */"]
    return "\n".join([*head, body, "/* verilator lint_restore */", ""])
