"""Options and inputs that several commands share."""

import argparse
import logging
import os
import re
from collections.abc import Sequence
from typing import Any

from ..backends.processor.compiler import CompiledProgram, load_program
from ..backends.processor.compiler.lower import check_storable, default_depth, lower
from ..backends.processor.compiler.storage import is_compiled
from ..backends.processor.core_files import load_core
from ..errors import InputError
from ..golden.checks import MAX_DEPTH, Image, as_integer
from ..hdl import CORES, Core
from ..hdl.circuit.modes import MODES
from ..io.files import read_text
from ..io.frames import open_source
from ..io.images import Calibration, Picture
from ..io.protection import note_input
from ..language import Program, parse, with_settings
from ..language.graph import INPUT_NAMES
from ..running.devices import Devices
from ..running.inputs import grey_depth, to_depth
from ..running.on_processor import fitting_preset
from ..running.runner import Runner
from ..running.targets import ALL_TARGETS, check_compiled, check_grid_is_used, target_named
from .read_options import add_read_options, read_options

__all__ = [
    "PROGRAM_HELP",
    "add_binary_option",
    "add_compile_options",
    "add_core_option",
    "add_device_options",
    "add_image_options",
    "add_set_option",
    "compile_arguments",
    "device_arguments",
    "open_runner",
    "program_file",
    "read_images",
    "read_one",
    "read_program",
    "settings_of",
]

PROGRAM_HELP = "program text, such as 'opening(f, square(2))', or @FILE"
_IMAGE_NAME = re.compile(r"\.(png|tiff?|p[bgpn]m|npy|jpe?g|bmp)\Z", re.IGNORECASE)

_log = logging.getLogger(__name__)


def add_core_option(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(CORES)
    default = "video, or a preset that fits the image"
    parser.add_argument(
        "--core", metavar="NAME", help=f"{names} or a TOML file (default: {default})"
    )


def add_timing_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timing",
        metavar="MODE",
        help=f"build the circuit for a source that cannot wait: {', '.join(MODES)}, or the "
        "picture, the total with blanking and Mpixel/s, as in 752x480/846x484@27",
    )


def add_device_options(
    parser: argparse.ArgumentParser, default: str = "rtl", circuit: bool = False
) -> None:
    """Add `--on` and the options of its targets. With `circuit`, a circuit is one of them."""
    targets = [target for target in ALL_TARGETS if circuit or not target.is_circuit]
    where = "; ".join(f"{target.name}: {target.description}" for target in targets)
    choices = [target.name for target in targets]
    parser.add_argument(
        "--on", choices=choices, default=default, help=f"{where} (default: {default})"
    )
    if circuit:
        lanes = "a circuit's pixels per clock: 1, 2, 4, 8 or 16 (default: 1)"
        parser.add_argument("--lanes", type=int, metavar="N", help=lanes)
        add_timing_option(parser)
    add_core_option(parser)
    parser.add_argument("--port", help="the board's serial port")


def device_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `morphpipe.run`."""
    target = target_named(args.on)
    if args.port and not target.has_port:
        raise InputError("--port names a board, but the run is not on one; add --on board")
    if args.core and not target.is_hardware and not getattr(args, "reduce", False):
        _log.warning(
            "--core has no effect beyond the default depth, since the golden model uses no core; "
            "use --on rtl to run on %s",
            load_core(args.core).name,
        )
    return {"on": args.on, "core": args.core, "port": args.port}


def _add_grid_and_depth(parser: argparse.ArgumentParser, default_depth: str) -> None:
    parser.add_argument("--grid", choices=("square", "hex"), help="the grid (default: square)")
    parser.add_argument(
        "--depth", type=int, metavar="N", help=f"bits in a pixel (default: {default_depth})"
    )


def add_image_options(parser: argparse.ArgumentParser) -> None:
    _add_grid_and_depth(parser, "the file's")
    reduce = "drop the low bits of an image deeper than --depth, or than the core"
    parser.add_argument("--reduce", action="store_true", help=reduce)
    add_read_options(parser)


def add_compile_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("program", metavar="PROGRAM", help=PROGRAM_HELP)
    add_core_option(parser)
    _add_grid_and_depth(parser, "8, or the core's if less")
    add_binary_option(parser)
    add_set_option(parser)


def add_binary_option(parser: argparse._ActionsContainer) -> None:
    binary = "the inputs that are binary images (default: none; without a value: f and g)"
    every = "".join(INPUT_NAMES)
    choices = (*INPUT_NAMES, every)
    parser.add_argument("--binary", nargs="?", const=every, choices=choices, help=binary)


def binary_inputs_of(args: argparse.Namespace, program: Program) -> list[bool]:
    """For each input of `program`, whether `--binary` names it."""
    flags = [name in (args.binary or "") for name in program.input_names]
    if args.binary and not any(flags):
        _log.warning("--binary %s has no effect: the program never reads %s", *[args.binary] * 2)
    return flags


def add_set_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        dest="settings",
        action="append",
        type=_assignment,
        metavar="NAME=VALUE",
        help="a value for one of the program's settings; may be repeated",
    )


def _assignment(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), int(value, 16 if "x" in value.lower() else 10)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a name and a whole number, such as level=35"
        ) from None


def settings_of(args: argparse.Namespace) -> dict[str, int]:
    """The values that `--set` gives, by name."""
    settings: dict[str, int] = {}
    for name, value in getattr(args, "settings", None) or ():
        if settings.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} two values; keep one")
    return settings


def program_file(argument: str) -> str | None:
    """The file that a PROGRAM argument names, if it does."""
    return argument[1:] if argument.startswith("@") else None


def read_program(argument: str, args: argparse.Namespace | None = None) -> str | CompiledProgram:
    """A PROGRAM argument's text, with the `--set` of `args` applied, or its compiled program."""
    if (path := program_file(argument)) is None:
        _check_not_a_file(argument)
        program: str | CompiledProgram = argument
    else:
        note_input(path)
        program = load_program(path) if is_compiled(path) else read_text(path)
    settings = settings_of(args) if args else {}
    if isinstance(program, CompiledProgram):
        check_compiled(program, None, None, None, settings)
        return program
    return with_settings(program, settings)


