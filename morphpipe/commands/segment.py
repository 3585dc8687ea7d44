"""`morphpipe segment`: a watershed into a chosen number of regions."""

import argparse
from typing import Any

import numpy as np

import morphpipe

from .. import golden
from ..drawing import check_figure, save_figure, segmentation_figure
from ..errors import DeviceError, InputError
from ..golden.checks import Image, as_image, as_integer, resolve_connectivity
from ..golden.flooding.tables import MEASURES
from ..io.files import all_or_none
from ..io.images import check_output, write_image, write_labels
from ..io.outputs import check_outputs, print_summary, write_array, write_table, write_values
from ..plurals import counted
from ..running.targets import target_named
from .options import add_device_options, add_image_options, device_arguments, read_one
from .read_options import add_pixel_size_option
from .unused import DEVICE_FLAGS, warn_unused


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "segment",
        help="divide an image into its N strongest regions",
        description="Flood the gradient from its strongest minima, and write labels from 1. "
        "The gradient comes from the device that --on names; the host does the flooding.",
    )
    add = parser.add_argument
    add("image", metavar="IMAGE", help="a file, or sample:NAME")
    add("-o", "--output", required=True, metavar="LABELS", help="the label image")
    add(
        "--by",
        choices=MEASURES,
        default="volume",
        help="what makes a minimum strong (default: volume)",
    )
    size = parser.add_mutually_exclusive_group(required=True)
    size.add_argument("--regions", type=int, metavar="N", help="make exactly N regions")
    size.add_argument(
        "--level", type=float, metavar="VALUE", help="keep minima of this value or more"
    )
    add("--connectivity", type=int, choices=(4, 6, 8), help="default: 8; 6 on the hex grid")
    add(
        "--relief",
        choices=("gradient", "image", "inverted"),
        default="gradient",
        help="what to flood (default: gradient); the image suits dark cells in bright walls, "
        "and like its inverse needs no device",
    )
    add("--figure", metavar="PNG", help="draw markers, contours, saliency, mosaic and error curve")
    add("--mosaic", metavar="FILE", help="an image of each region at its mean level")
    add("--saliency", metavar="FILE", help="an image of the level up to which each arc lasts")
    add("--errors", metavar="TABLE.csv", help="the mosaic's error for every number of regions")
    add("--basins", metavar="LABELS", help="the finest segmentation, which --linkage refers to")
    add("--linkage", metavar="FILE.npy", help="the merges of the basins, in scipy's format")
    add_device_options(parser)
    add_image_options(parser)
    add_pixel_size_option(parser)
    parser.set_defaults(on=None)  # to tell an --on that was typed from the default
    return parser


def execute(args: argparse.Namespace) -> int:
    connectivity = resolve_connectivity(args.connectivity, args.grid)
    if args.relief != "gradient":
        # The golden model is the host, and --reduce takes its depth from the device.
        unused = {} if args.reduce else dict(DEVICE_FLAGS)
        if args.on and not target_named(args.on).is_hardware:
            unused.pop("on", None)
        warn_unused(args, unused, f"with --relief {args.relief}, which needs no device; omit it")
    args.on = args.on or "rtl"
    f, depth, calibration = read_one(args.image, args)
    f = as_image(f, depth)
    _check(args, depth)
    relief, source = _relief(f, depth, connectivity, args)
    levels = golden.hierarchy(relief, args.by, connectivity)
    labels = levels.cut(args.regions, level=args.level)
    errors = levels.mosaic_errors(f)
    rms = np.sqrt(errors / f.size)

    with all_or_none():
        if args.saliency:
            write_values(args.saliency, np.maximum(levels.saliency, 0), calibration)
        if args.basins:
            write_labels(args.basins, levels.basins, calibration=calibration)
        write_labels(args.output, labels, calibration=calibration)
        if args.mosaic:
            write_image(args.mosaic, golden.mosaic(f, labels), depth, calibration=calibration)
        if args.errors:
            counts = np.arange(1, len(levels) + 1)
            columns = {
                "level": levels.values,
                "squared_error": errors.round(3),
                "rms": rms.round(4),
            }
            write_table(args.errors, {"regions": counts, **columns})
        if args.linkage:
            write_array(args.linkage, levels.linkage())
        if args.figure:
            save_figure(args.figure, segmentation_figure(f, relief, levels, labels, args.by))
    regions = labels.max()
    print_summary(
        f"regions: {regions} of {len(levels)}, by {args.by} of {source}; "
        f"mosaic error {rms[regions - 1]:.2f} rms",
        args.errors or args.output,
    )
    return 0


def _check(args: argparse.Namespace, depth: int | None) -> None:
    if args.regions is not None:
        as_integer(args.regions, "--regions", 1)
    images = [args.output, args.saliency, args.basins]
    check_outputs([*images, args.mosaic, args.errors, args.linkage, args.figure], [args.image])
    for path in filter(None, images):
        check_output(path, 8)
    if args.mosaic:
        check_output(args.mosaic, depth)
    if args.figure:
        check_figure(args.figure)
    if args.linkage and not args.linkage.lower().endswith(".npy"):
        raise InputError(
            f"cannot write {args.linkage}: a linkage is an array; end the name in .npy"
        )


def _relief(
    f: Image, depth: int | None, connectivity: int, args: argparse.Namespace
) -> tuple[Image, str]:
    """What to flood, and where it came from."""
    if args.relief == "image":
        return f, "the image"
    if args.relief == "inverted":
        return golden.invert(f, depth=depth), "the inverted image"
    grid, element = ("hex", "hexagon") if connectivity == 6 else ("square", "square")
    result = morphpipe.run(
        f"gradient(f, {element}(1))", f, grid=grid, depth=depth, **device_arguments(args)
    )
    if mismatches := result.report["mismatches"]:
        raise DeviceError(
            f"the gradient on {args.on} differs from the golden model in "
            f"{counted(mismatches, 'pixel')}, so nothing was written; use --on golden meanwhile"
        )
    return result.image, f"the gradient on {args.on}"
