"""The compiled inner loops. Importing this package imports numba, so callers do it late.

Kernels take the flat arrays of `Layout` in fixed dtypes, so that each is compiled once.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.cpython.unsafe import numbers

# Inside a kernel these give plain machine integers, which numpy's type stubs cannot say.
at: Any = np.uint32  # an unsigned index spares numba's test for negative ones
wide: Any = np.int64  # one argument type keeps a callee to one compilation
trailing_zeros: Any = numbers.trailing_zeros


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile `function` on its first call, and keep the machine code on disk."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder can hold the cache
        return numba.njit(nogil=True, error_model="numpy", **options)(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(function, _nrt=False, forceinline=True)
