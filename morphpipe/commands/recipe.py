"""`morphpipe recipe`: list, print and run the worked examples."""

import argparse
import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..backends.processor.core_files import load_core
from ..drawing import check_figure, save_figure
from ..errors import DeviceError, InputError
from ..golden.checks import Image
from ..io.frames import open_source
from ..io.outputs import check_outputs, print_summary
from ..language.declaration import CHANNELS
from .console import notices
from .options import add_device_options, device_arguments
from .read_options import add_read_options, read_options
from .unused import DEVICE_FLAGS, READ_FLAGS, warn_unused

if TYPE_CHECKING:
    from ..recipes.recipe import Bench, Outcome, Recipe

__all__ = ["execute", "register", "run_script"]

_log = logging.getLogger(__name__)

_MAIN = """

if __name__ == "__main__":  # python THIS_FILE [IMAGE] [-o PNG] [--on golden]
    from morphpipe.commands.recipe import run_script

    raise SystemExit(run_script(script, "{name}"))
"""


def register(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "recipe",
        help="list, print or run the worked examples",
        usage="%(prog)s [NAME [IMAGE] [-o PNG] | --gallery DIR] [options]",
        description="Alone, list the recipes. With NAME, print one. With -o too, run it and save "
        "its figure.",
    )
    add = parser.add_argument
    # With nargs="?", argparse would refuse an IMAGE that follows an option.
    add("name", metavar="NAME", help="a recipe").required = False
    add(
        "image", metavar="IMAGE", help="a file or sample:NAME, in place of its own"
    ).required = False
    add("-g", "--second", metavar="IMAGE", help="the reference, for a recipe that compares")
    add("-o", "--output", metavar="PNG", help="run the recipe, and save its figure")
    add("--gallery", metavar="DIR", help="run them all, and write DIR/gallery.md and DIR/gallery/")
    add_device_options(parser)
    add_read_options(parser)
    parser.set_defaults(on=None)  # to tell an --on that was typed from the default
    return parser


def execute(args: argparse.Namespace) -> int:
    from ..recipes.catalogue import RECIPES, find
    from ..recipes.gallery import write_gallery

    if args.second and not (args.image and find(args.name).needs_reference):
        raise InputError("-g goes with an IMAGE, in a recipe that compares two; leave it out")
    if args.image is None:
        warn_unused(args, READ_FLAGS, "on a recipe's own picture; give an IMAGE")
    if args.gallery is not None:
        if args.name or args.output:
            raise InputError("--gallery runs every recipe; leave out NAME and -o")
        print(write_gallery(args.gallery, _device(args)))
    elif args.output is not None:
        if args.name is None:
            raise InputError("-o needs a recipe to run; give a NAME that 'morphpipe recipe' lists")
        _run(find(args.name), args)
    elif args.name is not None:
        recipe = find(args.name)
        if args.image:
            raise InputError(f"nothing says where the figure of {args.image} goes; add -o PNG")
        warn_unused(args, DEVICE_FLAGS, "when a recipe is only printed; add -o PNG to run it")
        print(recipe.text + (_MAIN.format(name=recipe.name) if recipe.script else ""), end="")
    else:
        warn_unused(args, DEVICE_FLAGS, "on the list; give a NAME and -o PNG to run a recipe")
        width = max(map(len, RECIPES))
        for name, recipe in RECIPES.items():
            print(f"{name:{width}}  {recipe.title}")
    return 0


def run_script(script: Callable[["Bench"], "Outcome"], name: str) -> int:
    """The command line of a printed script: run `script` in place of the recipe `name`'s own."""
    from ..recipes.catalogue import find

    parser = argparse.ArgumentParser(description=f"Run your copy of the recipe {name}.")
    parser.add_argument("image", nargs="?", metavar="IMAGE", help="default: the recipe's own")
    parser.add_argument(
        "-o", "--output", metavar="PNG", default=f"{name}.png", help="default: %(default)s"
    )
    add_device_options(parser)
    add_read_options(parser)
    parser.set_defaults(second=None)
    args = parser.parse_args()
    try:
        with notices():
            _run(replace(find(name), script=script), args)
            _log.info("figure saved as %s", args.output)
    except (InputError, DeviceError) as error:
        parser.exit(2 if isinstance(error, InputError) else 1, f"morphpipe: {error}\n")
    return 0


def _device(args: argparse.Namespace) -> dict[str, Any]:
    args.on = args.on or "rtl"
    if args.core and (core := load_core(args.core)).depth < 8:
        raise InputError(
            f"the recipes' levels take 8 bits and core '{core.name}' has {core.depth}; "
            "use --core video, or edit the printed recipe for 'morphpipe run --reduce'"
        )
    return device_arguments(args)


def _run(recipe: "Recipe", args: argparse.Namespace) -> None:
    from ..drawing.sheets import DPI, draw

    device = _device(args)
    check_outputs([args.output], [args.image, args.second])
    check_figure(args.output)
    if not args.image:
        scene = recipe.scene()
        f, g = scene.image, scene.reference
    elif recipe.needs_reference and not args.second:
        raise InputError(f"{recipe.name} compares {args.image} with a reference; add -g IMAGE")
    else:
        f = _in_8_bits(args.image, args, in_colour=recipe.reads_colour)
        g = _in_8_bits(args.second, args) if args.second else None
    outcome, summary = recipe.run(f, device, g)
    save_figure(args.output, draw(outcome.panels, 2 * DPI))
    picture = "" if args.image else f"\npicture: {recipe.credit}"
    print_summary(f"{recipe.name}: {summary}{picture}", args.output)


def _in_8_bits(path: str, args: argparse.Namespace, *, in_colour: bool = False) -> Image:
    """The recipes' levels are for 8 bits."""
    options = read_options(args)
    if in_colour:
        options = replace(options, channels=CHANNELS, channels_only=True)
    picture = open_source(path, options).picture()
    pixels, depth = picture.colour if in_colour else picture.pixels, picture.depth
    if picture.is_labels and not picture.may_be_grey:
        _log.warning("%s has a type that is read as labels; taking them as grey levels", path)
    if not picture.depth_is_stated:
        # A 16-bit file often holds 10 or 12 bits.
        depth = min(depth, max(int(pixels.max()).bit_length(), 8))
    if depth not in (1, 8):
        _log.warning("%s: scaled from %d bits to 8", path, depth)
    return np.rint(pixels * (255 / ((1 << depth) - 1))).astype(np.uint8)
