"""Verilog from components."""

import os
import re
from typing import Any

from amaranth.back import verilog

__all__ = ["to_verilog"]

_ZEROS = re.compile(r"  initial begin\n(?:    (\S+ ?)\[(\d+)\] = \d+'h0+;\n)+  end\n")


def _loop(block: re.Match[str]) -> str:
    name, last = block.group(1), block.group(2)
    label = "zero_" + re.sub(r"\W", "_", name.strip())
    return (
        f"  initial begin : {label}\n    integer word;\n"
        f"    for (word = 0; word <= {last}; word = word + 1) {name}[word] = 0;\n  end\n"
    )


def to_verilog(design: Any, name: str, **options: Any) -> str:
    """`design` as Verilog with top module `name`; `options` go to Amaranth's `convert`."""
    # A system Yosys would otherwise win, and the text would depend on its version.
    os.environ.setdefault("AMARANTH_USE_YOSYS", "builtin")
    text = verilog.convert(design, name=name, emit_src=False, **options)
    # Amaranth writes a line for each word of a memory.
    return _ZEROS.sub(_loop, text)
