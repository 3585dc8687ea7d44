"""Binary frames that are hard for a single-pass analysis."""

import numpy as np


def rings(height, width):
    """Nested frames: as many open objects as a row can hold."""
    rows, columns = np.indices((height, width))
    return np.minimum.reduce([rows, columns, height - 1 - rows, width - 1 - columns]) % 2 == 0


def arches(height, width):
    rows, columns = np.indices((height, width))
    return np.minimum.reduce([rows, columns, width - 1 - columns]) % 2 == 0


def spiral(height, width):
    """One object that winds inwards: each ring is opened, and joined to the next."""
    mask = rings(height, width)
    for k in range(0, min(height, width) // 2 - 2, 2):
        mask[k + 1, k], mask[k + 2, k + 1] = False, True
    return mask


def comb(height, width):
    """Teeth of rising length that meet only in the last row: the longest chain of mergers."""
    rows, columns = np.indices((height, width))
    return (columns % 2 == 0) & (rows >= (width - columns) * height // (width + 1)) | (
        rows == height - 1
    )


def checkerboard(height, width):
    return np.indices((height, width)).sum(0) % 2 == 0


def dots(height, width):
    return (np.indices((height, width)) % 2 == 0).all(0)


def interleaved(height, width):
    """Arches whose last row has a dot between every two legs: most objects alive at once."""
    mask = arches(height, width)
    mask[-1] = np.arange(width) % 2 == 1
    return mask


def full(height, width):
    return np.ones((height, width), bool)


def hard_frames(height, width):
    """Each pattern and its complement, mirrored both ways."""
    for pattern in (rings, arches, spiral, comb, checkerboard, dots, interleaved, full):
        mask = pattern(height, width)
        for version in (mask, ~mask):
            yield from (version, version[::-1], version[:, ::-1])


def noise(random, count, max_height, max_width):
    """Frames of any size and density, half of them nested rings with a few pixels flipped."""
    for index in range(count):
        shape = random.integers(1, max_height + 1), random.integers(1, max_width + 1)
        if index % 2:
            yield random.random(shape) < random.uniform(0.15, 0.85)
        else:
            yield rings(*shape) ^ (random.random(shape) < random.uniform(0, 0.15))


def runs(random, count, height, width):
    """Rows of exactly `count` runs: crowded at either end, or anywhere."""
    rows = np.zeros((height, width + 1), bool)
    for row in rows:
        crowd = random.integers(2) + np.arange(2 * count)
        anywhere = random.choice(width + 1, 2 * count, replace=False)
        row[(crowd, width - crowd, anywhere)[random.integers(3)]] = True
    return np.logical_xor.accumulate(rows, 1)[:, :-1]
