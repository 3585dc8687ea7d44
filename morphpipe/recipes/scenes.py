"""The recipes' pictures, each with its known truth. All that is random is seeded."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray
from PIL import Image as Pillow
from PIL import ImageDraw
from scipy import ndimage

from ..golden.checks import Image
from ..golden.colour import luma
from ..io.images import read_image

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


def _scene(levels: Array, rng: Generator, noise: float, **truth: Array) -> Scene:
    noisy = levels + rng.normal(0, noise, levels.shape)
    return Scene(noisy.round().clip(0, 255).astype(np.uint8), truth)


def _scatter(rng: Generator, apart: float, margin: int, tries: int = 600) -> Array:
    """Rows and columns of points that keep `apart` from each other."""
    points = np.empty((0, 2), int)
    for point in rng.integers(margin, (HEIGHT - margin, WIDTH - margin), (tries, 2)):
        if (np.hypot(*(points - point).T) >= apart).all():
            points = np.vstack([points, point])
    return points


def _discs(points: Any, radius: float) -> Array:
    return np.any([np.hypot(Y - y, X - x) <= radius for y, x in points], axis=0)


def _strokes(paths: Any, width: int) -> Array:
    """Broken lines, each given as (column, row) points."""
    canvas = Pillow.new("1", (WIDTH, HEIGHT))
    for path in paths:
        ImageDraw.Draw(canvas).line(np.ravel(path).tolist(), 1, width, joint="curve")
    return np.array(canvas) > 0


def _clouds(rng: Generator, size: float) -> Array:
    """Smooth noise of deviation 1."""
    field = ndimage.gaussian_filter(rng.normal(size=SHAPE), size)
    return (field - field.mean()) / field.std()


def _tiles(rng: Generator, points: Array, wobble: float) -> tuple[Array, Array]:
    """The label of each pixel's nearest point, and how much further the next one is."""
    y, x = Y + wobble * _clouds(rng, 5), X + wobble * _clouds(rng, 5)
    distances = np.array([np.hypot(y - row, x - column) for row, column in points])
    nearest, second = np.partition(distances, 1, axis=0)[:2]
    return distances.argmin(axis=0) + 1, second - nearest


def grains() -> Scene:
    rng = default_rng(1)
    grains = np.zeros(SHAPE, bool)
    for y, x in _scatter(rng, 21, 11):
        turned = (X - x + 1j * (Y - y)) * np.exp(1j * rng.uniform(0, np.pi))
        grains |= np.hypot(turned.real / 9, turned.imag / 3.6) <= 1
    lighting = 25 + 150 * np.exp(-((np.hypot(Y - 40, X - 50) / 150) ** 2))
    return _scene(lighting + 65 * grains, rng, 3, grains=grains)


def specks() -> Scene:
    clean = read_image("sample:camera").pixels[70 : 70 + HEIGHT, 130 : 130 + WIDTH]
    draw = default_rng(2).random(SHAPE)
    noisy = np.select([draw < 0.05, draw > 0.95], [np.uint8(0), np.uint8(255)], clean)
    return Scene(noisy, {"clean": clean})


def scratched() -> Scene:
    rng = default_rng(3)
    clean = read_image("sample:camera").pixels[150 : 150 + HEIGHT, 272 : 272 + WIDTH]
    starts = _scatter(rng, 45, 20)[:, None, ::-1]
    steps = rng.normal(0, 5, (len(starts), 1, 2)) + rng.normal(0, 1.5, (len(starts), 8, 2))
    scratches = _strokes(starts + steps.cumsum(axis=1), 1)
    return Scene(np.where(scratches, np.uint8(10), clean), {"clean": clean, "scratches": scratches})


