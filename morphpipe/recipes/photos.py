"""The recipes' photographs. Where a fault is added to one, its truth is the picture without it."""

from dataclasses import replace

import numpy as np
from numpy.random import default_rng
from scipy import ndimage

from ..golden.checks import Image
from ..golden.colour import luma
from ..io.images import read_image
from .scenes import (
    HEIGHT,
    SHAPE,
    WIDTH,
    Array,
    Scene,
    X,
    Y,
    broken_lines,
    discs,
    scatter,
    with_noise,
)


def _part(sample: str, top: int, left: int, step: int = 1) -> Image:
    """Every `step`th pixel of a sample, from a corner on."""
    pixels = read_image(f"sample:{sample}").pixels[top::step, left::step]
    return np.ascontiguousarray(pixels[:HEIGHT, :WIDTH])


def _stretched(image: Array) -> Image:
    return ((image - image.min()) * (255 / np.ptp(image))).round().astype(np.uint8)


def specks() -> Scene:
    clean = _part("camera", 70, 130)
    draw = default_rng(2).random(SHAPE)
    noisy = np.select([draw < 0.05, draw > 0.95], [np.uint8(0), np.uint8(255)], clean)
    return Scene(noisy, {"clean": clean})


def scratched() -> Scene:
    rng = default_rng(3)
    clean = _part("camera", 150, 272)
    starts = scatter(rng, 45, 20)[:, None, ::-1]
    steps = rng.normal(0, 5, (len(starts), 1, 2)) + rng.normal(0, 1.5, (len(starts), 8, 2))
    scratches = broken_lines(starts + steps.cumsum(axis=1), 1)
    return Scene(np.where(scratches, np.uint8(10), clean), {"clean": clean, "scratches": scratches})


def handwriting() -> Scene:
    return Scene(_part("text", 0, 100), {})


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
    fallen = discs(scatter(rng, 75, 15), 3.5)
    contrast = np.where(ndimage.uniform_filter(shaken, 15) > 128, -60, 60)
    scene = with_noise(shaken + contrast * fallen, rng, 5, crumbs=fallen)
    return replace(scene, reference=reference)


def galaxies() -> Scene:
    clean = 0.6 * _part("hubble_deep_field", 100, 100)
    glare = 15 + 130 * np.exp(-((np.hypot(Y - 40, X - 50) / 150) ** 2))
    return with_noise(clean + glare, default_rng(0), 0, clean=clean)


def vessels() -> Scene:
    """The green channel, in which a retina's vessels have the most contrast."""
    green = read_image("sample:retina", channels=("red", "green", "blue")).colour[..., 1]
    return Scene(_stretched(green[740::2, 340::2][:HEIGHT, :WIDTH]), {})


def wall() -> Scene:
    return Scene(_part("brick", 0, 0, step=2), {})


def shaded_wall() -> Scene:
    clean = wall().image
    return with_noise(clean * (1.25 - 0.75 * X / WIDTH), default_rng(0), 0, clean=clean)


def noisy_cell() -> Scene:
    clean = 60 + 0.5 * _part("cell", 180, 60, step=2)
    return with_noise(clean, default_rng(0), 20, clean=clean)


def small_coins() -> Scene:
    return Scene(_part("coins", 0, 0, step=4), {})


def tripod() -> Scene:
    return Scene(_stretched(~_part("camera", 300, 200)), {})
