"""Amaranth's own Verilog, untouched: for users' designs, and for waveforms with a hierarchy."""

import os
from typing import Any

from amaranth import Elaboratable
from amaranth.back import verilog

__all__ = ["to_verilog"]


def to_verilog(design: Elaboratable, name: str, **options: Any) -> str:
    """`design` as Verilog with top module `name`; `options` go to Amaranth's `convert`."""
    # A system Yosys would otherwise win, and the text would depend on its version.
    os.environ.setdefault("AMARANTH_USE_YOSYS", "builtin")
    return str(verilog.convert(design, name=name, emit_src=False, **options))
