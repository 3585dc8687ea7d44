"""`morphpipe run`."""

import argparse
import json
import logging
import os
import sys
from contextlib import closing
from functools import partial
from itertools import filterfalse
from typing import Any

import numpy as np

from ..drawing import check_figure, save_panels
from ..errors import InputError, WriteError
from ..io.files import all_or_none
from ..io.frames import Frame, Source, is_folder_name
from ..io.frames.sinks import Prepared, open_sinks, prepare
from ..io.images import Picture, check_output, write_image, write_labels
from ..io.outputs import check_outputs
from ..io.protection import allow_in_place, identity
from ..running.runner import Result, Runner
from ..running.targets import target_named
from .frames import FrameLoop, add_batch_options, open_inputs
from .options import (
    PROGRAM_HELP,
    add_device_options,
    add_image_options,
    add_set_option,
    open_runner,
    program_file,
)
from .reports import add_up, disagreement, faulty_output, summary

__all__ = ["execute", "register"]

_log = logging.getLogger(__name__)


def register(subparsers: Any) -> argparse.ArgumentParser:
    purpose = "run a program on images, and compare the result with the golden model"
    parser = subparsers.add_parser("run", help=purpose, description=purpose)
    add = parser.add_argument
    add("program", metavar="PROGRAM", help=PROGRAM_HELP)
    inputs = "f, then g: an image, sample:NAME, or many frames as a folder, a stack or a clip"
    add("images", metavar="IMAGE", nargs="+", help=inputs)
    output = (
        "the result's file; for many frames a folder, a stack (.tif, .npy) or a clip (.mkv). "
        "Give it once for each of several outputs"
    )
    add("-o", "--output", metavar="OUT", action="append", required=True, help=output)
    labels = "the images whose values go to the result are labels, whatever their type"
    add("--labels", action="store_true", help=labels)
    add_device_options(parser, circuit=True)
    add_set_option(parser)
    add_image_options(parser)
    add_batch_options(parser)
    add("--figure", metavar="PNG", help="draw input, result, golden and difference")
    add("--waves", metavar="FILE", help="save the signals as VCD; for small frames")
    add("--json", action="store_true", help="print the report as JSON")
    return parser


def execute(args: argparse.Namespace) -> int:
    if len(args.images) > 2:
        raise InputError(
            f"{len(args.images)} images are given, and a program reads f, or f and g; "
            "for many images name their folder"
        )
    with open_runner(args) as runner:
        paths = _output_paths(args.output, list(runner.program.channels))
        _check_collisions(paths, args)
        sources = [open_inputs(runner, name, args, k) for k, name in enumerate(args.images)]
        if not all(source.is_single for source in sources) or any(map(_names_a_folder, paths)):
            return _many_frames(runner, sources, paths, args)
        for path in paths:
            for name in args.images:
                allow_in_place(path, name)
            check_output(path, None)
        if args.figure:
            check_figure(args.figure)
        pictures = [source.picture() for source in sources]
        for path, (kind, depth) in zip(paths, runner.kinds_of(*pictures), strict=True):
            check_output(path, {"binary": 1, "labels": 2}.get(kind, depth), kind == "colour")
        result = runner.run(*pictures)
    return _finish(result, pictures[0], paths, args)


def _output_paths(given: list[str], names: list[str]) -> list[str]:
    """A path for each of the program's outputs."""
    if len(names) == 1 and len(given) > 1:
        _log.warning("the program has one output, so only the last -o is written")
        return given[-1:]
    if len(given) != len(names):
        raise InputError(
            f"the program has the outputs {', '.join(names)}, and {len(given)} -o; "
            "give -o once for each, in that order"
        )
    return given


def _names_a_folder(path: str) -> bool:
    """For one image, a name without an extension is more likely a slip than a new folder."""
    return is_folder_name(path) and (os.path.isdir(path) or path.endswith(("/", os.sep)))


def _check_collisions(paths: list[str], args: argparse.Namespace) -> None:
    """Only the result of one image may replace an input, and none may replace the program."""
    program, extras = program_file(args.program), [args.figure, args.waves]
    check_outputs(extras, [*args.images, program, args.core])
    check_outputs([*filterfalse(is_folder_name, paths), *extras], [program, args.core])
    if len(set(map(identity, paths))) < len(paths) and any(map(is_folder_name, paths)):
        raise InputError("two outputs go to one folder; give each its own")


