"""Slow versions of the flooding operators, straight from their definitions."""

import numpy as np

CONNECTIVITIES = (4, 6, 8)


def neighbours(p, shape, connectivity):
    y, x = p
    across = {4: [0], 6: [y % 2 - 1, y % 2], 8: [-1, 0, 1]}[connectivity]
    around = [(y, x - 1), (y, x + 1)] + [(y + dy, x + dx) for dy in (-1, 1) for dx in across]
    return [(v, u) for v, u in around if 0 <= v < shape[0] and 0 <= u < shape[1]]


def small_images(count, seed=0, side=8):
    """Images of few levels, so full of plateaus and ties: noise, blocks, slopes and 16-bit."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        shape = rng.integers(1, side + 1, 2)
        f = rng.integers(0, rng.choice([2, 3, 5, 12]), shape)
        if index % 4 == 1:
            f = np.kron(f, np.ones(rng.integers(1, 4, 2), int))[: side + 1, : side + 2]
        if index % 4 == 2:
            f = f + np.arange(shape[1])
        if index % 10 == 9:
            yield f > 0
        elif index % 3 == 0:
            yield (f + rng.choice([0, 250, 65535 - f.max()])).astype(np.uint16)
        else:
            yield (f + rng.choice([0, 255 - f.max()])).astype(np.uint8)


def reconstruct(marker, mask, connectivity):
    image = np.minimum(marker, mask)
    while True:
        before = image.copy()
        for p in np.ndindex(mask.shape):
            around = [image[q] for q in [p, *neighbours(p, mask.shape, connectivity)]]
            image[p] = min(max(around), mask[p])
        if (image == before).all():
            return image
