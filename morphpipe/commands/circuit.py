"""`morphpipe circuit`: a program as Verilog of its own."""

import argparse
import json
import logging
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from amaranth.lib import wiring

from ..backends.circuit import plan_circuit
from ..backends.circuit.bounded import bound_costs
from ..backends.circuit.component import video_mode
from ..boards.blocks import PARTS, route_block
from ..boards.tools import ToolError
from ..errors import DeviceError, InputError
from ..export.circuit import Design, export_circuit
from ..export.circuit.modes import Fit, blanking, fits, latency
from ..golden.checks import MAX_DEPTH, as_integer
from ..hdl.axi import Packing, Tlast
from ..hdl.circuit import Plan
from ..hdl.circuit.axi import Wrapping
from ..hdl.circuit.plan import ORDERS
from ..hdl.measurement.records import GROUPS
from ..language import parse
from ..plurals import counted
from ..running.targets import check_grid_is_used
from .export import add_packet_options, add_packing_option
from .options import (
    PROGRAM_HELP,
    add_binary_option,
    add_set_option,
    add_timing_option,
    binary_inputs_of,
    read_program,
)

__all__ = ["describe_plan", "execute", "register"]

_MAX_WIDTH = 2048

_log = logging.getLogger(__name__)


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "circuit",
        help="turn a program into its own one-pass hardware, as Verilog",
        description="Compile a finite program into a streaming circuit with AXI4-Stream or "
        "sync ports. "
        "With -o, write its Verilog, datasheet, test bench and FuseSoC core file.",
    )
    add = parser.add_argument
    add("program", metavar="PROGRAM", help=PROGRAM_HELP)
    add("-o", "--output", metavar="DIR", help="the folder for the files; made if missing")
    add("--name", default="morphpipe_circuit", help="the top module (default: %(default)s)")
    add("--lanes", type=int, default=1, metavar="N", help="pixels a clock: 1 (default) to 16")
    add("--depth", type=int, metavar="N", help="bits in a grey pixel, 1 to 16 (default: 8)")
    add("--max-width", type=int, metavar="N", help="widest frame (default: 2048)")
    add_binary_option(parser)
    add("--grid", choices=("square", "hex"), help="the grid (default: square)")
    add_set_option(parser)
    add("--measure", action="store_true", help="add a record for each object of a binary result")
    add("--connectivity", type=int, metavar="4|8", help="of the measured objects (default: 8)")
    fields = f"what a record holds, with commas between: {', '.join(GROUPS)}, or single fields"
    add("--fields", metavar="LIST", help=fields)
    add("--axi-lite", action="store_true", help="size and settings in registers, not as inputs")
    add_timing_option(parser)
    ports = "AXI4-Stream (default), or data enable and syncs with no handshake; sync needs --timing"
    add("--ports", choices=("axi", "sync"), default="axi", help=ports)
    add_packing_option(parser)
    add_packet_options(parser)
    order = "a colour pixel's channels from the low bits up: AMD's IP has gbr, Intel's bgr"
    add("--order", choices=ORDERS, default=ORDERS[0], help=f"{order} (default: %(default)s)")
    route = f"give size and clock after routing on {', '.join(PARTS)}"
    add("--route", choices=PARTS, metavar="PART", help=route)
    add("--json", action="store_true", help="print the report as JSON")
    return parser


def _design(args: argparse.Namespace) -> Design:
    program = read_program(args.program, args)
    depth, grid = args.depth, args.grid
    if isinstance(program, str):
        parsed = parse(program, grid)
        binary_inputs = binary_inputs_of(args, parsed)
    else:
        parsed = parse(program.source, grid or program.grid, strict=False)
        binary_inputs = binary_inputs_of(args, parsed) if args.binary else [*program.binary_inputs]
        depth = program.depth if depth is None else depth
    check_grid_is_used(parsed)
    if args.connectivity is not None and not args.measure:
        raise InputError("--connectivity says how objects are measured; add --measure")
    if args.fields is not None and not args.measure:
        raise InputError("--fields says what is measured of each object; add --measure")
    mode = video_mode(args.timing, sync=args.ports == "sync")
    max_width = _MAX_WIDTH if args.max_width is None else args.max_width
    if mode and args.max_width not in (None, mode.width):
        raise InputError(f"--timing {mode} fixes the width at {mode.width}; leave --max-width out")
    plan = plan_circuit(
        parsed,
        depth=8 if depth is None else as_integer(depth, "--depth", 1, MAX_DEPTH),
        binary_inputs=binary_inputs,
        lanes=args.lanes,
        max_width=mode.width if mode else max_width,
        measure=(8 if args.connectivity is None else args.connectivity) if args.measure else None,
        fields=args.fields,
    )
    if mode:
        plan = plan.timed(mode, sync=args.ports == "sync")
    ports = Packing(args.packing), Tlast(args.tlast), args.tkeep, args.order
    return Design(args.name, parsed, Wrapping(plan, args.axi_lite, *ports))


