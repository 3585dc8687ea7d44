"""What the comparison and logic signs mean: numpy's operators, on images or whole numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..golden.checks import Image, as_integer, top_of


class NeedsBinary(InputError):
    """A grey image stands where a binary one is wanted."""


class WideLabels(InputError):
    """A label image holds numbers that the hardware's pixels cannot."""


def _comparison(function: np.ufunc, sign: str) -> Callable[..., Image]:
    def compare(f: Any, g: Any) -> Image:
        return function(
            *(x if np.ndim(x) else np.int64(as_integer(+x, "a level", None)) for x in (f, g))
        )

    compare.__name__ = sign
    return compare


def _logic(function: np.ufunc, sign: str) -> Callable[..., Image]:
    def combine(f: Any, g: Any, *, depth: int | None = None) -> Image:
        image, other = (f, g) if np.ndim(f) else (g, f)
        if not np.ndim(other):
            other = image.dtype.type(as_integer(+other, "the number", 0, top_of(image, depth)))
        elif (image.dtype == bool) != (other.dtype == bool):
            raise NeedsBinary(
                "one image is binary and the other grey; "
                "threshold the grey one in brackets, as in (f > 0), "
                "or mask it with where(binary, f, 0)"
            )
        return function(image, other)

    combine.__name__ = sign
    return combine


bitwise_and = _logic(np.bitwise_and, "&")
bitwise_or = _logic(np.bitwise_or, "|")
bitwise_xor = _logic(np.bitwise_xor, "^")
greater = _comparison(np.greater, ">")
less = _comparison(np.less, "<")
greater_equal = _comparison(np.greater_equal, ">=")
less_equal = _comparison(np.less_equal, "<=")
equal = _comparison(np.equal, "==")
not_equal = _comparison(np.not_equal, "!=")

LOGIC = (bitwise_and, bitwise_or, bitwise_xor)
COMPARISONS = (greater, less, greater_equal, less_equal, equal, not_equal)
