# amaranth: UnusedElaboratable=no
"""From a board and a core to a bitstream, with the Yosys and nextpnr that PyPI supplies."""

import json
import math
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from filelock import FileLock, Timeout

from ..hdl import Core
from ..hdl.common.errors import ParameterError
from .board import Board, Top
from .tools import BEFORE_SYNTHESIS, Progress, ToolError, run_tool

__all__ = ["ToolError", "build", "build_top", "flash", "missed_clocks", "prepare"]

_STEPS = ("elaborating", "synthesising", "placing and routing", "packing the bitstream")
_SYNTHESIS_LOG, _ROUTING_LOG = "top.rpt", "top.tim"
_CELLS, _ROUTING, _REPORT = "cells.json", "nextpnr.json", "report.json"
# Fmax varies by several percent from one placement to the next, so a near miss is tried again.
_PLACEMENTS, _NEAR = 4, 0.92
_ROUTED = ("top.asc", "top.config", "top.svf")
_UDEV_RULE = 'ATTRS{idVendor}=="0403", GROUP="dialout", MODE="0660"'


class Buildable(Protocol):
    """An elaboratable top on a board's pins, such as `Top` or `LiveTop`."""

    board: Board
    core: Core
    clocks: dict[str, float]
    if_full: str


def prepare(top: Buildable) -> dict[str, str]:
    """Elaborate the top: the tools' input files by name, and their commands."""
    board = top.board
    plan = board.platform().prepare(
        top,
        synth_opts=board.synthesis,
        script_after_read=BEFORE_SYNTHESIS,
        script_after_synth=f"tee -q -o {_CELLS} stat -json",
        # Timing is judged from the report, which nextpnr writes only if it goes on to the end.
        nextpnr_opts=f"{board.placement} --report {_ROUTING} --timing-allow-fail",
    )
    return {name: text for name, text in plan.files.items() if not name.endswith((".sh", ".bat"))}


def build(board: Board, core: Core, folder: Path, progress: Progress) -> dict[str, Any]:
    """Build the processor `core` in `folder`, from nothing, and return the report.

    If timing is missed, the report's `bitstream` is None and the folder holds no bitstream.
    """
    return build_top(Top(board, core), folder, progress)[-1]


def build_top(
    top: Buildable, folder: Path, progress: Progress, seeds: Sequence[int] = ()
) -> list[dict[str, Any]]:
    """As `build`, for any top: synthesise once, then place and route with each of `seeds`.

    The default is the board's own seed, and the next few while timing is narrowly missed. There is
    a report for each seed; the files are the last one's.
    """
    board = top.board

    def announce(step: int) -> None:
        progress(f"{board.name}, step {step + 1} of {len(_STEPS)}: {_STEPS[step]}")

    started = time.monotonic()
    bitstream = folder / f"morphpipe{board.family.bitstream_suffix}"
    packed = bitstream.with_stem("top")
    reports = []
    with _claim(folder):
        announce(0)
        files = prepare(top)
        _remove(folder, bitstream.name, _CELLS, _ROUTING, _REPORT, _SYNTHESIS_LOG, _ROUTING_LOG)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        synthesise, route, pack = json.loads(files["build_top.json"])["commands"]
        announce(1)
        run_tool(synthesise, folder, _SYNTHESIS_LOG, progress)
        if board.floorplan:
            board.floorplan(folder / "top.json")
        for seed in seeds or range(board.seed, board.seed + _PLACEMENTS):
            _remove(folder, bitstream.name, _REPORT)
            try:
                announce(2)
                command = [*route, "--seed", str(seed)]
                run_tool(command, folder, _ROUTING_LOG, progress, if_full=top.if_full)
                report = _report(top, seed, folder)
                if report["timing_met"]:
                    announce(3)
                    run_tool(pack, folder, _ROUTING_LOG, progress)
                    report["bitstream"] = str(packed.replace(bitstream).absolute())
            finally:
                _remove(folder, packed.name, *_ROUTED)
            report["seconds"] = round(time.monotonic() - started)
            (folder / _REPORT).write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
            reports.append(report)
            if not seeds and not _narrowly_missed(report):
                break
    return reports


