"""Colour, smoothing and the distance on Verilator, with enough pixels to use every adder's bits."""

import re

import numpy as np
import pytest

import morphpipe
from morphpipe.language import parse, with_settings
from morphpipe.language.evaluation import evaluate_all
from morphpipe.sim import CircuitDevice

WIDTH = 64
PROGRAMS = {
    "colour": "h = hue(f)\ns = saturation(f)\ny = luma(f)\nh, s, y",
    "smoothing": "gain = setting(16)\n"
    "box = mean(f, rect(5, 9))\nbell = gaussian(f, 1.2)\nlit = f * gain // 16\nbox, bell, lit",
    "distance": "square = distance(f > 0, limit=13)\n"
    "diamond = distance(f > 0, limit=6, connectivity=4, border=0)\nsquare, diamond",
}


def plan_of(name):
    return morphpipe.circuit(PROGRAMS[name], max_width=WIDTH).plan


def colours(rng):
    """Random colours, then every mix of the darkest, the middle and the brightest levels."""
    yield rng.integers(0, 256, (4, WIDTH, 3), np.uint8)
    yield rng.integers(0, 256, (8192, WIDTH, 3), np.uint8)
    levels = np.r_[:24, 120:136, 232:256].astype(np.uint8)
    yield np.stack(np.meshgrid(levels, levels, levels), -1).reshape(-1, WIDTH, 3)


def greys(rng):
    """Noise between any two levels, so that sums are small, large and in between."""
    yield np.full((12, WIDTH), 255, np.uint8)
    for _ in range(300):
        low, high = sorted(rng.choice([0, 255, *rng.integers(0, 256, 4)], 2))
        yield rng.integers(low, high + 1, rng.integers(1, [30, WIDTH + 1])).astype(np.uint8)
    # A wrong low bit of a wide sum seldom gets past the rounding.
    for low in (0, 128):
        yield rng.integers(low, 256, (8192, WIDTH), np.uint8)


def masks(rng):
    """From one hole in a frame to a hole in every other pixel."""
    for _ in range(600):
        shape = rng.integers(1, [50, WIDTH + 1])
        yield (rng.random(shape) > 0.5 ** rng.integers(1, 12)).astype(np.uint8)
    # A narrow frame with one hole is often just within the bounds, or just beyond one of them.
    for _ in range(600):
        mask = np.ones((rng.integers(1, 30), rng.integers(1, 15)), np.uint8)
        mask.flat[rng.integers(mask.size)] = 0
        yield mask if rng.random() < 0.5 else mask.T


@pytest.mark.parametrize(
    ("name", "frames"), [("colour", colours), ("smoothing", greys), ("distance", masks)]
)
def test_many_pixels(name, frames):
    rng, plan = np.random.default_rng(0), plan_of(name)
    with CircuitDevice(plan) as device:
        for f in frames(rng):
            settings = {port.name: int(rng.choice(port.values)) for port in plan.settings}
            expected = evaluate_all(parse(with_settings(PROGRAMS[name], settings)), [f], 8)
            # Every register must hold its value through the gaps.
            result = device.run({"f": f}, settings, row_gap=int(rng.integers(1, 4)))
            for output, image in result.images.items():
                assert np.array_equal(image, expected[output]), f"{output}, {f.shape}, {settings}"
            if name == "distance":
                unbounded = evaluate_all(parse(re.sub(r", limit=\d+", "", PROGRAMS[name])), [f], 8)
                assert result.overrun == any((unbounded[x] != expected[x]).any() for x in expected)
