"""`morphpipe measure`."""

import argparse
import json
import logging
import os
from contextlib import ExitStack, closing
from typing import Any

from ..analysis.measuring.frames import Gatherer, RowMaker, Rows
from ..analysis.measuring.objects import Measurer, choose_connectivity
from ..analysis.measuring.objects_runner import ObjectsRunner
from ..analysis.measuring.table import CsvWriter
from ..backends.processor.compiler import CompiledProgram
from ..drawing import check_figure, save_figure
from ..drawing.objects import objects_figure
from ..errors import InputError
from ..golden.checks import MAX_DEPTH
from ..io.files import all_or_none, atomic_write, is_stream, writing
from ..io.frames import Frame, Source
from ..io.frames.sources import open_each
from ..io.outputs import check_outputs, print_summary
from ..running.targets import target_named
from .console import counted
from .frames import FrameLoop, add_batch_options, open_inputs
from .options import (
    PROGRAM_HELP,
    add_device_options,
    add_image_options,
    add_set_option,
    open_runner,
    program_file,
    read_program,
)
from .reports import add_up, summary

__all__ = ["execute", "register"]

_log = logging.getLogger(__name__)
# The table is CSV whatever its name, and these names would promise something else.
_NOT_CSV = (".xls", ".xlsx", ".ods", ".tsv", ".json", ".parquet", ".npy", ".png", ".tif", ".tiff")


def register(subparsers: Any) -> argparse.ArgumentParser:
    purpose = "run a program on many frames, and write a row for each object that it finds"
    parser = subparsers.add_parser("measure", help=purpose, description=purpose)
    add = parser.add_argument
    add("program", metavar="PROGRAM", help=f"{PROGRAM_HELP}; it ends in a binary image or labels")
    sources = "images, folders, stacks, clips or sample:NAME; each frame is f"
    add("sources", metavar="SOURCE", nargs="+", help=sources)
    add("-o", "--output", metavar="TABLE.csv", required=True, help="the table's file")
    add("--summary", metavar="FRAMES.csv", help="a table with a row for each frame, even if empty")
    levels = "an image of the program whose levels are measured too; may be repeated"
    add("--intensity", metavar="NAME", action="append", help=levels)
    second = "g: one image, a frame for each frame of f, or a folder that pairs with f's by name"
    add("-g", "--second", metavar="SOURCE", help=second)
    joins = "which pixels of a binary result make one object (default: 8, or 6 on the hex grid)"
    add("--connectivity", type=int, choices=(4, 6, 8), help=joins)
    add(
        "--labels",
        action="store_true",
        help="the result is labels, and so is the input that it comes from",
    )
    add("--figure", metavar="PNG", help="draw numbered outlines over the first frame")
    add_device_options(parser, default="golden", circuit=True)
    add_set_option(parser)
    add_image_options(parser)
    add_batch_options(parser)
    add("--json", action="store_true", help="print the report as JSON")
    return parser


def execute(args: argparse.Namespace) -> int:
    program = read_program(args.program, args)
    grid = program.grid if isinstance(program, CompiledProgram) else args.grid
    connectivity = choose_connectivity(args.connectivity, grid, args.on)
    measurer = Measurer(connectivity, args.labels, args.intensity or ())
    work, gatherer = RowMaker(measurer, as_text=True, for_figure=bool(args.figure)), Gatherer()
    total: dict[str, Any] = {}
    in_hardware = connectivity if target_named(args.on).is_circuit else None
    with open_runner(args, in_hardware, ObjectsRunner) as runner, all_or_none():
        if runner.program.input_count == 2 and args.second is None:
            raise InputError("the program reads g, and every SOURCE is an f; give g with -g IMAGE")
        sources = open_each(args.sources, lambda name: open_inputs(runner, name, args))
        second = open_inputs(runner, args.second, args, 1) if args.second else None
        _check_outputs(args, [*sources, *filter(None, [second])])
        loop, first = FrameLoop(runner, sources, second), None
        with ExitStack() as opened:
            for done in opened.enter_context(closing(loop.through(work, args.jobs))):
                rows = gatherer.add(done.frame, done.product)
                if first is None:
                    first = done.frame, rows
                    paths = filter(None, [args.output, args.summary])
                    tables = [(x, CsvWriter(opened.enter_context(atomic_write(x)))) for x in paths]
                    _check_options_apply(args, rows.kind)
                contents = [(rows.objects, rows.text), (rows.summary, None)]
                for (path, table), content in zip(tables, contents, strict=False):
                    with writing(path):
                        table.write(*content)
                total = add_up(total, done.report)
        if first and args.figure:
            _draw(args.figure, *first, total["frames"])

    report = total or {"on": args.on, "frames": 0}
    report |= {"objects": gatherer.objects, "mismatches": loop.mismatches, "failed": loop.failed}
    report["pixel_sizes"] = gatherer.pixel_sizes
    piped = args.summary if args.summary and is_stream(args.summary) else args.output
    if args.json:
        print_summary(json.dumps(report), piped)
    elif total:
        lines = [f"{counted(gatherer.objects, 'object')} in {summary(report)}"]
        lines += [_pixel_size(entry, total["frames"]) for entry in gatherer.pixel_sizes]
        if args.value_range and not (
            isinstance(runner, ObjectsRunner) and runner.measures_its_input
        ):
            low, high = args.value_range
            top = (1 << (args.bits or MAX_DEPTH)) - 1
            lines.append(f"grey columns: levels 0 to {top} stand for {low:g} to {high:g}")
        print_summary("\n".join(lines), piped)
    return loop.status


def _pixel_size(entry: dict[str, Any], frames: int) -> str:
    """A line of the report, for one of `Gatherer.pixel_sizes`."""
    width, height, unit = entry["width"], entry["height"], entry["unit"]
    size = "several" if width is None else f"{width:g}{f'x{height:g}' * (height != width)} {unit}"
    share = f", in {counted(entry['frames'], 'frame')}" * (entry["frames"] < frames)
    return f"pixel size: {size}, from {entry['from']}{share}"


def _check_outputs(args: argparse.Namespace, sources: list[Source]) -> None:
    outputs = [args.output, args.summary, args.figure]
    check_outputs(outputs, [program_file(args.program), args.core])
    for path in filter(None, [args.output, args.summary]):
        if os.path.splitext(path)[1].lower() in _NOT_CSV:
            raise InputError(f"cannot write {path}: the table is CSV; end the name in .csv")
    if args.figure:
        check_figure(args.figure)
    for path in filter(None, outputs):
        if any(source.includes(path) for source in sources):
            raise InputError(f"cannot write {path}: it is also an input; choose another name")


def _check_options_apply(args: argparse.Namespace, kind: str) -> None:
    if args.connectivity and (kind == "labels" or (kind == "grey" and args.labels)):
        _log.warning(
            "--connectivity has no effect, since the result is labelled already; "
            "give it in the program, as in label(f, connectivity=4)"
        )
    if args.labels and kind == "binary":
        _log.warning("--labels has no effect: a binary result is measured component by component")


def _draw(path: str, frame: Frame, rows: Rows, frames: int) -> None:
    assert rows.images
    title = f"{frame.title}: {counted(len(rows.objects['label']), 'object')}"
    save_figure(path, objects_figure(*rows.images, rows.objects, title))
    _log.info("figure saved as %s%s", path, f"; it shows {frame.title} only" * (frames > 1))
