"""`morphpipe measure`."""

import argparse
import json
import logging
import os
from contextlib import ExitStack
from typing import Any

from ..analysis.measuring.objects import Measurer, RecordsDiffer, choose_connectivity
from ..analysis.measuring.objects_runner import ObjectsRunner
from ..analysis.measuring.table import Columns, CsvWriter, with_origin
from ..backends.processor.compiler import CompiledProgram
from ..drawing import check_figure, save_figure
from ..drawing.objects import objects_figure
from ..errors import InputError
from ..golden.checks import Image
from ..io.files import atomic_write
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
    second = "g, for a program that reads it: one image, or a frame for each frame of f"
    add("-g", "--second", metavar="SOURCE", help=second)
    joins = "which pixels of a binary result make one object (default: 8, or 6 on the hex grid)"
    add("--connectivity", type=int, choices=(4, 6, 8), help=joins)
    add("--labels", action="store_true", help="measure a grey result as a label image")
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
    measurer = Measurer(connectivity, args.labels)
    total: dict[str, Any] = {}
    objects = 0
    in_hardware = connectivity if target_named(args.on).is_circuit else None
    with open_runner(args, in_hardware, ObjectsRunner) as runner, ExitStack() as outputs:
        if runner.program.input_count == 2 and args.second is None:
            raise InputError("the program reads g, and every SOURCE is an f; give g with -g IMAGE")
        sources = open_each(args.sources, lambda name: open_inputs(runner, name, args))
        second = open_inputs(runner, args.second, args, 1) if args.second else None
        _check_outputs(args, [*sources, *filter(None, [second])])
        loop, table, first = FrameLoop(runner, sources, second), None, None
        for frame, result in loop:
            try:
                labels = measurer.objects(result)
                columns = measurer.columns(frame, result, labels)
            except RecordsDiffer as error:
                loop.refuse(frame, f"{error}, so it is left out; report this as a bug")
                loop.status, loop.mismatches = 1, loop.mismatches + 1
                continue
            except InputError as error:
                if table is None and args.sources == [frame.source]:
                    # The other frames of this one file would be refused too.
                    raise InputError(f"{frame.source}: {error}") from None
                loop.refuse(frame, error)
                continue
            if table is None:
                table = CsvWriter(outputs.enter_context(atomic_write(args.output)))
                first = (frame, labels, columns) if args.figure else None
                _check_options_apply(args, result.kind)
            table.write(with_origin(frame, columns))
            objects += len(columns["label"])
            total = add_up(total, result.report)
        if first:
            _draw(args.figure, *first, total["frames"])

    report = total or {"on": args.on, "frames": 0}
    report |= {"objects": objects, "mismatches": loop.mismatches, "failed": loop.failed}
    if args.json:
        print_summary(json.dumps(report), args.output)
    elif total:
        print_summary(f"{counted(objects, 'object')} in {summary(report)}", args.output)
    return loop.status


def _check_outputs(args: argparse.Namespace, sources: list[Source]) -> None:
    outputs = [args.output, args.figure]
    check_outputs(outputs, [program_file(args.program), args.core])
    if os.path.splitext(args.output)[1].lower() in _NOT_CSV:
        raise InputError(f"cannot write {args.output}: the table is CSV; end the name in .csv")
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


def _draw(path: str, frame: Frame, labels: Image, columns: Columns, frames: int) -> None:
    title = f"{frame.title}: {counted(len(columns['label']), 'object')}"
    save_figure(path, objects_figure(frame.picture.pixels, labels, columns, title))
    _log.info("figure saved as %s%s", path, f"; it shows {frame.title} only" * (frames > 1))
