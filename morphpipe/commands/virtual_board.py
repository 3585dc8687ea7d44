"""`morphpipe virtual-board`: a simulated board behind a serial port."""

import argparse
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from .. import boards
from ..hdl import Core
from ..sim.tools import progress
from ..sim.virtual_board import VirtualBoard
from .board_options import add_board_options, chosen_board

__all__ = ["execute", "register", "start"]


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "simulate a board behind a pseudo-terminal, whose name is the first line printed"
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "virtual-board", help=summary, description=summary
    )
    add_board_options(parser)
    return parser


def start(board: boards.Board, core: Core) -> VirtualBoard:
    sources = sorted(Path(boards.__file__).parent.glob("*.py"))
    return VirtualBoard(board.system(core), board.pll().link_hz, sources)


def execute(args: argparse.Namespace) -> int:
    board, core = chosen_board(args)
    # Once it is serving, an interrupt is the normal way to stop it.
    with closing(start(board, core)) as virtual, suppress(KeyboardInterrupt):
        print(virtual.port, flush=True)
        progress(
            f"{board.name} with core '{core.name}' is ready for --on board --port {virtual.port}; "
            "Ctrl-C stops it"
        )
        virtual.serve()
    return 0
