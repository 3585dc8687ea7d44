"""Masks, labels and grey levels: which of the three a program makes of each image.

A file's type does not tell them apart, since masks are saved as 0 and 255 and labels as 16-bit
pixels. What the program does with an input does, and the operators' declarations say that.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import Flag, auto
from typing import Any

import numpy as np

from .declaration import LEVEL_ROLES, Operator, Role, Trait
from .graph import Call, Program, Value, is_image


class Use(Flag):
    """What a program makes of an image."""

    NONE = 0
    #: It names regions or markers.
    LABELS = auto()
    #: It only matters whether a pixel is 0.
    NONZERO = auto()
    #: Arithmetic turns it into an image that is then used in one of those two ways.
    MASK = auto()
    #: It meets an operator that takes grey images, but is meant mainly for masks.
    SHAPE = auto()
    #: Its values go to the result unchanged.
    OUTPUT = auto()
    #: It is compared with a number other than 0, or with an image.
    COMPARED = auto()
    #: It meets a grey level, as in f - 20.
    LEVEL = auto()
    #: Any other use of its values.
    GREY = auto()
    #: Only its size matters, which says nothing about its values.
    SIZE = auto()


#: The uses under which an image of two levels stands for a mask.
WANTS_MASK = Use.LABELS | Use.NONZERO | Use.MASK
#: The uses that suit a label image.
SUITS_LABELS = Use.LABELS | Use.NONZERO | Use.SHAPE | Use.OUTPUT | Use.COMPARED


def _is_zero(value: object) -> bool:
    # A setting may be 0 for one frame only.
    return type(value) is int and value == 0


def must_be_binary(operator: Operator, key: str, arguments: Mapping[str, Any]) -> bool:
    """Whether the image `key` is a mask that cannot be grey."""
    tables = (arguments[table] for table in operator.having(Role.TABLE))
    bounded = any(arguments.get(bound) is not None for bound in operator.having(Role.MAX_ROWS))
    return (
        bounded
        or operator.role(key) is Role.BINARY
        or any(np.shape(table) == (2,) for table in tables)
    )


def wanted(operator: Operator, key: str, arguments: Mapping[str, Any]) -> Use:
    """`LABELS`, `NONZERO` or `SIZE` if the image `key` is wanted as that, else `NONE`."""
    role = operator.role(key)
    if role is Role.FRAME:
        return Use.SIZE
    if role is Role.LABELS:
        return Use.LABELS
    against_zero = Trait.COMPARES in operator.traits and any(map(_is_zero, arguments.values()))
    as_mask = role is Role.MASK or against_zero or must_be_binary(operator, key, arguments)
    return Use.NONZERO if as_mask else Use.NONE


def operands(call: Call) -> Iterator[tuple[str, Value]]:
    """The images whose values, and not just whose regions, make the result."""
    for key, value in call.arguments.items():
        if is_image(value) and not wanted(call.operator, key, call.arguments):
            yield key, value


def names_a_level(call: Call) -> bool:
    """Whether `call` has an argument that only makes sense for grey images."""
    operator = call.operator
    constants = {key: value for key, value in call.arguments.items() if not is_image(value)}
    if Trait.COMPARES in operator.traits:
        return not all(map(_is_zero, constants.values()))
    levels = (np.asarray(x) for key, x in constants.items() if operator.role(key) in LEVEL_ROLES)
    beyond_a_mask = any(x.dtype.kind in "iuf" and (abs(x) > 1).any() for x in levels)
    return beyond_a_mask or bool(operator.having(Role.TABLE))


def keeps_labels(operator: Operator, arguments: Mapping[str, Any]) -> bool:
    # Several fixed levels are an element's heights, which are added to the pixels.
    heights = any(np.ndim(arguments.get(key, 0)) for key in operator.having(Role.FIXED_LEVEL))
    return Trait.KEEPS_LABELS in operator.traits and not heights


def _use_of_operands(call: Call, use: Use) -> Use:
    """What `call` makes of its operands, when `use` is made of its result."""
    traits = call.operator.traits
    shape = Use.SHAPE if traits & (Trait.SHAPE | Trait.LOGIC) else Use.NONE
    if Trait.COMPARES in traits:
        return Use.COMPARED
    if names_a_level(call):
        return Use.LEVEL
    if call.operator.result == "labels":
        return Use.GREY
    if keeps_labels(call.operator, call.arguments):
        return use | shape
    changed = shape | use & Use.SHAPE
    for before, after in (
        (WANTS_MASK, Use.MASK),
        (Use.COMPARED | Use.LEVEL, Use.LEVEL),
        (Use.OUTPUT | Use.GREY, Use.GREY),
    ):
        if use & before:
            changed |= after
    return changed


def input_uses(program: Program) -> tuple[Use, ...]:
    """Everything that the program makes of each input. Colour is made of grey levels."""
    uses: dict[Value, Use] = dict.fromkeys(program.results, Use.OUTPUT)
    for call in reversed(program.calls):
        passed = _use_of_operands(call, uses[call])
        for key, value in call.arguments.items():
            if is_image(value):
                use = wanted(call.operator, key, call.arguments) or passed
                uses[value] = uses.get(value, Use.NONE) | use & ~Use.SIZE
    in_colour = {channel.name: Use.LEVEL for channel in program.input_channels}
    return tuple(uses.get(x, Use.NONE) | in_colour.get(x.name, Use.NONE) for x in program.inputs)


def label_images(
    program: Program, label_inputs: Sequence[bool], is_binary: dict[object, bool]
) -> set[Value]:
    """The inputs and calls that hold labels, or values made from labels. No depth bounds them."""
    found: set[Value] = {x for x, flag in zip(program.inputs, label_inputs, strict=False) if flag}
    for call in program.calls:
        inherits = any(value in found for _, value in operands(call))
        if not is_binary[call] and (inherits or call.operator.result == "labels"):
            found.add(call)
    return found
