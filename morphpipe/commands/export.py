"""`morphpipe export`."""

import argparse
from typing import Any

from ..export import export_core
from ..hdl.axi import Packing, PortOptions, Tlast
from .options import add_core_option

__all__ = ["add_packing_option", "execute", "register"]


def add_packing_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--packing",
        choices=[packing.value for packing in Packing],
        default=Packing.BYTES.value,
        help="pad each pixel of tdata to whole bytes (default), or pack the pixels tightly and "
        "pad the beat, as AMD's video IP does",
    )


def add_packet_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tlast",
        choices=[packet.value for packet in Tlast],
        default=Tlast.ROW.value,
        help="what tlast ends: each row, with tuser at a frame's start, for video IP and AXI VDMA "
        "(default); or the frame, with tkeep and no tuser, for a plain DMA",
    )
    parser.add_argument("--tkeep", action="store_true", help="give the streams a tkeep signal")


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
    add_packing_option(parser)
    add_packet_options(parser)
    parser.add_argument(
        "--platform-designer",
        action="store_true",
        help="also write a component description for Intel's Platform Designer",
    )
    return parser


def execute(args: argparse.Namespace) -> int:
    ports = PortOptions(
        packing=args.packing,
        tlast=args.tlast,
        tkeep=args.tkeep,
        platform_designer=args.platform_designer,
    )
    for path in export_core("video" if args.core is None else args.core, args.output, ports=ports):
        print(path)
    return 0
