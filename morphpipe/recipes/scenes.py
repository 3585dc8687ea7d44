"""The recipes' drawn pictures, each with its known truth. All that is random is seeded."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray
from PIL import Image as Pillow
from PIL import ImageDraw
from scipy import ndimage

from ..golden.checks import Image

Array = NDArray[Any]

SHAPE = HEIGHT, WIDTH = 180, 240
Y, X = np.indices(SHAPE)


@dataclass(frozen=True)
class Scene:
    """An 8-bit image, grey or colour, and the arrays that it was made from.

    `reference` is the second input, `g`, of a recipe that has one.
    """

    image: Image
    truth: dict[str, Array]
    reference: Image | None = None


def with_noise(levels: Array, rng: Generator, noise: float, **truth: Array) -> Scene:
    noisy = levels + rng.normal(0, noise, levels.shape)
    return Scene(noisy.round().clip(0, 255).astype(np.uint8), truth)


def scatter(rng: Generator, apart: float, margin: int, tries: int = 600) -> Array:
    """Rows and columns of points that keep `apart` from each other."""
    points = np.empty((0, 2), int)
    for point in rng.integers(margin, (HEIGHT - margin, WIDTH - margin), (tries, 2)):
        if (np.hypot(*(points - point).T) >= apart).all():
            points = np.vstack([points, point])
    return points


def discs(points: Any, radius: float) -> Array:
    return np.any([np.hypot(Y - y, X - x) <= radius for y, x in points], axis=0)


def broken_lines(paths: Any, width: int) -> Array:
    """Broken lines, each given as (column, row) points."""
    canvas = Pillow.new("1", (WIDTH, HEIGHT))
    for path in paths:
        ImageDraw.Draw(canvas).line(np.ravel(path).tolist(), 1, width, joint="curve")
    return np.array(canvas) > 0


def clouds(rng: Generator, size: float) -> Array:
    """Smooth noise of deviation 1."""
    field = ndimage.gaussian_filter(rng.normal(size=SHAPE), size)
    return (field - field.mean()) / field.std()


def tiles(rng: Generator, points: Array, wobble: float) -> tuple[Array, Array]:
    """The label of each pixel's nearest point, and how much further the next one is."""
    y, x = Y + wobble * clouds(rng, 5), X + wobble * clouds(rng, 5)
    distances = np.array([np.hypot(y - row, x - column) for row, column in points])
    nearest, second = np.partition(distances, 1, axis=0)[:2]
    return distances.argmin(axis=0) + 1, second - nearest


def board() -> Scene:
    rng = default_rng(5)
    rows = range(18, HEIGHT - 10, 24)
    ends = [(y + 12, int(x)) for y, x in zip(rows, rng.integers(135, 190, 7), strict=True)]
    bends = [
        [(20, y), (x - 60, y), (x - 48, y + 12), (x, y + 12)]
        for y, (_, x) in zip(rows, ends, strict=True)
    ]
    small = discs([*ends, *((y + 12, 50) for y in rows[::2])], 4.3)
    other = broken_lines(bends, 3) | discs([(y, 20) for y in rows], 8.5)
    other |= (abs(X - 216) < 12) & (Y % 36 > 10) & (Y % 36 < 28)
    levels = 45 + X / 8 + 140 * (small | other)
    return with_noise(levels, rng, 3, small=small)


def rock() -> Scene:
    """Two natures of particle, on grounds and among stones that have the same two levels."""
    rng = default_rng(6)
    wavy = X + 10 * clouds(rng, 10)
    ground = np.select([wavy < 60, wavy > 180], [75, 225], 150)
    ground[discs([(40, 112), (125, 135)], 12)] = 75
    ground[discs([(85, 120), (155, 105)], 11)] = 225
    ground = ndimage.median_filter(ground, 9)
    level = ndimage.maximum_filter(ground, 11) == ndimage.minimum_filter(ground, 11)
    points = [point for point in scatter(rng, 13, 8, 3000) if level[tuple(point)]]
    natures = [rng.choice([n for n in (75, 225) if n != ground[tuple(p)]]) for p in points]
    levels, particles = ground.copy(), np.zeros(SHAPE, int)
    for (y, x), nature in zip(points, natures, strict=True):
        height, width = rng.integers(3, 5, 2)
        place = np.s_[y - 2 : y - 2 + height, x - 2 : x - 2 + width]
        levels[place] = particles[place] = nature
    return with_noise(levels, rng, 3, dark=particles == 75, bright=particles == 225)


def valleys() -> Scene:
    across = X + 7 * np.sin(Y / 22)
    narrow = np.any([abs(across - x) < 1.5 for x in (18, 98, 112, 205, 222)], axis=0)
    slopes = np.minimum(abs(across - 58), abs(across - 160))
    levels = np.where(narrow, 50, np.minimum(50 + 11 * slopes, 200))
    return with_noise(levels, default_rng(7), 1, narrow=narrow, wide=slopes < 8)


def shapes() -> Scene:
    rng = default_rng(8)
    drawn, squares = np.zeros((2, *SHAPE), bool)
    for index, (y, x) in enumerate(scatter(rng, 27, 13)):
        dy, dx = abs(Y - y), abs(X - x)
        reach = np.maximum(dy, dx)
        kinds = [reach <= 4, reach <= 2, reach <= 8, np.hypot(dy, dx) <= 5.3, dy + dx <= 8]
        kinds += [(reach <= 4) & (reach > 2), (dy <= 4) & (dx <= 9)]
        drawn |= kinds[index % len(kinds)]
        squares |= kinds[0] & (index % len(kinds) == 0)
    return Scene(drawn * np.uint8(255), {"squares": squares})


def nuclei() -> Scene:
    """Stained nuclei, many of them in pairs that touch, and debris, on a glowing background."""
    rng = default_rng(12)
    labels = np.zeros(SHAPE, int)
    for y, x in scatter(rng, 44, 20):
        turned = (X - x + 1j * (Y - y)) * np.exp(1j * rng.uniform(0, np.pi))
        for shift in (-6, 6) if rng.random() < 0.6 else (0,):
            inside = np.hypot((turned.real + shift) / 7.5, turned.imag / rng.uniform(9, 12)) <= 1
            labels[inside & (labels == 0)] = labels.max() + 1
    debris = discs(scatter(rng, 50, 5), 1.5) & ~ndimage.binary_dilation(labels, iterations=6)
    stain = np.append(0, rng.uniform(110, 150, labels.max()))[labels] + 130 * debris
    levels = ndimage.gaussian_filter(stain * (1 + 0.06 * clouds(rng, 2)), 0.8)
    return with_noise(levels + 15 + X / 4, rng, 5, nuclei=labels)
