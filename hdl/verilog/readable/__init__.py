"""The writer of all the Verilog that morphpipe exports or simulates.

It gives one module, with the design's own signal names and whole expressions. Amaranth's back end
goes through Yosys, which gives every operator a numbered wire; this one prints the statements as
they were written. It covers clock domains and memories, and refuses instances and I/O buffers:
board tops, which have those, go to Yosys as RTLIL. Tests have Yosys prove that both back ends give
the same logic.
"""

from .expressions import UnsupportedError
from .keywords import KEYWORDS
from .module import readable_verilog

__all__ = ["KEYWORDS", "UnsupportedError", "readable_verilog"]