def _many_frames(
    runner: Runner, sources: list[Source], paths: list[str], args: argparse.Namespace
) -> int:
    for option in ("figure", "waves"):
        if getattr(args, option):
            raise InputError(f"--{option} shows one image; leave it out, or run one file to a file")
    f, g = sources[0], sources[1] if len(sources) > 1 else None
    for path in filter(g.includes, paths) if g else ():
        raise InputError(f"cannot write {path}: it is also an input; choose another name")
    loop = FrameLoop(runner, [f], g)
    total: dict[str, Any] = {}
    work = partial(_prepared, list(map(is_folder_name, paths)))
    with open_sinks(paths, f) as sinks, closing(loop.through(work, args.jobs)) as frames:
        for done in frames:
            try:
                for sink, output in zip(sinks, done.product, strict=True):
                    sink.put(done.frame, output)
            except WriteError:
                raise
            except InputError as error:
                loop.refuse(done.frame, error)
            else:
                total = add_up(total, done.report)
    report = (total or {"on": args.on, "frames": 0}) | {
        "mismatches": loop.mismatches,
        "failed": loop.failed,
    }
    if args.json:
        print(json.dumps(report))
    elif total:
        print(summary(report))
    return loop.status


def _prepared(folders: list[bool], frame: Frame, result: Result) -> list[Prepared]:
    """Each output, ready for its sink."""
    ready = []
    for for_folder, output in zip(folders, result.outputs.values(), strict=True):
        depth = None if output.kind in ("binary", "labels") else output.depth
        ready.append(prepare(frame, output.image, depth, output.kind == "labels", for_folder))
    return ready


def _finish(result: Result, f: Picture, paths: list[str], args: argparse.Namespace) -> int:
    """Report on one image, and write its result if that agrees with the golden model's."""
    with all_or_none():
        if result.agrees:
            for path, output in zip(paths, result.outputs.values(), strict=True):
                _write(path, output, f)
        if args.figure:
            _draw(args.figure, result)
    report = json.dumps(result.report) if args.json else summary(result.report)
    print(report)
    if not result.agrees:
        print(_mismatch(result), file=sys.stderr)
    return 0 if result.agrees else 1


def _write(path: str, output: Result, f: Picture) -> None:
    if int(output.image.max()) >> output.depth:
        write_labels(path, output.image, calibration=f.calibration)
    else:
        depth = None if output.kind == "binary" else output.depth
        write_image(path, output.image, depth, calibration=f.calibration)


def _draw(path: str, whole: Result) -> None:
    """Of several outputs, it shows the first that differs, or else the first."""
    result = whole if whole.agrees else faulty_output(whole)[1]
    report, target = result.report, target_named(result.report["on"])
    panels = {"input": whole.inputs[0]}
    if target.is_hardware:
        where = "circuit" if target.is_circuit else f"{report['on']}, {report['core']}"
        panels[f"hardware ({where})"] = result.image
    panels["golden"] = result.golden
    if target.is_hardware:
        differs = np.atleast_3d(result.image != result.golden).max(axis=2)
        panels[f"difference: {report['mismatches']} pixels"] = differs
    if result.kind == "labels":
        # Folding the labels onto the grey scale gives neighbouring regions unlike levels.
        top = (1 << result.depth) - 1
        for title, image in list(panels.items())[1:]:
            if image.dtype != bool:
                panels[title] = (image != 0) * (1 + (image * 0.618 % 1 * (top - 1)).astype(int))
    save_panels(path, panels, top=(1 << result.depth) - 1)
    _log.info("figure saved as %s", path)


def _mismatch(result: Result) -> str:
    from ..sim.scoreboard import DEFAULT_SEED, neighbourhoods

    report, target = result.report, target_named(result.report["on"])
    seed = f" with seed {DEFAULT_SEED}" if target.is_seeded else ""
    tools = "--figure and --waves" if target.is_simulated else "--figure"
    headline = (
        f"morphpipe: after pass {report['passes']}{seed}, {disagreement(result)}, "
        f"so nothing was written; look into it with {tools}"
    )
    _, output = faulty_output(result)
    if not report["mismatches"] or output.kind == "colour":
        return headline
    frames = {"input": result.inputs[0], "golden": output.golden, "hardware": output.image}
    return "\n".join([headline, *neighbourhoods(frames, *report["first_mismatch"])])
