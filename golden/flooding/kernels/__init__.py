"""The compiled inner loops. Importing this package imports numba, so callers do it late.

Kernels take the flat arrays of `Layout` in fixed dtypes, so that each is compiled once.
"""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on its first call, and keep the machine code on disk."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can hold the cache
        return numba.njit(nogil=True, error_model="numpy")(function)
