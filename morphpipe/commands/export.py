"""`morphpipe export`."""

import argparse
from typing import Any

from ..export import export_core
from .options import add_core_option

__all__ = ["execute", "register"]


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "export",
        help="write a core as Verilog with AXI ports, for your own design",
        description="Write the core as Verilog with AXI4-Stream video ports and AXI4-Lite "
        "registers, a C header, a register page and a C runner for compiled programs. Other "
        "files in the folder are left alone.",
    )
    add_core_option(parser)
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="made if missing")
    return parser


def execute(args: argparse.Namespace) -> int:
    for path in export_core("video" if args.core is None else args.core, args.output):
        print(path)
    return 0
