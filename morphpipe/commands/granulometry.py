"""`morphpipe granulometry`: the size distribution of an image, from the hardware's counters."""

import argparse
import logging
import os
from functools import partial
from typing import Any

import numpy as np

from ..drawing import check_figure, granulometry_figure, save_figure
from ..errors import InputError
from ..golden import histogram_level
from ..golden.checks import Image, as_integer
from ..golden.elements import MAX_REACH
from ..golden.granulometries import FAMILIES, SIEVES
from ..io.files import all_or_none, is_stream
from ..io.outputs import check_outputs, print_summary, write_table
from ..recipes.checked import checked_run
from ..recipes.sieving import measure
from .options import add_device_options, add_image_options, device_arguments, read_images

__all__ = ["execute", "register"]

_log = logging.getLogger(__name__)


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "granulometry",
        help="measure the size distribution of an image",
        description="Sieve an image by balls of radius 0 to N, and write a table and a plot of its "
        "volume (its area, if binary) and pattern spectrum. On hardware the sums come from its "
        "counters, and are compared with the golden model.",
    )
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a file, or sample:NAME")
    add("--sizes", type=int, required=True, metavar="N", help="the largest radius")
    add("-o", "--output", required=True, metavar="TABLE.csv", help="the table")
    add(
        "--by",
        choices=SIEVES,
        default="opening",
        help="opening (default) for bright particles, closing for dark ones, or openings by "
        "reconstruction, which keep or remove a particle whole",
    )
    add("--family", choices=FAMILIES, help="the balls (default: square, or hexagon on that grid)")
    add(
        "--threshold",
        metavar="LEVEL",
        help="measure the area of the pixels above LEVEL; 'auto' takes it from the histogram",
    )
    add("--figure", metavar="PNG", help="the plot (default: TABLE-plot.png)")
    add_device_options(parser)
    add_image_options(parser)
    return parser


def execute(args: argparse.Namespace) -> int:
    as_integer(args.sizes, "--sizes", 1, MAX_REACH - 1)
    figure = args.figure or _figure_beside(args.output)
    check_outputs([args.output, figure], [args.image])
    if figure:
        check_figure(figure)
    (f,), depth = read_images([args.image], args)
    level = _level(args.threshold, f, depth)
    image = "f" if level is None else f"f > {level}"
    unit = "volume" if level is None and f.dtype != bool else "area"

    run = partial(checked_run, f=f, grid=args.grid, depth=depth, **device_arguments(args))
    measured = measure(run, image, args.sizes, args.by, args.family)

    sizes = np.arange(args.sizes + 1)
    with all_or_none():
        write_table(
            args.output, {"size": sizes, unit: measured.volumes, "spectrum": measured.spectrum}
        )
        subject = f"{unit} of {image} by {args.by}, on {args.on}"
        if figure:
            save_figure(figure, granulometry_figure(measured, unit, subject))
            _log.info("figure saved as %s", figure)
    peak = f"the spectrum peaks at size {measured.spectrum.argmax()}"
    print_summary(f"{subject}: {peak if measured.spectrum.any() else 'no change'}", args.output)
    return 0


def _figure_beside(table: str) -> str | None:
    # Plain coins.png beside coins.csv is too likely to be a picture that the user wants to keep.
    return None if is_stream(table) else f"{os.path.splitext(table)[0]}-plot.png"


def _level(threshold: str | None, f: Image, depth: int | None) -> int | None:
    if threshold is None:
        return None
    if threshold == "auto":
        return histogram_level(f)
    top = 1 if f.dtype == bool else (1 << (depth or 8)) - 1
    if not threshold.isdecimal() or int(threshold) >= top:
        raise InputError(f"--threshold is {threshold!r}; give a level from 0 to {top - 1}, or auto")
    return int(threshold)
