"""Synthesises and routes a Verilog block by itself, to learn its size and its highest clock."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .tools import Progress, run_tool

__all__ = ["PARTS", "route_block", "synthesis_script"]


@dataclass(frozen=True)
class Part:
    """How the tools are told of a device, and the names under which they count its cells."""

    synthesis: str
    placement: tuple[str, ...]
    lut: str
    flip_flop: str
    block_ram: str
    multiplier: str = "MULT18X18D"


def _ecp5(device: str, grade: int) -> Part:
    placement = ("nextpnr-ecp5", f"--{device}", "--package", "CABGA381", "--speed", str(grade))
    return Part("synth_ecp5 -nowidelut", placement, "TRELLIS_COMB", "TRELLIS_FF", "DP16KD")


PARTS = {
    "ice40-up5k": Part(
        "synth_ice40 -device u",
        ("nextpnr-ice40", "--up5k", "--package", "sg48"),
        "SB_LUT4",
        "SB_DFF",
        "SB_RAM40_4K",
        "SB_MAC16",
    ),
    "ecp5-25f": _ecp5("25k", 6),
    "ecp5-85f": _ecp5("85k", 6),
    "ecp5-5g-85f": _ecp5("um5g-85k", 8),
}

# Higher than any block reaches, so that the placer never stops improving the worst path.
_TARGET_MHZ = 300
# Some seeds leave a register far from the block RAM that feeds it, which costs 15% of the clock.
_PLACEMENTS, _LONG_WIRE_NS = 3, 1.5


def _harness(name: str, clock: str, inputs: Mapping[str, int], outputs: Mapping[str, int]) -> str:
    """A top that has a register on each port of the block, and no logic.

    A wide block has more ports than a package has pins. With registers in their place, the paths
    from and to the ports are timed too, as they would be in a user's design.
    """
    connections = [f".{clock}(clock)"]
    for bus, ports in (("inputs", inputs), ("results", outputs)):
        low = 0
        for port, width in ports.items():
            connections.append(f".{port}({bus}[{low + width - 1}:{low}])")
            low += width
    ins, outs = sum(inputs.values()), sum(outputs.values())
    return f"""module {name}__harness(input clock, input serial);
  reg [{ins - 1}:0] inputs;
  wire [{outs - 1}:0] results;
  (* keep *) reg [{outs - 1}:0] outputs;
  always @(posedge clock) {{inputs, outputs}} <= {{inputs[{ins - 2}:0], serial, results}};
  (* keep_hierarchy *) {name} block({", ".join(connections)});
endmodule
"""


def synthesis_script(part: str, top: str) -> str:
    return f"{PARTS[part].synthesis} -top {top}"


def _place(device: Part, folder: Path, seed: int, progress: Progress) -> dict[str, Any]:
    """nextpnr's report on one placement of `block.json`."""
    options = f"--json block.json --report report.json --freq {_TARGET_MHZ} --timing-allow-fail"
    run_tool(
        [*device.placement, *options.split(), "--seed", str(seed), "-q", "-l", "routing.log"],
        folder,
        "routing.log",
        progress,
        if_full="choose a larger part, fewer lanes or a smaller --max-width",
    )
    return dict(json.loads((folder / "report.json").read_text()))


def _fmax(report: Mapping[str, Any]) -> float:
    (timing,) = report["fmax"].values()
    return float(timing["achieved"])


def _badly_placed(report: Mapping[str, Any]) -> bool:
    """The worst path is one long wire with no logic: it says nothing about the design."""
    clocked = (
        path for path in report["critical_paths"] if "<async>" not in path["from"] + path["to"]
    )
    wires = [
        step["delay"] for path in clocked for step in path["path"] if step["type"] == "routing"
    ]
    return len(wires) == 1 and wires[0] > _LONG_WIRE_NS


def route_block(
    verilog: str,
    name: str,
    *,
    clock: str,
    inputs: Mapping[str, int],
    outputs: Mapping[str, int],
    part: str,
    folder: Path,
    progress: Progress,
    seed: int = 1,
) -> dict[str, Any]:
    """Route the module `name` of `verilog` on `part`, working in `folder`.

    `inputs` and `outputs` give the width of each port but the clock. The block is synthesised as
    a module of its own, so nothing is optimised away for what its ports happen to be tied to.
    After a plainly bad placement the next seeds are tried, and the best is kept.
    """
    device = PARTS[part]
    (folder / "block.v").write_text(verilog + _harness(name, clock, inputs, outputs), "utf-8")
    script = [
        "read_verilog block.v",
        f"{synthesis_script(part, f'{name}__harness')} -json block.json",
        "tee -q -o cells.json stat -json",
    ]
    (folder / "block.ys").write_text("\n".join([*script, ""]))
    progress(f"{part}: synthesising")
    run_tool(["yosys", "-q", "-l", "synthesis.log", "block.ys"], folder, "synthesis.log", progress)
    reports = []
    for attempt in range(_PLACEMENTS):
        progress(f"{part}: placing and routing" + (" with another seed" if attempt else ""))
        reports.append(_place(device, folder, seed + attempt, progress))
        if not _badly_placed(reports[-1]):
            break

    report = max(reports, key=_fmax)
    modules = json.loads((folder / "cells.json").read_text())["modules"]
    cells = modules[f"\\{name}"]["num_cells_by_type"]
    # The harness has flip-flops only, so those come from Yosys's count of the block alone.
    placed = {kind: use["used"] for kind, use in report["utilization"].items()}
    return {
        "part": part,
        "luts": placed.get(device.lut, cells.get(device.lut, 0)),
        "flip_flops": sum(n for kind, n in cells.items() if kind.startswith(device.flip_flop)),
        "block_rams": sum(n for kind, n in cells.items() if kind.startswith(device.block_ram)),
        "multipliers": cells.get(device.multiplier, 0),
        "fmax_mhz": math.floor(_fmax(report) * 100) / 100,
    }