def soil() -> Scene:
    rng = default_rng(4)
    centres = _scatter(rng, 48, 5)
    _, clearance = _tiles(rng, centres, 2)
    cracks = clearance < 2.4 + 0.6 * _clouds(rng, 9)
    pits = _discs(centres[::3], 9)
    ground = 165 + 22 * _clouds(rng, 18) + 5 * _clouds(rng, 1)
    levels = ground - 75 * cracks - 95 * ndimage.gaussian_filter(pits * 1.0, 1.5)
    return _scene(levels, rng, 2, cracks=cracks, pits=pits)


def board() -> Scene:
    rng = default_rng(5)
    rows = range(18, HEIGHT - 10, 24)
    ends = [(y + 12, int(x)) for y, x in zip(rows, rng.integers(135, 190, 7), strict=True)]
    bends = [
        [(20, y), (x - 60, y), (x - 48, y + 12), (x, y + 12)]
        for y, (_, x) in zip(rows, ends, strict=True)
    ]
    small = _discs([*ends, *((y + 12, 50) for y in rows[::2])], 4.3)
    other = _strokes(bends, 3) | _discs([(y, 20) for y in rows], 8.5)
    other |= (abs(X - 216) < 12) & (Y % 36 > 10) & (Y % 36 < 28)
    levels = 45 + X / 8 + 140 * (small | other)
    return _scene(levels, rng, 3, small=small)


def rock() -> Scene:
    """Two natures of particle, on grounds and among stones that have the same two levels."""
    rng = default_rng(6)
    wavy = X + 10 * _clouds(rng, 10)
    ground = np.select([wavy < 60, wavy > 180], [75, 225], 150)
    ground[_discs([(40, 112), (125, 135)], 12)] = 75
    ground[_discs([(85, 120), (155, 105)], 11)] = 225
    ground = ndimage.median_filter(ground, 9)
    level = ndimage.maximum_filter(ground, 11) == ndimage.minimum_filter(ground, 11)
    points = [point for point in _scatter(rng, 13, 8, 3000) if level[tuple(point)]]
    natures = [rng.choice([n for n in (75, 225) if n != ground[tuple(p)]]) for p in points]
    levels, particles = ground.copy(), np.zeros(SHAPE, int)
    for (y, x), nature in zip(points, natures, strict=True):
        height, width = rng.integers(3, 5, 2)
        place = np.s_[y - 2 : y - 2 + height, x - 2 : x - 2 + width]
        levels[place] = particles[place] = nature
    return _scene(levels, rng, 3, dark=particles == 75, bright=particles == 225)


def valleys() -> Scene:
    across = X + 7 * np.sin(Y / 22)
    narrow = np.any([abs(across - x) < 1.5 for x in (18, 98, 112, 205, 222)], axis=0)
    slopes = np.minimum(abs(across - 58), abs(across - 160))
    levels = np.where(narrow, 50, np.minimum(50 + 11 * slopes, 200))
    return _scene(levels, default_rng(7), 1, narrow=narrow, wide=slopes < 8)


def shapes() -> Scene:
    rng = default_rng(8)
    drawn, squares = np.zeros((2, *SHAPE), bool)
    for index, (y, x) in enumerate(_scatter(rng, 27, 13)):
        dy, dx = abs(Y - y), abs(X - x)
        reach = np.maximum(dy, dx)
        kinds = [reach <= 4, reach <= 2, reach <= 8, np.hypot(dy, dx) <= 5.3, dy + dx <= 8]
        kinds += [(reach <= 4) & (reach > 2), (dy <= 4) & (dx <= 9)]
        drawn |= kinds[index % len(kinds)]
        squares |= kinds[0] & (index % len(kinds) == 0)
    return Scene(drawn * np.uint8(255), {"squares": squares})


def handwriting() -> Scene:
    return Scene(read_image("sample:text").pixels[:, 100 : 100 + WIDTH], {})


def tissue() -> Scene:
    rng = default_rng(9)
    labels, clearance = _tiles(rng, _scatter(rng, 27, 9, 3000), 1)
    shades = rng.uniform(70, 100, labels.max() + 1)
    levels = shades[labels] + X / 5 + 70 * np.exp(-((clearance / 7) ** 2))
    return _scene(levels, rng, 10, cells=labels)


