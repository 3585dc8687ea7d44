"""What cells cost on the ECP5: the smallest useful one, then those of each preset.

    python benchmarks/cell_area.py [CORE ...]

The smallest is a `StreamCell` with masked SUP and INF: 8 bits, 1 lane, 1920 wide, with its window,
borders, both grids and handshake, and every setting a live input. It is routed, and the exit status
is 1 if it takes more than 390 LUT4s. Naming cores, as presets or TOML files, leaves it out.

A core's cell is packed, not routed, with all its lanes, its line memory and its settings registers.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from amaranth import Module
from amaranth.back import rtlil
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from morphpipe.backends.processor.core_files import load_core
from morphpipe.boards.tools import BEFORE_SYNTHESIS, run_tool
from morphpipe.hdl import CORES, Core, StreamCell, register_map
from morphpipe.hdl.processor.binary_cell import BinaryCell
from morphpipe.hdl.processor.fields import Block
from morphpipe.hdl.processor.grey_cell import GreyCell
from morphpipe.hdl.processor.line_delay import serve_lines
from morphpipe.hdl.processor.register_bank import Bank, write_layout

MOST = 390
PART = ("--85k", "--package", "CABGA381", "--speed", "6")


class CellInCore(wiring.Component):
    """A cell with the line memory and the bank of registers that the processor gives it."""

    def __init__(self, core: Core, cell: GreyCell | BinaryCell, block: Block) -> None:
        self._core, self._cell, self._block = core, cell, block
        self._ports = ("enable", "clear", "changed", "i", "o")
        members = {name: cell.signature.members[name] for name in self._ports}
        super().__init__({**members, "write": In(write_layout(register_map(core))), "en": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, core = Module(), self._core
        m.submodules.cell = cell = self._cell
        m.submodules.bank = bank = Bank(self._block, register_map(core), fast=core.fast)
        wiring.connect(m, bank.o, cell.settings)
        wiring.connect(m, wiring.flipped(self.i), cell.i)
        wiring.connect(m, cell.o, wiring.flipped(self.o))
        serve_lines(m, [cell.line], self.enable, beats=core.max_beats, fast=core.fast)
        m.d.comb += [
            cell.enable.eq(self.enable),
            cell.clear.eq(self.clear),
            self.changed.eq(cell.changed),
            bank.write.eq(self.write),
            bank.en.eq(self.en),
        ]
        return m


def measure(design: wiring.Component, *, route: bool) -> tuple[int, int, int, float]:
    """LUT4s, flip-flops, block RAMs, and if routed the clock in MHz."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cell.il").write_text(rtlil.convert(design, emit_src=False))
        (folder / "cell.ys").write_text(
            f"read_rtlil cell.il\n{BEFORE_SYNTHESIS}\nsynth_ecp5 -nowidelut -json cell.json"
        )
        run_tool(["yosys", "-q", "-l", "log", "cell.ys"], folder, "log")
        files = ("-l", "log", "--json", "cell.json", "--report", "report")
        run_tool(
            ["nextpnr-ecp5", "-q", *PART, *files, *["--pack-only"] * (not route)], folder, "log"
        )
        report = json.loads((folder / "report").read_text())
    used = {cell: count["used"] for cell, count in report["utilization"].items()}
    mhz = min(clock["achieved"] for clock in report["fmax"].values()) if route else 0
    # After packing, TRELLIS_COMB counts every LUT4 that is taken: logic, carry chains and RAM.
    return used["TRELLIS_COMB"], used["TRELLIS_FF"], used["DP16KD"], mhz


def print_cells(core: Core) -> None:
    registers = register_map(core)

    def row(name: str, count: int, cell: GreyCell | BinaryCell, block: Block) -> None:
        luts, flip_flops, rams, _ = measure(CellInCore(core, cell, block), route=False)
        sizes = f"{luts:,} | {luts / core.lanes:,.0f} | {flip_flops:,} | {rams}"
        print(f"| `{core.name}` | {name} | {count} | {core.lanes} | {sizes} |", flush=True)

    for kind, block in dict(zip(core.kinds, registers.grey, strict=True)).items():
        row(f"grey, {kind.name}", core.kinds.count(kind), GreyCell(core, kind=kind), block)
    row("binary", core.binary_cells, BinaryCell(core), registers.binary[0])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cores", nargs="*", metavar="CORE", type=load_core, help="default: all")
    cores, luts = parser.parse_args().cores, 0
    if not cores:
        luts, flip_flops, rams, mhz = measure(StreamCell(), route=True)
        print(
            f"StreamCell: {luts} LUT4s, {flip_flops} flip-flops, {rams} block RAMs, "
            f"{mhz:.0f} MHz routed at speed grade 6\n"
        )
    print("| core | cell | how many | lanes | LUT4s | a lane | flip-flops | block RAMs |")
    print("|---" * 8 + "|")
    for core in cores or CORES.values():
        print_cells(core)
    return int(luts > MOST)


if __name__ == "__main__":
    sys.exit(main())
