"""`morphpipe detect`: a demonstration of the detection of dense regions."""

import argparse
import re
import sys
from typing import Any

import numpy as np

from ..analysis.detection.figure import detection_figure
from ..drawing import check_figure, save_figure
from ..errors import InputError
from ..io.files import all_or_none
from ..io.frames import open_source
from ..io.images import check_output, write_labels
from ..io.outputs import check_outputs, print_summary, write_table
from ..running.inputs import grey_pixels
from .read_options import add_pixel_size_option, add_read_options, read_options
from .unused import READ_FLAGS, warn_unused

NOTICE = "This is a demonstration of a method, and not for diagnosis."


class _PrintRules(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from ..analysis.detection.rules import shipped_text

        print(shipped_text(), end="")
        parser.exit()


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "detect",
        help="find dense regions in a bright object (a demonstration, not for diagnosis)",
        description="Find the object, segment its bright domes, measure each and select some by "
        f"rules. The table has one row for each candidate. {NOTICE}",
    )
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a file, sample:NAME, or a synthetic phantom:SEED")
    add("-o", "--output", required=True, metavar="TABLE.csv", help="the table")
    add("--overlay", "--figure", metavar="PNG", help="draw the candidates over the image")
    add("--labels", metavar="LABELS", help="a label image of the candidates")
    add("--rules", metavar="FILE.toml", help="your own rules, in place of the shipped ones")
    add(
        "--print-rules",
        action=_PrintRules,
        nargs=0,
        help="print the shipped rules to edit, and exit",
    )
    add_read_options(parser)
    add_pixel_size_option(parser)
    return parser


def execute(args: argparse.Namespace) -> int:
    from ..analysis import detection

    check_outputs([args.output, args.overlay, args.labels], [args.image, args.rules])
    if args.overlay:
        check_figure(args.overlay)
    if args.labels:
        check_output(args.labels, 8)
    rules = detection.read_rules(args.rules)
    calibration = None
    if not args.image.startswith("phantom:"):
        picture = open_source(args.image, read_options(args)).picture()
        f, calibration = grey_pixels(picture, args.image), picture.calibration
    elif seed := re.fullmatch(r"phantom:([0-9]{1,30})", args.image):
        warn_unused(args, READ_FLAGS, "on a phantom, which is not read from a file; omit it")
        f = detection.phantom(int(seed[1])).image
    else:
        raise InputError(f"{args.image} has no usable seed; give a whole number, as in phantom:7")

    found = detection.detect(f, rules)
    names = detection.Measures._fields
    values = np.reshape(found.candidates, (-1, len(names))).round(3)
    columns = {"label": np.arange(1, len(values) + 1), **dict(zip(names, values.T, strict=True))}
    columns["area"] = columns["area"].astype(int)
    columns["selected"] = np.array([rule is not None for rule in found.matches], int)
    with all_or_none():
        write_table(args.output, {**columns, "rule": [rule or "" for rule in found.matches]})
        if args.labels:
            write_labels(args.labels, found.labels, calibration=calibration)
        if args.overlay:
            save_figure(args.overlay, detection_figure(f, found, NOTICE))
    print_summary(f"candidates: {len(values)}, selected: {len(found.selected)}", args.output)
    print(NOTICE, file=sys.stderr)
    return 0