def _check_not_a_file(argument: str) -> None:
    if argument in INPUT_NAMES or ("(" in argument and not os.path.isfile(argument)):
        return
    if argument.startswith("sample:") or _IMAGE_NAME.search(argument):
        raise InputError(f"{argument} is an image; put the program first, such as 'erode(f)'")
    if os.path.isfile(argument) or argument.endswith((".morph", ".mpc")):
        raise InputError(
            f"{argument} is the name of a file; to use the program in it, write @{argument}"
        )


def compile_arguments(args: argparse.Namespace, storable: bool = True) -> CompiledProgram:
    """The program that the options of `add_compile_options` describe.

    Unless it must be `storable`, it may have colour and several outputs.
    """
    program = read_program(args.program, args)
    if isinstance(program, CompiledProgram):
        check_compiled(program, args.core and load_core(args.core), args.grid, args.depth, None)
        if args.binary:
            _log.warning("--binary has no effect: the program is compiled already")
        return program
    parsed = parse(program, args.grid)
    check_grid_is_used(parsed)
    binary = binary_inputs_of(args, parsed)
    core = args.core or "video"
    if args.depth is not None:
        depth = as_integer(args.depth, "--depth", 1, MAX_DEPTH)
        if not args.core and (core := fitting_preset(depth, 1).name) != "video":
            _log.warning("using core '%s', since 'video' takes only 8 bits", core)
    if storable:
        check_storable(parsed, "a compiled program")
    chosen = load_core(core)
    return lower(parsed, chosen, args.depth or default_depth(chosen), binary)


def open_runner(
    args: argparse.Namespace, measure: int | None = None, kind: type[Runner] = Runner
) -> Runner:
    """The runner that `args.program` and the device, image and `--set` options describe."""
    if args.depth is not None:
        as_integer(args.depth, "--depth", 1, MAX_DEPTH)
    return kind(
        read_program(args.program, args),
        **device_arguments(args),
        grid=args.grid,
        depth=args.depth,
        reduce=args.reduce,
        lanes=getattr(args, "lanes", None),
        timing=getattr(args, "timing", None),
        waves=getattr(args, "waves", None),
        measure=measure,
        outputs=getattr(args, "intensity", None) or (),
        labels=getattr(args, "labels", False),
    )


def _target_core(args: argparse.Namespace) -> Core:
    if not target_named(args.on).has_port or args.core:
        return load_core(args.core or "video")
    with Devices(args.on, args.port, None) as devices:
        return devices.board().core


def read_images(sources: Sequence[str], args: argparse.Namespace) -> tuple[list[Image], int | None]:
    """The pixels of some grey images, and their depth under the options of `add_image_options`."""
    pictures = [open_source(source, read_options(args)).picture() for source in sources]
    return _at_one_depth(pictures, sources, args)


def read_one(source: str, args: argparse.Namespace) -> tuple[Image, int | None, Calibration | None]:
    """As `read_images` for one image, with the size of its pixels."""
    picture = open_source(source, read_options(args)).picture()
    (image,), depth = _at_one_depth([picture], [source], args)
    return image, depth, picture.calibration


def _at_one_depth(
    pictures: Sequence[Picture], sources: Sequence[str], args: argparse.Namespace
) -> tuple[list[Image], int | None]:
    depth = grey_depth(pictures)
    if args.depth is not None:
        depth = as_integer(args.depth, "--depth", 1, MAX_DEPTH)
    elif args.reduce and depth:
        depth = min(depth, _target_core(args).depth)
    pairs = zip(pictures, sources, strict=True)
    return [to_depth(picture, depth or 1, args.reduce, name) for picture, name in pairs], depth
