"""`morphpipe compile`."""

import argparse
from typing import Any

from ..backends.processor.compiler import save_program
from ..io.outputs import check_outputs
from .options import add_compile_options, compile_arguments, program_file

__all__ = ["execute", "register"]


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "save a program's register writes, for a host that has no Python"
    parser = subparsers.add_parser("compile", help=summary, description=summary)
    add_compile_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="such as edges.mpc")
    return parser


def execute(args: argparse.Namespace) -> int:
    check_outputs([args.output], [program_file(args.program)])
    program = compile_arguments(args)
    save_program(program, args.output)
    passes = len(list(program.walk()))
    print(f"{args.output}: core {program.core.name}, passes: {passes}, planes: {program.planes}")
    return 0