def _route(design: Design, part: str) -> dict[str, Any]:
    inputs = design.ports(wiring.In)
    del inputs[design.clock]
    with tempfile.TemporaryDirectory(prefix="morphpipe-") as folder:
        try:
            return route_block(
                design.verilog,
                design.name,
                clock=design.clock,
                inputs=inputs,
                outputs=design.ports(wiring.Out),
                part=part,
                folder=Path(folder),
                progress=_log.info,
            )
        except ToolError as error:
            raise DeviceError(str(error)) from None


def describe_plan(plan: Plan, width: int) -> dict[str, str]:
    """A circuit's latency, blanking and memory, for people."""
    costs = enumerate(bound_costs(plan), 1)
    return {
        "latency": latency(plan),
        "blanking": blanking(plan, width),
        "memory": f"{plan.memory_bits:,} bits",
    } | {
        f"bound {k}": f"{x.operator}, {x.bound}: {counted(x.rows, 'row')}, {x.memory_bits:,} bits"
        for k, x in costs
    }


def describe_fits(verdicts: Sequence[Fit]) -> list[str]:
    """A line for each video mode."""
    return [f"{verdict.mode!s:<8} {verdict}" for verdict in verdicts]


def _describe(design: Design, report: dict[str, Any], verdicts: Sequence[Fit]) -> str:
    plan = design.plan
    lines = {
        "circuit": f"{design.name}, {counted(plan.lanes, 'pixel')} a clock",
        **describe_plan(plan, plan.max_width),
    }
    if plan.measurement:
        lines["records"] = f"{', '.join(plan.measurement.fields)}: {plan.record.size} bits"
        runs = plan.max_runs(plan.max_width)
        limit = "on any image" if runs is None else f"up to {counted(runs, 'run')} a row"
        lines["measures"] = f"at full rate {limit}"
    if "part" in report:
        lines["routed"] = (
            f"{report['luts']:,} LUT4s, {report['flip_flops']:,} flip-flops, "
            f"{counted(report['block_rams'], 'block RAM')}, "
            f"{counted(report['multipliers'], 'multiplier')}, "
            f"{report['fmax_mhz']:g} MHz on {report['part']}"
        )
    lines["timing" if plan.timing else "modes"] = f"\n{'':<10}".join(describe_fits(verdicts))
    lines["files"] = f"\n{'':<10}".join(report["files"]) or "none; add -o DIR to write them"
    return "\n".join(f"{name:<10}{value}" for name, value in lines.items())


def _measurement(plan: Plan) -> dict[str, Any]:
    record = {name: [field.offset, field.width] for name, field in plan.record}
    return {"record": record, "max_runs": plan.max_runs(plan.max_width)}


def _with_lanes(args: argparse.Namespace, lanes: int) -> Plan:
    return _design(argparse.Namespace(**vars(args) | {"lanes": lanes})).plan


def execute(args: argparse.Namespace) -> int:
    design = _design(args)
    plan = design.plan
    # Writing first finds a bad folder before the long work, and keeps the files if routing fails.
    paths = [] if args.output is None else export_circuit(design, args.output)
    routed = _route(design, args.route) if args.route else {}
    if paths and routed:
        export_circuit(design, args.output, routed)
    verdicts = fits(plan, routed.get("fmax_mhz"), partial(_with_lanes, args))
    report = {
        "name": design.name,
        "lanes": plan.lanes,
        "depth": plan.depth,
        "max_width": plan.max_width,
        "settings": {port.name: port.default for port in plan.settings},
        "latency_rows": plan.latency_rows,
        "latency_clocks": plan.latency_clocks,
        "blanking_clocks": plan.blanking(plan.max_width),
        "memory_bits": plan.memory_bits,
        **(_measurement(plan) if plan.measurement else {}),
        "bounds": [cost._asdict() for cost in bound_costs(plan)],
        "timing": plan.timing and str(plan.timing),
        "overlaps": plan.overlaps,
        "modes": {
            str(x.mode): {"fits": not x.obstacles, "clock_mhz": x.clock_mhz, "options": x.options}
            for x in verdicts
        },
        **routed,
        "files": [str(path) for path in paths],
    }
    print(json.dumps(report) if args.json else _describe(design, report, verdicts))
    if routed and plan.timing:
        if verdicts[0].obstacles:
            _log.error("timing is missed on %s: %s %s", args.route, plan.timing, verdicts[0])
            return 1
        if plan.timing.rate is None:
            _log.warning("the clock is not checked; add Mpixel/s, as in %s@27", plan.timing)
    return 0
