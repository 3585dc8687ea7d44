"""Grey reconstruction in time linear in the pixel count."""

import numpy as np

from ..layout import Array
from . import at, kernel


@kernel
def reconstruct(image: Array, mask: Array, offsets: Array, levels: int) -> None:
    """Grow `image` under `mask` in place. Both are uint16, and 0 in the padding.

    Two raster scans do most of the work (Vincent, "Morphological grayscale reconstruction in
    image analysis"). The rest spreads from the highest level down, not first in, first out,
    so that no pixel is raised twice however the mask winds.
    """
    reach = offsets[-1]
    # Repeating a neighbour is harmless, and lets every connectivity unroll to four.
    a, b = offsets[-1], offsets[len(offsets) // 2 + 1]
    c = (a + b) // 2
    value = image[0]
    for p in range(reach, len(image) - reach):
        above = max(image[at(p - a)], image[at(p - b)], image[at(p - c)], image[at(p)])
        value = min(max(value, above), mask[at(p)])
        image[at(p)] = value

    first_seed = np.full(levels, -1, np.int32)
    next_seed = np.empty(len(image), np.int32)
    value = image[0]
    for p in range(len(image) - reach - 1, reach - 1, -1):
        below = max(image[at(p + a)], image[at(p + b)], image[at(p + c)], image[at(p)])
        value = min(max(value, below), mask[at(p)])
        image[at(p)] = value
        spreads = False
        for offset in (1, a, b, c):
            spreads |= image[at(p + offset)] < min(value, mask[at(p + offset)])
        if spreads:
            next_seed[p] = first_seed[value]
            first_seed[value] = p

    first = np.full(levels, -1, np.int32)
    following = np.empty(len(image), np.int32)
    for level in range(levels - 1, 0, -1):
        seed = first_seed[level]
        while seed >= 0 or first[level] >= 0:
            if first[level] >= 0:
                p = first[level]
                first[level] = following[p]
            else:
                p, seed = seed, next_seed[seed]
                if image[p] > level:
                    continue
            for k in range(len(offsets)):
                q = at(p + offsets[k])
                raised = min(level, mask[q])
                if image[q] < raised:
                    image[q] = raised
                    following[q] = first[raised]
                    first[raised] = q
