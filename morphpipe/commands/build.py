# amaranth: UnusedElaboratable=no
# A refusal leaves the top unused; that is no news to the user.
"""`morphpipe build`: a bitstream for a board."""

import argparse
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..boards import toolchain
from ..boards.board import Top
from ..boards.revisions import with_revision
from ..boards.ulx3s_live import CAMERAS, SDRAM_PHASES, LiveTop
from ..errors import DeviceError, InputError
from ..sim.tools import progress
from .board_options import add_board_options, chosen_board, chosen_circuit
from .console import counted

__all__ = ["execute", "register"]


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "synthesise, place and route a board's bitstream"
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "build", help=summary, description=summary
    )
    add_board_options(parser)
    parser.add_argument(
        "--camera",
        choices=CAMERAS,
        help="with --live: the camera on a straight header (the default), on an angled one, "
        "or a test pattern that needs none",
    )
    parser.add_argument(
        "--sdram-phase",
        type=int,
        metavar="DEGREES",
        help=f"with --live: the lag of the SDRAM's clock, {min(SDRAM_PHASES)} to "
        f"{max(SDRAM_PHASES)} in steps of 45 (default: {SDRAM_PHASES[0]})",
    )
    parser.add_argument("-o", "--output", metavar="DIR", help="the folder (default: build/BOARD)")
    parser.add_argument(
        "--clock", type=float, metavar="MHZ", help="clock the core at this rate, or just above"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="the seed for placement")
    parser.add_argument("--flash", action="store_true", help="then load it with the programmer")
    parser.add_argument(
        "--revision",
        metavar="NAME",
        help="with --flash, the ECPIX-5's revision, r02 or r03 (default: found by USB identity)",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    return parser


def _describe(report: dict[str, Any]) -> str:
    lines = {
        "board": report["board"],
        "core": f"{report['core']}, {counted(report['lanes'], 'pixel')} a clock",
        "LUTs": report["luts"],
        "flip-flops": report["flip_flops"],
        "block RAMs": report["block_rams"],
        "clock": f"{report['clock_mhz']:g} MHz",
        "Fmax": f"{report['fmax_mhz']:g} MHz after routing",
        "bitstream": report["bitstream"] or "none",
    }
    return "\n".join(f"{name:<12}{value}" for name, value in lines.items())


def _chosen_top(args: argparse.Namespace) -> Top | LiveTop:
    board, core = chosen_board(args)
    for option, given in (("--camera", args.camera), ("--sdram-phase", args.sdram_phase)):
        if given is not None and not args.live:
            raise InputError(f"{option} is for live video; add --live, or leave it out")
    if args.clock is not None:
        if args.live:
            raise InputError("the SDRAM's timing fixes the clock of --live; leave out --clock")
        if not 0 < args.clock < math.inf:
            raise InputError(f"--clock is {args.clock:g}; give a rate in MHz, such as 100")
    if circuit := chosen_circuit(args):
        board, core = board.for_circuit(), circuit.core
    if args.live:
        phase = SDRAM_PHASES[0] if args.sdram_phase is None else args.sdram_phase
        return LiveTop(core, circuit, camera=args.camera or CAMERAS[0], sdram_phase=phase)
    return Top(replace(board, clock_mhz=args.clock or board.clock_mhz), core, circuit)


def execute(args: argparse.Namespace) -> int:
    if args.seed is not None and not 0 <= args.seed < 1 << 31:
        raise InputError(f"--seed is {args.seed}; give a number from 0 to {(1 << 31) - 1}")
    top = _chosen_top(args)
    board = top.board
    seeds = [] if args.seed is None else [args.seed]
    if args.flash:
        board = with_revision(board, args.revision)
        if not toolchain.find_programmer(board):
            progress(f"{board.programmer[0]} is not on PATH; {board.install}, while this builds")
    elif args.revision:
        raise InputError("--revision only chooses how to load the board; add --flash")
    folder = Path(args.output or Path("build", board.name))
    try:
        report = toolchain.build_top(top, folder, progress, seeds)[-1]
        print(json.dumps(report) if args.json else _describe(report), flush=True)
        if not report["timing_met"]:
            name, clock = next(iter(toolchain.missed_clocks(report).items()))
            slower = "" if args.live else " or a lower --clock"
            raise DeviceError(
                f"timing missed: {clock['fmax_mhz']:g} MHz after routing, for a {name} clock of "
                f"{clock['mhz']:g} MHz; try another --seed{slower} "
                f"(the critical path is in {folder / 'top.tim'})"
            )
        if args.flash:
            toolchain.flash(board, report["bitstream"])
    except toolchain.ToolError as error:
        raise DeviceError(str(error)) from None
    return 0