def nuclei() -> Scene:
    """Stained nuclei, many of them in pairs that touch, and debris, on a glowing background."""
    rng = default_rng(12)
    labels = np.zeros(SHAPE, int)
    for y, x in _scatter(rng, 44, 20):
        turned = (X - x + 1j * (Y - y)) * np.exp(1j * rng.uniform(0, np.pi))
        for shift in (-6, 6) if rng.random() < 0.6 else (0,):
            inside = np.hypot((turned.real + shift) / 7.5, turned.imag / rng.uniform(9, 12)) <= 1
            labels[inside & (labels == 0)] = labels.max() + 1
    debris = _discs(_scatter(rng, 50, 5), 1.5) & ~ndimage.binary_dilation(labels, iterations=6)
    stain = np.append(0, rng.uniform(110, 150, labels.max()))[labels] + 130 * debris
    levels = ndimage.gaussian_filter(stain * (1 + 0.06 * _clouds(rng, 2)), 0.8)
    return _scene(levels + 15 + X / 4, rng, 5, nuclei=labels)


def camera() -> Scene:
    return Scene(read_image("sample:camera").pixels, {})


def coins() -> Scene:
    return Scene(read_image("sample:coins").pixels, {})


def astronaut() -> Scene:
    return Scene(read_image("sample:astronaut", channels=("red", "green", "blue")).colour, {})


def crumbs() -> Scene:
    """A second shot of the same table: shaken, noisier, and with crumbs that were not there."""
    rng = default_rng(12)
    colour = read_image("sample:coffee", channels=("red", "green", "blue")).colour
    reference = luma(colour)[20::2, 60::2][:HEIGHT, :WIDTH]
    shaken = ndimage.shift(reference.astype(float), (0.4, 0.6), order=1, mode="nearest")
    fallen = _discs(_scatter(rng, 75, 15), 3.5)
    contrast = np.where(ndimage.uniform_filter(shaken, 15) > 128, -60, 60)
    scene = _scene(shaken + contrast * fallen, rng, 5, crumbs=fallen)
    return replace(scene, reference=reference)


def faint_spots() -> Scene:
    rng = default_rng(10)
    spots = _discs(_scatter(rng, 60, 15), 7.5)
    return _scene(90 + 75 * spots, rng, 20, spots=spots)


def code() -> Scene:
    rng = default_rng(11)
    marks = (rng.random((HEIGHT // 6, WIDTH // 6)) < 0.4).repeat(6, axis=0).repeat(6, axis=1)
    lighting = 1 - 0.72 * X / WIDTH
    return _scene(lighting * (110 + 135 * marks), rng, 2, marks=marks)


def beads() -> Scene:
    rng = default_rng(12)
    points = _scatter(rng, 16, 8)
    small, large = _discs(np.delete(points, np.s_[::4], axis=0), 3), _discs(points[::4], 6)
    return _scene(40 + 160 * (small | large), rng, 2, small=small, large=large)


def threads() -> Scene:
    rng = default_rng(13)
    thin = _strokes([[(10, 12), (150, 12)], [(20, 35), (110, 125)], [(228, 15), (228, 165)]], 1)
    thick = _strokes([[(15, 165), (135, 165)], [(205, 20), (163, 122)]], 7)
    clear = ndimage.distance_transform_edt(~(thin | thick)) > 17
    points = [point for point in _scatter(rng, 26, 10) if clear[tuple(point)]]
    clutter = _discs(points[::2], 3.5) | (_discs(points[1::2], 7.5) & ~_discs(points[1::2], 6))
    levels = 50 + 130 * (thin | thick | clutter)
    return _scene(levels, rng, 3, thin=thin, thick=thick, clutter=clutter)
