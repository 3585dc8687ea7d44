"""A granulometry from a device's counters."""

from collections.abc import Callable

import numpy as np

from ..golden import Granulometry
from ..running.runner import Result


def measure(
    run: Callable[[str], Result], image: str, sizes: int, by: str, family: str | None
) -> Granulometry:
    """The curve and spectrum of the expression `image`, both for sizes 0 to `sizes`."""
    # The spectrum at the last size takes one more sieve. The largest goes first, so that a core
    # that cannot run it refuses before any long work.
    sieves = (f"sieve({image}, {size}, {by!r}, {family!r})" for size in range(sizes + 1, -1, -1))
    volumes = np.array([run(sieve).volume for sieve in sieves], np.int64)[::-1]
    return Granulometry(volumes[:-1], np.diff(volumes if by == "closing" else -volumes))
