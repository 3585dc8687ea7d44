"""Programs that are valid, but cannot mean what their author did: masks taken for counts."""

import logging
from collections.abc import Mapping
from weakref import WeakSet

from ..errors import InputError
from .declaration import Trait
from .graph import Call, Program, is_image
from .operators import OPERATORS

_log = logging.getLogger(__name__)

_ADD = OPERATORS["add"]
_SMOOTHING = (OPERATORS["mean"], OPERATORS["gaussian"])
_TO_COUNT = "to count, make each one grey, as in where(f > 10, 1, 0) + where(f > 100, 1, 0)"

# A program is checked for each depth and target that it meets, and one notice is enough.
_noticed: WeakSet[Call] = WeakSet()


def check_pitfalls(program: Program, is_binary: Mapping[object, bool]) -> None:
    """Refuse a mask that is compared as if it held a count, and point out other sums of masks."""
    sums: list[Call] = []
    for call in program.calls:
        adds_masks = len(call.images) == 2 or any(x in sums for x in call.images)
        if call.operator is _ADD and is_binary[call] and adds_masks:
            sums.append(call)
        if Trait.COMPARES not in call.operator.traits or not _looks_above_1(call):
            continue
        (image,) = call.images
        if image in sums:
            raise InputError(
                f"line {call.line}: a sum of masks is their union, which is never above 1; "
                f"{_TO_COUNT}"
            )
        if isinstance(image, Call) and image.operator in _SMOOTHING and is_binary[image]:
            name = image.operator.name
            raise InputError(
                f"line {call.line}: the {name} of a mask is a mask, which is never above 1; "
                f"make it grey first, as in {name}((f > 100) * 255, ...)"
            )
    for line in sorted({call.line for call in sums if call not in _noticed}):
        _log.warning("line %d: a sum of masks is their union, as with |; %s", line, _TO_COUNT)
    _noticed.update(sums)


def _looks_above_1(call: Call) -> bool:
    """Whether a comparison is with a number, and tells apart only values that a mask lacks."""
    if len(call.images) != 1:
        return False
    sign, (f, g) = call.operator.name, call.arguments.values()
    level, splits_above = (g, (">", "<=")) if is_image(f) else (f, ("<", ">="))
    return level > 1 or (level == 1 and sign in splits_above)
