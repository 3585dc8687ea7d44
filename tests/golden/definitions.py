"""Pixel-by-pixel geometry and random cases, written without the golden model's own helpers."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from morphpipe.golden import element

SHAPES = [(1, 1), (1, 7), (6, 1), (2, 2), (5, 4), (6, 9)]
DEPTHS = [1, 3, 8, 12, 16]
GRIDS = ["square", "hex"]
UNIT = {
    4: [(-1, 0), (0, -1), (0, 0), (0, 1), (1, 0)],
    6: [(-1, -1), (-1, 0), (0, -1), (0, 0), (0, 1), (1, -1), (1, 0)],
    8: [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)],
}


def same(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)


def row(*levels):
    return np.array([levels], np.uint8)


def drawn(text):
    return np.array([[mark == "#" for mark in line] for line in text.split()])


def noise(rng, shape, depth=8):
    dtype = bool if depth == 1 else np.uint8 if depth <= 8 else np.uint16
    return rng.integers(0, 2**depth, shape).astype(dtype)


def cases():
    """(generator, image, depth) for every shape and depth; depth 1 is binary."""
    rng = np.random.default_rng(0)
    return [(rng, noise(rng, shape, depth), depth) for shape in SHAPES for depth in DEPTHS]


def any_element(rng):
    """Asymmetric, of any parity, with holes, and with its origin anywhere near."""
    mask = rng.random(rng.integers(1, 6, 2)) < 0.6
    mask.flat[rng.integers(mask.size)] = True
    return element(mask, origin=tuple(rng.integers(-1, 5, 2)))


def moved(x, b, grid, sign=1):
    """x + b or x - b, worked out in the plane, where odd hexagonal rows are half a pixel right."""
    half = 0.5 if grid == "hex" else 0
    y = x[0] + sign * b[0]
    across = x[1] + half * (x[0] % 2) + sign * (b[1] + half * (b[0] % 2))
    return y, round(across - half * (y % 2))


def read(f, x, border=None):
    """f(x) as an integer; outside the frame, None if the border is ignored."""
    nearest = tuple(min(max(i, 0), n - 1) for i, n in zip(x, f.shape, strict=True))
    return int(f[nearest]) if nearest == x or border == "replicate" else border


def around(f, x, offsets, grid, border=None, sign=1):
    return [read(f, moved(x, b, grid, sign), border) for b in offsets]


def each_pixel(f, value):
    return np.array([value(x) for x in np.ndindex(f.shape)]).reshape(f.shape).astype(f.dtype)


def touching(f, x, connectivity):
    """x and its neighbours in the frame."""
    places = (moved(x, b, "hex" if connectivity == 6 else "square") for b in UNIT[connectivity])
    return [y for y in places if read(f, y) is not None]


def components(mask, connectivity):
    """A label from 1 up for each component of the mask, and 0 elsewhere."""
    index = np.arange(mask.size).reshape(mask.shape)
    pixels = [x for x in np.ndindex(mask.shape) if mask[x]]
    links = [
        (index[x], index[y]) for x in pixels for y in touching(mask, x, connectivity) if mask[y]
    ]
    ends = tuple(np.array(links, int).reshape(-1, 2).T)
    graph = coo_array((np.ones(len(links)), ends), shape=(mask.size, mask.size))
    return np.where(mask, connected_components(graph)[1].reshape(mask.shape) + 1, 0)


def count(mask, connectivity):
    return len(set(components(mask, connectivity)[mask]))
