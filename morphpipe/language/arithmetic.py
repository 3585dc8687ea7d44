"""Arithmetic that spans several signs: f * 3 // 2, (f + g) // 2 and abs(f - g).

Sign by sign these would saturate half way, so each is read as one operator. That holds within one
expression: an image that has been given a name is finished, and clipped.
"""

import ast
import math
from collections.abc import Set
from typing import Any

import numpy as np

from ..errors import InputError
from ..golden.arithmetic import ratios, scale
from ..golden.checks import Image, describe
from .declaration import Operator, Role
from .graph import Call, is_image
from .operators import OPERATORS
from .settings import names_in

CHAIN_SIGNS: dict[type, str] = {
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.LShift: "<<",
    ast.RShift: ">>",
}


def switch(f: Image, on: int) -> Image:
    """A mask as large as `f` that is true everywhere, unless `on` is 0."""
    return np.full(f.shape, on != 0)


SCALE = Operator("", scale, "scale", roles={"f": Role.IMAGE, "chain": Role.NUMBER})
SWITCH = Operator("", switch, "switch", roles={"f": Role.FRAME, "on": Role.NUMBER})

_ADD, _SUBTRACT = OPERATORS["add"], OPERATORS["subtract"]

#: An operator and its arguments.
Form = tuple[Operator, list[Any]]


def scaled(sign: str, left: Any, right: Any, named: Set[object]) -> Form:
    """What `left sign right` stands for. One of the two is an image, and `sign` is of a chain."""
    image, number = (right, left) if sign == "*" and not is_image(left) else (left, right)
    if not isinstance(number, int | float):
        other = "an image" if is_image(number) else describe(number)
        raise InputError(
            f"{sign} takes an image and then a number, and got {other} there; "
            "to mask an image write where(mask, f, 0), and for a curve lookup(f, table)"
        )
    chain = [[sign, number]]
    ratios(chain)  # refuses a bad number here, where the line is known
    halves = chain in ([["//", 2]], [[">>", 1]]) and type(number) is int
    terms = _operands(image, _ADD, named)
    if halves and terms and not any(_saturates(term) for term in terms if term not in named):
        return OPERATORS["average"], terms
    if earlier := _operands(image, SCALE, named):
        image, chain = earlier[0], earlier[1] + chain
    if _is_sum(image) and (number < 1 if sign == "*" else sign != "<<"):
        raise InputError(
            "the sum would saturate before it is divided; only (f + g) // 2 is exact, "
            "so scale each term instead, as in f * 0.75 + g * 0.25"
        )
    return SCALE, [image, chain]


def absolute(image: Any, named: Set[object]) -> Form:
    """What abs(image) stands for."""
    if terms := _operands(image, _SUBTRACT, named):
        return OPERATORS["absdiff"], terms
    raise InputError(
        "an image is never negative, since - saturates at 0; "
        "write the difference inside the brackets, as in abs(f - g)"
    )


def _operands(value: object, operator: Operator, named: Set[object]) -> list[Any]:
    """The arguments of `value`, if it is a call of `operator` that has no name."""
    if isinstance(value, Call) and value.operator is operator and value not in named:
        return list(value.arguments.values())
    return []


def _is_sum(value: object) -> bool:
    while isinstance(value, Call) and value.operator is _SUBTRACT:
        value = value.arguments["f"]
    return isinstance(value, Call) and value.operator is _ADD


def _saturates(value: object) -> bool:
    """Whether `value` is a sum or a gain, and so may have been clipped at the top."""
    if isinstance(value, Call) and value.operator is SCALE:
        chain = value.arguments["chain"]
        gain = math.prod(math.prod(ratio.factors) / ratio.divisor for ratio in ratios(chain))
        return gain > 1 or any(names_in(chain))
    return _is_sum(value)