def missed_clocks(report: dict[str, Any]) -> dict[str, dict[str, float]]:
    """Those of a report's `clocks` that are too fast for the routed design."""
    return {k: clock for k, clock in report["clocks"].items() if clock["fmax_mhz"] < clock["mhz"]}


def _narrowly_missed(report: dict[str, Any]) -> bool:
    missed = missed_clocks(report).values()
    return bool(missed) and all(clock["fmax_mhz"] >= _NEAR * clock["mhz"] for clock in missed)


def _remove(folder: Path, *names: str) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)


def find_programmer(board: Board) -> tuple[str, ...] | None:
    """The command that will load `board`, if one is installed."""
    commands = (board.own_programmer, board.programmer)
    return next((command for command in commands if command and shutil.which(command[0])), None)


def flash(board: Board, bitstream: str) -> None:
    """Load `bitstream` with the board's programmer, whose output goes to stderr."""
    if not (programmer := find_programmer(board)):
        raise ParameterError(
            f"{board.programmer[0]} is not on PATH; {board.install}, "
            f"then run: {_typed([*board.programmer, bitstream])}"
        )
    command = [*programmer, bitstream]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=2, check=False)
    if done.returncode:
        raise ToolError(
            f"{command[0]} failed with status {done.returncode}; check the cable"
            f"{_usb_access(board, programmer)}, then run: {_typed(command)}"
        )


def _usb_access(board: Board, programmer: tuple[str, ...]) -> str:
    """What this system needs before a programmer may use the board's FTDI bridge."""
    if sys.platform == "linux":
        return f" and that /etc/udev/rules.d/80-ftdi.rules has the line '{_UDEV_RULE}'"
    if sys.platform != "win32" or programmer == board.own_programmer:
        return " and that no other program has the board's port open"
    if board.own_programmer:
        return (
            f" or install {board.own_programmer[0]} ({programmer[0]} needs the WinUSB driver from "
            "Zadig, which takes the board's only COM port away)"
        )
    return " and that Zadig has given the WinUSB driver to the bridge's interface 0, and no other"


def _typed(command: list[str]) -> str:
    return subprocess.list2cmdline(command) if sys.platform == "win32" else shlex.join(command)


@contextmanager
def _claim(folder: Path) -> Iterator[None]:
    """Keep other builds out of `folder`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", blocking=False):
            yield
    except Timeout:
        raise ParameterError(
            f"another build is using {folder}; wait, or choose a folder with -o"
        ) from None
    except OSError as error:
        raise ParameterError(
            f"cannot build in {folder} ({error.strerror}); choose another folder with -o"
        ) from None


def _report(top: Buildable, seed: int, folder: Path) -> dict[str, Any]:
    routing = json.loads((folder / _ROUTING).read_text())
    cells = json.loads((folder / _CELLS).read_text())["design"]["num_cells_by_type"]
    usage = {name: use for name, use in routing["utilization"].items() if use["used"]}
    counts = cells | {name: use["used"] for name, use in usage.items()}

    def count(prefix: str) -> int:
        return sum(number for name, number in counts.items() if name.startswith(prefix))

    def timed(hz: float) -> dict[str, float]:
        """The rate and Fmax of the clock that nextpnr, from the PLL's settings, found at `hz`."""
        found = [
            clock["achieved"]
            for clock in routing["fmax"].values()
            if math.isclose(clock["constraint"], hz / 1e6, rel_tol=2e-3)
        ]
        if not found:
            log = folder / _ROUTING_LOG
            raise ToolError(f"nextpnr timed no clock at {hz / 1e6:g} MHz; see {log}")
        return {"mhz": hz / 1e6, "fmax_mhz": math.floor(min(found) * 100) / 100}

    family, clocks = top.board.family, {name: timed(hz) for name, hz in top.clocks.items()}
    return {
        "board": top.board.name,
        "core": top.core.name,
        "lanes": top.core.lanes,
        "bitstream": None,
        "luts": count(family.lut_cell),
        "flip_flops": count(family.flip_flop_cell),
        "block_rams": count(family.block_ram_cell),
        "clock_mhz": clocks["core"]["mhz"],
        "fmax_mhz": clocks["core"]["fmax_mhz"],
        "clocks": clocks,
        "timing_met": not missed_clocks({"clocks": clocks}),
        "seed": seed,
        "utilization": usage,
    }
