"""Writes a circuit's files together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...io.files import FilePath
from ..folder import write_folder
from ..interfaces import platform_designer_tcl
from .bench import verilog_bench
from .datasheet import datasheet
from .design import MARK, Design


def _fusesoc_core(design: Design) -> str:
    name = design.name
    return f"""CAPI=2:
# {MARK}.
name: morphpipe:circuits:{name}:1.0.0
description: "{design.format}"

filesets:
  rtl:
    files: [{name}.v]
    file_type: verilogSource
  bench:
    files: [{name}_tb.v]
    file_type: verilogSource

targets:
  default:
    filesets: [rtl]
    toplevel: {name}
  sim:
    default_tool: icarus
    filesets: [rtl, bench]
    toplevel: {name}_tb
"""


def export_circuit(
    design: Design, folder: FilePath, routed: Mapping[str, Any] | None = None
) -> list[Path]:
    """Write all of a circuit's files or none, and return their paths.

    `routed` is the report of `route_block`, for the datasheet.
    """
    name = design.name
    makers = {
        f"{name}.v": lambda: design.verilog,
        f"{name}.md": lambda: datasheet(design, routed),
        f"{name}_tb.v": lambda: verilog_bench(design),
        f"{name}.core": lambda: _fusesoc_core(design),
        f"{name}_hw.tcl": lambda: platform_designer_tcl(design.component, name, [f"{MARK}."]),
    }
    return write_folder(folder, makers, MARK)
