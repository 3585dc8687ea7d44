"""Seeded synthetic 12-bit images with known dense spots. They resemble no real radiograph."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[Any]

DEPTH = 12
_SHAPE = (600, 400)


class Phantom(NamedTuple):
    """`image` is uint16. `body` is the object, and `spots` labels the planted spots from 1."""

    image: Array
    body: Array
    spots: Array

    def score(self, centres: Iterable[tuple[float, float]]) -> tuple[int, int]:
        """How many spots hold one of the (row, column) centres, and how many centres are left."""
        under = [int(self.spots[round(row), round(column)]) for row, column in centres]
        found = len(set(under) - {0})
        return found, len(under) - found


def phantom(seed: int) -> Phantom:
    """A half-ellipse of cloudy, fibrous matter with up to three spots, beside a bright tag."""
    rng = np.random.default_rng(seed)
    height, width = _SHAPE
    y, x = np.indices(_SHAPE)
    middle = height * rng.uniform(0.45, 0.55)
    reach = np.hypot(
        (y - middle) / (height * rng.uniform(0.36, 0.44)), x / (width * rng.uniform(0.62, 0.85))
    )
    thickness = np.sqrt(np.clip((1 - reach**2) / 0.15, 0, 1))
    density = rng.uniform(0.5, 1.5)
    matter = 1500 + density * (55 * _clouds(rng, 30) + 28 * _clouds(rng, 9) + 14 * _clouds(rng, 3))
    matter += _fibres(rng, round(16 * density))

    spots = np.zeros(_SHAPE, np.int32)
    for number in range(1, rng.integers(0, 4) + 1):
        free = (reach < 0.75) & (x > 30) & ~ndimage.maximum_filter(spots > 0, 91)
        row, column = rng.choice(np.argwhere(free))
        profile = _spot(rng, y - row, x - column)
        matter += rng.uniform(90, 360) * profile
        spots[profile > 0.5] = number

    image = 250 + thickness * matter
    image[15:45, width - 85 : width - 15] = 3600
    image = ndimage.gaussian_filter(image, 0.8) + rng.normal(0, 22, _SHAPE)
    pixels = np.clip(np.rint(image), 0, 2**DEPTH - 1).astype(np.uint16)
    side = slice(None, None, rng.choice([1, -1]))
    return Phantom(*(np.ascontiguousarray(a[:, side]) for a in (pixels, reach < 1, spots)))


def _clouds(rng: np.random.Generator, scale: float) -> Array:
    field = ndimage.gaussian_filter(rng.normal(size=_SHAPE), scale)
    return (field - field.mean()) / field.std()


def _fibres(rng: np.random.Generator, count: int) -> Array:
    """Thin, wandering strands. Where they cross they look like small spots."""
    total = np.zeros(_SHAPE)
    for _ in range(count):
        steps = 2 * rng.integers(60, 220)
        heading = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.025, steps))
        path = np.cumsum([np.sin(heading), np.cos(heading)], axis=1) / 2
        path += rng.uniform((0, 0), (_SHAPE[0], 0.7 * _SHAPE[1]))[:, None]
        trace = np.histogramdd(path.T, _SHAPE, [(0, side) for side in _SHAPE])[0] / 2
        spread = rng.uniform(1.5, 3.5)
        total += rng.uniform(70, 220) * 2.5 * spread * ndimage.gaussian_filter(trace, spread)
    return total


def _spot(rng: np.random.Generator, y: Array, x: Array) -> Array:
    """A lobed oval from 0 to 1, with an edge from sharp to blurred."""
    radius, stretch, turn = rng.uniform(8, 22), rng.uniform(1, 1.25), rng.uniform(0, np.pi)
    z = (x + 1j * y) * np.exp(1j * turn)
    lobes = 1 + rng.uniform(0, 0.12) * np.cos(rng.integers(3, 8) * np.angle(z))
    distance = np.hypot(z.real / stretch, z.imag * stretch) / lobes
    return (1 - np.tanh((distance - radius) / rng.uniform(2, 6))) / 2
