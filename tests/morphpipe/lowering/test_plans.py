"""Plans against the direct definition, with pixels that remember where they came from."""

import numpy as np
import pytest
from hypothesis import given, settings

from morphpipe import golden
from morphpipe.lowering.plans import TAPS, plan_element
from tests.morphpipe.backends.processor.strategies import generators

OUTSIDE = "outside"


def seen_from(y, x, offset, grid, shape, replicate):
    dy, dx = offset
    y, x = y + dy, x + dx + (grid == "hex" and y % 2 and dy % 2)
    if replicate:
        return min(max(y, 0), shape[0] - 1), min(max(x, 0), shape[1] - 1)
    return (y, x) if 0 <= y < shape[0] and 0 <= x < shape[1] else OUTSIDE


def gather(sources, offsets, grid, shape, replicate):
    known = {**sources, OUTSIDE: {OUTSIDE}}
    return {
        at: set().union(*(known[seen_from(*at, b, grid, shape, replicate)] for b in offsets))
        for at in sources
    }


def assert_exact(element, grid, shape, replicate):
    itself, images = {at: {at} for at in np.ndindex(shape)}, {}
    for plan in plan_element(element.offsets, grid, replicate).in_order():
        parts = [images[part] for part in plan.parts]
        if len(parts) == 1:
            taps = [tap for k, tap in enumerate(TAPS) if plan.mask >> k & 1]
            images[plan] = gather(parts[0], taps, plan.grid, shape, replicate)
        else:
            images[plan] = {at: parts[0][at] | parts[1][at] for at in itself} if parts else itself
    assert images[plan] == gather(itself, element.offsets, grid, shape, replicate)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(rng=generators)
def test_random_elements(rng):
    mask = rng.random(rng.integers(1, 9, 2)) < rng.choice([0.1, 0.5, 0.9])
    mask.flat[rng.integers(mask.size)] = True
    element = golden.element(mask, tuple(rng.integers(-1, 7, 2)) if rng.random() < 0.5 else None)
    shape = tuple(rng.integers(1, 9, 2).tolist())
    assert_exact(element, str(rng.choice(["square", "hex"])), shape, bool(rng.random() < 0.5))


@pytest.mark.parametrize("replicate", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (7, 1), (1, 7), (9, 10)])
def test_regular_elements(shape, replicate):
    lines = [golden.line(12, degrees) for degrees in range(0, 180, 13)]
    for element in (golden.disk(5), golden.cross(4), golden.rect(4, 7), *lines):
        assert_exact(element, "square", shape, replicate)
    for element in (golden.hexagon(3), golden.disk(4)):
        assert_exact(element, "hex", shape, replicate)


@pytest.mark.parametrize("radius", [1, 5, 127])
def test_a_ball_takes_a_step_for_each_unit_of_radius(radius):
    for make, grid in (
        (golden.square, "square"),
        (golden.cross, "square"),
        (golden.hexagon, "hex"),
    ):
        assert plan_element(make(radius).offsets, grid, False).cost() == radius


@pytest.mark.parametrize("degrees", [0, 20, 45, 100])
def test_the_longest_lines_have_plans(degrees):
    assert plan_element(golden.line(255, degrees).offsets, "square", False).cost() <= 254
