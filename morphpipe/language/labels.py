"""Operators on label images whose numbers do not fit the program's depth.

While a program runs, a label image that fits has the grey images' dtype, and behaves as one of
them. One that does not is "wide": it has 32 bits or more, and only the host works on it.
"""

from typing import Any

import numpy as np

from ..errors import InputError
from ..golden.checks import MAX_DEPTH, Image
from .declaration import CHANNELS, LEVEL_ROLES, Operator, Role, Trait
from .kinds import Use, keeps_labels, wanted


def grey_dtype(depth: int) -> type[np.unsignedinteger[Any]]:
    return np.uint8 if depth <= 8 else np.uint16


def is_wide(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.itemsize > 2


def fit_labels(labels: Image, depth: int) -> Image:
    """`labels` in the dtype of grey images if they fit `depth` bits, and otherwise wide."""
    highest = int(labels.max())
    wide = np.uint64 if highest >> 32 else np.uint32
    return labels.astype(wide if highest >> depth else grey_dtype(depth), copy=False)


def call_golden(operator: Operator, arguments: dict[str, Any], depth: int) -> Image:
    for key in operator.having(Role.COLOUR):
        colour = np.dstack([arguments[channel] for channel in CHANNELS])
        arguments = {k: x for k, x in arguments.items() if k not in CHANNELS} | {key: colour}
    return operator.function(**arguments, **({"depth": depth} if operator.takes_depth else {}))


def apply_wide(operator: Operator, arguments: dict[str, Any], depth: int) -> Image:
    """An operator's result when some of its images are wide."""
    images = {k: v for k, v in arguments.items() if operator.takes_image(k) and np.ndim(v)}
    uses = {key: wanted(operator, key, arguments) for key in images}
    masks = {key: images[key] != 0 for key in images if uses[key] is Use.NONZERO}
    arguments = arguments | masks
    operands = {key: image for key, image in images.items() if not uses[key]}
    if Trait.COMPARES in operator.traits or not any(map(is_wide, operands.values())):
        return call_golden(operator, arguments, depth)

    highest = max(int(image.max()) for image in operands.values())
    if operator.name == "where":
        a, b = (np.asarray(arguments[key]).astype(np.uint64) for key in "ab")
        return fit_labels(np.where(arguments["condition"], a, b), depth)
    if operator.name == "lookup" and len(table := np.asarray(arguments["table"])) > highest:
        found = table[arguments["f"]]
        return found if found.dtype == bool else fit_labels(found, depth)
    if operator.name in ("invert", "lookup"):
        raise InputError(
            f"the labels reach {highest}, and have no top level; "
            "for the background write f == 0, or give lookup an entry for each label"
        )

    names = None
    if highest >> MAX_DEPTH:
        # Such an operator depends only on the labels' order, so their ranks can stand in for them.
        names = np.unique(np.concatenate([np.uint64(0), *operands.values()], axis=None))
        has_level = any(
            type(value) is int and value and operator.role(key) in LEVEL_ROLES
            for key, value in arguments.items()
        )
        if has_level or len(names) >> MAX_DEPTH or not keeps_labels(operator, arguments):
            raise InputError(
                f"the labels reach {highest}, and this takes up to 65535; "
                "make a mask of them first, as in f > 0, or use watershed_lines for their outlines"
            )
        operands = {key: np.searchsorted(names, image) for key, image in operands.items()}
    narrow = {k: x if x.dtype == bool else x.astype(np.uint16) for k, x in operands.items()}
    result = call_golden(operator, arguments | narrow, MAX_DEPTH)
    if result.dtype == bool:
        return result
    return fit_labels(result if names is None else names.take(result, mode="clip"), depth)
