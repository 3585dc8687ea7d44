"""The options that choose a board's top, shared by `build` and `virtual-board`."""

import argparse
from dataclasses import replace
from pathlib import Path

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.core_files import load_core
from ..boards import BOARDS, Board
from ..errors import InputError
from ..golden.checks import MAX_DEPTH, as_integer
from ..hdl import Core
from ..hdl.system import BuiltIn
from ..host.circuit import built_in
from ..host.live import DEPTH, check_live
from ..language import parse
from .options import PROGRAM_HELP, add_binary_option, add_set_option, binary_inputs_of, read_program

__all__ = ["add_board_options", "chosen_board", "chosen_circuit", "make_folder"]

_LIVE_BOARD, _LIVE_CORE = "ulx3s", "live"
_MAX_WIDTH = 2048
_CIRCUIT_OPTIONS = {
    "settings": "--set",
    "lanes": "--lanes",
    "depth": "--depth",
    "max_width": "--max-width",
    "binary": "--binary",
    "grid": "--grid",
}


def add_board_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD", choices=BOARDS, help=", ".join(BOARDS))
    parser.add_argument(
        "--core", metavar="NAME", help="a preset or a TOML file (default: the board's own)"
    )
    parser.add_argument(
        "--store", type=int, metavar="KIB", help="the frame store's size (default: the board's own)"
    )
    parser.add_argument(
        "--live", action="store_true", help=f"camera in, monitor out; only on the {_LIVE_BOARD}"
    )
    add_set_option(parser)
    group = parser.add_argument_group("one program's circuit in place of the processor")
    group.add_argument("--program", metavar="PROGRAM", help=PROGRAM_HELP)
    group.add_argument(
        "--lanes", type=int, choices=(1, 2, 4, 8), help="pixels a clock (default: 1)"
    )
    group.add_argument("--depth", type=int, metavar="N", help="bits in a pixel (default: 8)")
    width = f"the widest frame (default: {_MAX_WIDTH}, or that of the board's core if less)"
    group.add_argument("--max-width", type=int, metavar="N", help=width)
    add_binary_option(group)
    group.add_argument("--grid", choices=("square", "hex"), help="the grid (default: square)")


def chosen_board(args: argparse.Namespace) -> tuple[Board, Core]:
    """The board, and the core that it gets unless `chosen_circuit` gives a circuit."""
    board, live = BOARDS[args.board], getattr(args, "live", False)
    if live and board.name != _LIVE_BOARD:
        raise InputError(f"the {board.name} has no live video; choose the {_LIVE_BOARD}")
    if args.store is not None:
        if live:
            raise InputError("with --live the frame store is the SDRAM; leave out --store")
        board = replace(board, store_kib=args.store)
    return board, load_core(args.core or (_LIVE_CORE if live else board.core))


def chosen_circuit(args: argparse.Namespace) -> BuiltIn | None:
    """The circuit of `--program`, if that is given."""
    if args.program is None:
        for name, option in _CIRCUIT_OPTIONS.items():
            if getattr(args, name) is not None:
                raise InputError(f"{option} shapes a circuit; add --program, or leave it out")
        return None
    if args.core:
        raise InputError("--program builds a circuit in place of a core; leave out --core")
    program = read_program(args.program, args)
    if isinstance(program, CompiledProgram):
        raise InputError("a compiled program is for a processor; give --program the program's text")
    parsed = parse(program, args.grid)
    depth = DEPTH if args.depth is None else as_integer(args.depth, "--depth", 1, MAX_DEPTH)
    if args.live:
        if args.binary or depth != DEPTH:
            raise InputError(
                f"the camera gives grey pixels of {DEPTH} bits; leave out --binary and --depth"
            )
        check_live(parsed)
    widest = min(_MAX_WIDTH, load_core(BOARDS[args.board].core).max_width)
    return built_in(
        parsed,
        depth=depth,
        binary_inputs=binary_inputs_of(args, parsed),
        lanes=args.lanes or 1,
        max_width=widest if args.max_width is None else args.max_width,
    )


def make_folder(name: str, option: str) -> Path:
    """The folder that an option names, made if it is missing."""
    try:
        Path(name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if Path(name).is_file() else error.strerror
        raise InputError(
            f"cannot make the folder {name}: {cause}; give {option} another one"
        ) from None
    return Path(name)
