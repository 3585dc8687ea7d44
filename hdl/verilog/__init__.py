"""Verilog from Amaranth components."""

from .yosys import to_verilog

__all__ = ["to_verilog"]
