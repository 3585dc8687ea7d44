"""Masks that depend on the place in the frame alone."""

import numpy as np
from numpy.typing import ArrayLike

from .checks import Image, as_integer
from .errors import ArgumentError


def region(f: ArrayLike, top: int, left: int, bottom: int, right: int) -> Image:
    """True from row `top` to `bottom` and from column `left` to `right`, edges included.

    Only the size of f matters. The box may reach beyond the frame, or be empty.
    """
    edges = {"top": top, "left": left, "bottom": bottom, "right": right}
    top, left, bottom, right = (as_integer(x, f"{k} of region", None) for k, x in edges.items())
    if np.ndim(f) not in (2, 3):
        raise ArgumentError(f"the image has shape {np.shape(f)}; give a 2-D array, or a colour one")
    inside = np.zeros(np.shape(f)[:2], bool)
    inside[max(top, 0) : max(bottom + 1, 0), max(left, 0) : max(right + 1, 0)] = True
    return inside
