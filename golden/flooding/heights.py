"""The components that are taller than a bound."""

import numpy as np

from ..bounds import notice_overrun
from ..checks import Image
from .layout import FloodLayout
from .plateaus import label_components


def with_tall(
    kept: Image, mask: Image, max_rows: int | None, connectivity: int, effect: str
) -> Image:
    """`kept`, which is some components of `mask`, and the others that are taller than `max_rows`.

    `effect` tells the user what becomes of those others.
    """
    if max_rows is None or len(mask) <= max_rows:
        return kept
    labels = label_components(mask & ~kept, FloodLayout(mask.shape, connectivity))
    rows, columns = np.nonzero(labels)
    owners = labels[rows, columns]
    top = np.full(int(owners.max(initial=0)) + 1, len(mask))
    np.minimum.at(top, owners, rows)
    tall = np.zeros(len(top), bool)
    tall[owners[rows - top[owners] >= max_rows]] = True
    if not tall.any():
        return kept
    notice_overrun("max_rows", max_rows, effect)
    return kept | tall[labels]
