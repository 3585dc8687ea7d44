"""`morphpipe extinction`: the extinction values and merge tree of an image's extrema."""

import argparse
from typing import Any

import numpy as np

from .. import golden
from ..drawing import check_figure, extinction_figure, save_figure
from ..golden.checks import as_integer
from ..golden.flooding.tables import MEASURES
from ..io.files import all_or_none
from ..io.frames import open_source
from ..io.images import check_output, write_labels
from ..io.outputs import check_outputs, print_summary, write_table, write_values
from ..running.inputs import grey_pixels
from .read_options import add_pixel_size_option, add_read_options, read_options
from .unused import warn_unused

_STRONGEST = 30


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "extinction",
        help="rank the extrema of an image by contrast, size or volume",
        description="Write one row for each extremum, in raster order: kind, row, column, level, "
        "value, parent. The parent is the row, from 0, of the extremum that absorbs it; -1 for "
        "the last survivor.",
    )
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a file, or sample:NAME")
    add("-o", "--output", required=True, metavar="TABLE.csv", help="the table")
    add("--by", choices=MEASURES, default="dynamics", help="the measure (default: dynamics)")
    add("--of", choices=("minima", "maxima"), help="default: minima; symmetric lists both")
    add("--connectivity", type=int, choices=(4, 6, 8), default=8, help="default: 8")
    add("--function", metavar="FILE", help="an image of each extremum's value on its plateau")
    add("--markers", metavar="LABELS", help="a label image of the strongest extrema")
    add("--figure", metavar="PNG", help="draw the strongest extrema, their tree and the values")
    add("--strongest", type=int, metavar="N", help=f"how many those are (default: {_STRONGEST})")
    add_read_options(parser)
    add_pixel_size_option(parser)
    return parser


def execute(args: argparse.Namespace) -> int:
    count = as_integer(_STRONGEST if args.strongest is None else args.strongest, "--strongest", 1)
    check_outputs([args.output, args.function, args.markers, args.figure], [args.image])
    for path in filter(None, [args.function, args.markers]):
        check_output(path, 8)
    if args.figure:
        check_figure(args.figure)
    if not args.figure and not args.markers:
        warn_unused(args, {"strongest": "--strongest"}, "on the table; add --markers or --figure")
    if args.by == "symmetric":
        warn_unused(args, {"of": "--of"}, "with --by symmetric, which lists both kinds; omit it")

    picture = open_source(args.image, read_options(args)).picture()
    f = grey_pixels(picture, args.image)
    table = golden.extinction(f, args.by, args.of, args.connectivity)
    with all_or_none():
        if args.function:
            write_values(args.function, table.function, picture.calibration)
        if args.markers:
            write_labels(args.markers, table.markers(count), calibration=picture.calibration)
        names = "row", "column", "level", "value", "parent"
        columns = {name: getattr(table, name) for name in names}
        write_table(args.output, {"kind": np.where(table.is_maximum, "max", "min"), **columns})
        if args.figure:
            save_figure(args.figure, extinction_figure(f, table, args.by, count))
    kind = "extrema" if args.by == "symmetric" else args.of or "minima"
    print_summary(f"{kind}: {len(table)}, valued by {args.by}", args.output)
    return 0
