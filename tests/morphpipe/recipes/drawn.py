"""Drawn pictures for the recipes that ship with a photograph, whose truth nobody knows exactly."""

import numpy as np
from numpy.random import default_rng
from scipy import ndimage

from morphpipe.recipes.scenes import (
    HEIGHT,
    SHAPE,
    WIDTH,
    X,
    Y,
    broken_lines,
    clouds,
    discs,
    scatter,
    tiles,
    with_noise,
)


def grains():
    rng = default_rng(1)
    grains = np.zeros(SHAPE, bool)
    for y, x in scatter(rng, 21, 11):
        turned = (X - x + 1j * (Y - y)) * np.exp(1j * rng.uniform(0, np.pi))
        grains |= np.hypot(turned.real / 9, turned.imag / 3.6) <= 1
    lighting = 25 + 150 * np.exp(-((np.hypot(Y - 40, X - 50) / 150) ** 2))
    return with_noise(lighting + 65 * grains, rng, 3, grains=grains)


def soil():
    rng = default_rng(4)
    centres = scatter(rng, 48, 5)
    _, clearance = tiles(rng, centres, 2)
    cracks = clearance < 2.4 + 0.6 * clouds(rng, 9)
    pits = discs(centres[::3], 9)
    ground = 165 + 22 * clouds(rng, 18) + 5 * clouds(rng, 1)
    levels = ground - 75 * cracks - 95 * ndimage.gaussian_filter(pits * 1.0, 1.5)
    return with_noise(levels, rng, 2, cracks=cracks, pits=pits)


def tissue():
    rng = default_rng(9)
    labels, clearance = tiles(rng, scatter(rng, 27, 9, 3000), 1)
    shades = rng.uniform(70, 100, labels.max() + 1)
    levels = shades[labels] + X / 5 + 70 * np.exp(-((clearance / 7) ** 2))
    return with_noise(levels, rng, 10, cells=labels)


def faint_spots():
    rng = default_rng(10)
    spots = discs(scatter(rng, 60, 15), 7.5)
    return with_noise(90 + 75 * spots, rng, 20, spots=spots)


def code():
    rng = default_rng(11)
    marks = (rng.random((HEIGHT // 6, WIDTH // 6)) < 0.4).repeat(6, axis=0).repeat(6, axis=1)
    lighting = 1 - 0.72 * X / WIDTH
    return with_noise(lighting * (110 + 135 * marks), rng, 2, marks=marks)


def beads():
    rng = default_rng(12)
    points = scatter(rng, 16, 8)
    small, large = discs(np.delete(points, np.s_[::4], axis=0), 3), discs(points[::4], 6)
    return with_noise(40 + 160 * (small | large), rng, 2, small=small, large=large)


def threads():
    rng = default_rng(13)
    thin = broken_lines([[(10, 12), (150, 12)], [(20, 35), (110, 125)], [(228, 15), (228, 165)]], 1)
    thick = broken_lines([[(15, 165), (135, 165)], [(205, 20), (163, 122)]], 7)
    clear = ndimage.distance_transform_edt(~(thin | thick)) > 17
    points = [point for point in scatter(rng, 26, 10) if clear[tuple(point)]]
    clutter = discs(points[::2], 3.5) | (discs(points[1::2], 7.5) & ~discs(points[1::2], 6))
    levels = 50 + 130 * (thin | thick | clutter)
    return with_noise(levels, rng, 3, thin=thin, thick=thick, clutter=clutter)
