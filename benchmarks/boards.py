"""The table of LUTs, flip-flops, RAMs and Fmax, from a fresh build of each board's whole top.

    python benchmarks/boards.py [BOARD ...] [-o DIR]

Each ECP5 board takes tens of minutes. Exits with status 1 if a board misses timing or fails.
"""

import argparse
import sys
from pathlib import Path

from morphpipe.boards import BOARDS, toolchain
from morphpipe.hdl import CORES
from morphpipe.sim.tools import progress

COLUMNS = (
    ("board", "`{board}`"),
    ("core", "`{core}`"),
    ("LUTs", "{luts:,}"),
    ("flip-flops", "{flip_flops:,}"),
    ("block RAMs", "{block_rams}"),
    ("clock, MHz", "{clock_mhz:g}"),
    ("Fmax, MHz", "{fmax_mhz:.1f}"),
    ("Mpixel/s", "{rate}"),
    ("seed", "{seed}"),
)


def row(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("boards", nargs="*", metavar="BOARD", help="default: all")
    parser.add_argument("-o", "--output", type=Path, default="build", metavar="DIR")
    args = parser.parse_args()
    if unknown := set(args.boards) - set(BOARDS):
        parser.error(f"unknown board {unknown.pop()!r}; give {', '.join(BOARDS)}")

    row([title for title, _ in COLUMNS])
    row(["---"] * len(COLUMNS))
    failed = False
    for name in args.boards or BOARDS:
        board = BOARDS[name]
        try:
            report = toolchain.build(board, CORES[board.core], args.output / name, progress)
        except (toolchain.ToolError, ValueError) as error:
            progress(f"{name}: {error}")
            failed = True
            continue
        met = report["timing_met"]
        rate = f"{report['clock_mhz'] * report['lanes']:,.0f}" if met else "timing missed"
        row([cell.format(**report, rate=rate) for _, cell in COLUMNS])
        failed |= not met
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
