"""Verilog for people to read: one module, the design's own signal names, and whole expressions.

Amaranth's back end goes through Yosys, which gives every operator a numbered wire. This one prints
the design's statements as they were written. It covers what circuits use: one clock, synchronous
reset, and plain memories. Tests have Yosys prove that both back ends give the same logic.
"""

from .keywords import KEYWORDS
from .module import readable_verilog

__all__ = ["KEYWORDS", "readable_verilog"]
