"""Runs a program on the golden model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from ..errors import InputError, is_bad_input
from ..golden.checks import MAX_DEPTH, Image, as_integer
from ..golden.colour import luma
from .colour import channel_index
from .declaration import Operator, Role
from .graph import INPUT_NAMES, Call, Program, Value
from .kinds import must_be_binary
from .labels import apply_wide, call_golden, fit_labels, grey_dtype, is_wide
from .symbols import NeedsBinary

__all__ = ["apply", "check", "evaluate", "from_plane", "grey_dtype", "to_plane"]


def to_plane(image: Image, depth: int) -> Image:
    """An image as the hardware carries it: a binary one is 0 and top. Wide labels stay wide."""
    if is_wide(image):
        return image
    plane = image.astype(np.uint16)
    return plane * np.uint16((1 << depth) - 1) if image.dtype == bool else plane


def from_plane(plane: Image, binary: bool, depth: int) -> Image:
    if binary:
        return plane != 0
    return plane if is_wide(plane) else plane.astype(grey_dtype(depth))


def blank(binary: bool, depth: int) -> Image:
    """An image of one pixel, for a dry run."""
    return np.zeros((1, 1), bool if binary else grey_dtype(depth))


def _gives_binary(operator: Operator, arguments: Mapping[str, Any]) -> bool:
    """Whether a host step gives a binary image."""
    first = next(iter(arguments.values()))
    return first.dtype == bool if operator.result == "same" else operator.result == "binary"


def apply(operator: Operator, arguments: Mapping[str, Any], depth: int) -> Image:
    """One operator's golden result: binary, grey within `depth` bits, or labels."""
    images = {k: x for k, x in arguments.items() if operator.takes_image(k) and np.ndim(x)}
    wide = any(map(is_wide, images.values()))
    for key, image in images.items():
        # At a depth of 1, a table of two entries has one for every grey level.
        fits = image.dtype == bool or (depth == 1 and operator.having(Role.TABLE))
        if not fits and must_be_binary(operator, key, arguments):
            raise NeedsBinary("the image is grey; threshold it first, as in f > 0")
    image = (apply_wide if wide else call_golden)(operator, dict(arguments), depth)
    if not operator.host:
        return image
    if _gives_binary(operator, arguments):
        return image != 0
    if wide or operator.result == "labels":
        return fit_labels(image, depth)
    if (highest := int(image.max())) >> depth:
        raise InputError(f"it gives values up to {highest}, above {depth} bits; raise --depth")
    return image.astype(grey_dtype(depth))


@contextmanager
def blaming(call: Call) -> Iterator[None]:
    """Add the line and the operator to any refusal of `call`'s arguments."""
    try:
        yield
    except ValueError as error:
        if not is_bad_input(error):
            raise
        kind = NeedsBinary if isinstance(error, NeedsBinary) else InputError
        raise kind(f"line {call.line}, in {call.operator.name}: {error}") from None


def _check_count(program: Program, count: int) -> None:
    if count < program.input_count:
        raise InputError(
            f"the program reads {program.input_names[-1]}, but there is one image; give a second"
        )


def input_planes(program: Program, images: Sequence[Image]) -> dict[Value, Image]:
    """Each input and each channel that is read, from 2-D images or (rows, columns, 3) arrays."""
    _check_count(program, len(images))
    by_name = dict(zip(INPUT_NAMES, images, strict=False))
    planes: dict[Value, Image] = {
        x: luma(image) if image.ndim == 3 else image
        for x, image in zip(program.inputs, images, strict=False)
    }
    for x in program.input_channels:
        image = by_name[x.name]
        planes[x] = image[..., channel_index(x)] if image.ndim == 3 else image
    return planes


def evaluate_planes(program: Program, planes: Mapping[Value, Image], depth: int) -> list[Image]:
    """The golden value of each of `program.results`, from the planes that the program reads."""
    images = dict(planes)
    last_user = {image: call for call in program.calls for image in call.images}
    for call in program.calls:
        with blaming(call):
            images[call] = apply(call.operator, call.bind(images), depth)
        for image in {x for x in call.images if last_user[x] is call}.difference(program.results):
            del images[image]
    return [images[image] for image in program.results]


def by_output(program: Program, results: Sequence[Image]) -> dict[str, Image]:
    """An image for each of `program.results`, by output. Colour is (rows, columns, 3)."""
    remaining = iter(results)
    return {
        name: next(remaining) if count == 1 else np.dstack(list(islice(remaining, count)))
        for name, count in program.channels.items()
    }


def evaluate_all(program: Program, inputs: Sequence[Image], depth: int) -> dict[str, Image]:
    """The golden result of each output of `program`, by name."""
    return by_output(program, evaluate_planes(program, input_planes(program, inputs), depth))


def evaluate(program: Program, inputs: Sequence[Image], depth: int) -> Image:
    """The golden result of `program`, or the first of several."""
    return next(iter(evaluate_all(program, inputs, depth).values()))


def dry_run(call: Call, blanks: Mapping[Any, Image], depth: int) -> Image:
    """Check the arguments of `call` on one pixel, and give a pixel of its result's dtype."""
    arguments = call.bind(blanks)
    if call.operator.host:
        return blank(_gives_binary(call.operator, arguments), depth)
    with blaming(call):
        return blank(apply(call.operator, arguments, depth).dtype == bool, depth)


def check(program: Program, depth: int, binary_inputs: Sequence[bool]) -> dict[object, bool]:
    """Check the arguments by a dry run, and say which inputs and calls are binary."""
    as_integer(depth, "depth", 1, MAX_DEPTH)
    _check_count(program, len(binary_inputs))
    kinds = dict(zip(program.inputs, binary_inputs, strict=False))
    kinds |= dict.fromkeys(program.input_channels, False)
    blanks: dict[object, Image] = {x: blank(binary, depth) for x, binary in kinds.items()}
    for call in program.calls:
        blanks[call] = dry_run(call, blanks, depth)
    return {value: image.dtype == bool for value, image in blanks.items()}
