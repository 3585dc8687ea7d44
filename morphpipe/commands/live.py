"""`morphpipe live`: run a program on a board's camera, and ask how it is doing."""

import argparse
import json
import logging
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..backends.processor.compiler import CompiledProgram
from ..errors import DeviceError, InputError
from ..hdl.live.protocol import View
from ..host.live import DEPTH, LiveBoard, LiveStatus, check_live
from ..io.images import check_output, write_image
from ..language import Program, evaluate, parse
from ..language.evaluation import to_plane
from .board_options import make_folder
from .console import counted
from .options import PROGRAM_HELP, add_set_option, read_program

__all__ = ["execute", "register"]

_log = logging.getLogger(__name__)
_SNAPSHOT_FILES = ("input.png", "output.png")


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "load a program into a board built with --live, which then runs it on its camera"
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "live", help=summary, description=summary
    )
    program = f"{PROGRAM_HELP} (default: leave the board's program, and report its counters)"
    parser.add_argument("program", metavar="PROGRAM", nargs="?", help=program)
    parser.add_argument("--port", help="the board's serial port (default: the only board on USB)")
    add_set_option(parser)
    parser.add_argument("--grid", choices=("square", "hex"), help="the grid (default: square)")
    views = [view.name.lower() for view in View]
    parser.add_argument("--view", choices=views, help="what the screen shows, as the button does")
    snapshot = "save one frame as input.png and output.png, and compare with the golden model"
    parser.add_argument("--snapshot", metavar="DIR", help=snapshot)
    test = "first test all of the SDRAM, which unloads the board's program"
    parser.add_argument("--self-test", action="store_true", help=test)
    parser.add_argument(
        "--json", action="store_true", help="measure the frame rate, and print the report as JSON"
    )
    return parser


def _program(args: argparse.Namespace) -> tuple[Program, Program | CompiledProgram] | None:
    """The program as the golden model takes it, and as the board does."""
    if args.program is None:
        for option, given in (
            ("set", args.settings),
            ("grid", args.grid),
            ("snapshot", args.snapshot),
        ):
            if given is not None:
                raise InputError(f"--{option} needs a program; give PROGRAM too")
        return None
    program = read_program(args.program, args)
    if isinstance(program, CompiledProgram):
        if args.grid and args.grid != program.grid:
            raise InputError("--grid cannot change a compiled program; compile it again with that")
        return parse(program.source, program.grid, strict=False), program
    parsed = parse(program, args.grid)
    check_live(parsed)
    return parsed, parsed


def _test_memory(board: LiveBoard) -> dict[str, Any]:
    _log.info("testing the memory")
    report = board.test_memory()
    return {"memory_" + key: value for key, value in asdict(report).items()}


def _snapshot(board: LiveBoard, program: Program, folder: Path) -> dict[str, Any]:
    _log.info("fetching a frame and its result")
    f, result = board.snapshot()
    golden = evaluate(program, [f], DEPTH)
    wrong = np.argwhere(result != to_plane(golden, DEPTH))
    # A wrong result is saved as it came, to be looked into.
    output = result != 0 if golden.dtype == bool and not len(wrong) else result
    for name, image in zip(_SNAPSHOT_FILES, (f, output), strict=True):
        write_image(folder / name, image)
    return {"mismatches": len(wrong), "first_mismatch": wrong[0].tolist() if len(wrong) else None}


def _describe(status: LiveStatus, report: dict[str, Any], loaded: bool) -> str:
    engine = "its circuit" if report["core"] == "circuit" else f"core {report['core']}"
    lines = [
        f"{'loaded: ' * loaded}{status.width}x{status.height} on {report['board']}, {engine}",
        f"camera: {status.camera}",
        f"view: {status.view}",
    ]
    if status.frames_per_second is not None:
        lines += [
            f"passes: {status.passes}",
            f"frames a second: {status.frames_per_second:g}",
            f"frames: {status.frames} shown, {status.frames_dropped} dropped",
            f"underruns: {status.underruns}",
        ]
    if "memory_errors" in report:
        errors = counted(report["memory_errors"], "wrong word")
        lines.append(f"memory: {report['memory_bytes'] >> 20} MiB tested, {errors}")
    if "mismatches" in report:
        lines.append(f"mismatches: {report['mismatches']}")
    return "\n".join(lines)


def execute(args: argparse.Namespace) -> int:
    program = _program(args)
    if args.snapshot is not None:
        folder = make_folder(args.snapshot, "--snapshot")
        for name in _SNAPSHOT_FILES:
            check_output(folder / name, None)

    with closing(LiveBoard(args.port)) as board:
        report: dict[str, Any] = {"board": board.name, "core": board.core.name}
        if args.self_test:
            report |= _test_memory(board)
        sound = not report.get("memory_errors")
        if program and sound:
            board.load(program[1])
        if args.view:
            board.show(args.view)
        only_asks = not (program or args.view or args.self_test)
        status = board.measure() if sound and (args.json or only_asks) else board.status()
        if program and sound and args.snapshot is not None:
            report |= _snapshot(board, program[0], folder)

    if status.camera == "lost":
        fault = status.camera_fault or "no frames yet; if that lasts, check the wiring"
        _log.warning("the test pattern stands in for the camera: %s", fault)
    elif status.camera_fault:
        _log.warning("the camera gives frames, but %s", status.camera_fault)
    report |= asdict(status)
    print(json.dumps(report) if args.json else _describe(status, report, bool(program) and sound))
    if not sound:
        lines = ", ".join(map(str, report["memory_bad_lines"]))
        raise DeviceError(
            f"the SDRAM failed its test, on data lines {lines}; if they change from run to run, "
            "build with another --sdram-phase (see docs/live.md)"
        )
    if report.get("mismatches"):
        row, column = report["first_mismatch"]
        raise DeviceError(
            f"the board's result differs from the golden model's, first at row {row}, column "
            f"{column}; look at {folder / 'output.png'}, and try --self-test"
        )
    return 0
