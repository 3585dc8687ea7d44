"""The options that say how to read a file's pixels, for every command that reads images."""

import argparse

from ..io.images import ReadOptions
from ..io.images.options import PALETTES

__all__ = ["add_read_options", "read_options"]


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading images")
    group.add_argument(
        "--channel",
        metavar="C",
        help="the channel to use: a number from 0, red, green, blue, or its name in an OME file "
        "(default: the luma of a colour image)",
    )
    group.add_argument(
        "--bits",
        type=int,
        metavar="N",
        help="the bits in use, such as 12 for a camera that saves 16-bit words "
        "(default: what the file records)",
    )
    group.add_argument(
        "--palette",
        choices=PALETTES,
        help="what a file with a palette gives (default: stored for a microscope's display "
        "table, otherwise colours)",
    )
    group.add_argument(
        "--range",
        dest="value_range",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the values that become black and white, on a scale of --bits bits (default: 16); "
        "floating-point and negative pixels need it",
    )


def add_pixel_size_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pixel-size",
        metavar="SIZE",
        help="the size of a pixel, such as 0.65um or 0.5x2um (width first), in place of the "
        "file's; none removes it",
    )


def read_options(args: argparse.Namespace) -> ReadOptions:
    """What the options of `add_read_options` say."""
    value_range = tuple(args.value_range) if args.value_range else None
    pixel_size = getattr(args, "pixel_size", None)
    return ReadOptions(args.channel, args.bits, args.palette, value_range, pixel_size=pixel_size)
