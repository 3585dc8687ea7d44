import numpy as np
import pytest

from morphpipe.golden import add, invert, lookup, maximum, minimum, subtract, where
from tests.golden.definitions import cases, drawn, each_pixel, noise, row, same


@pytest.mark.parametrize(
    ("operator", "exact"),
    [(add, int.__add__), (subtract, int.__sub__), (minimum, min), (maximum, max)],
)
def test_arithmetic_saturates(operator, exact):
    def expected(f, g, top):
        return each_pixel(f, lambda x: min(max(exact(int(f[x]), int(g[x])), 0), top))

    for rng, f, depth in cases():
        g = noise(rng, f.shape, depth)
        same(operator(f, g, depth=depth), expected(f, g, 2**depth - 1))
        for number in (-5, 1, 300, 10**30):
            constant = np.full(f.shape, number, object)
            same(operator(f, number, depth=depth), expected(f, constant, 2**depth - 1))


def test_mixed_operands():
    same(subtract(10, row(3, 30)), row(7, 0))
    same(add(row(3, 255), drawn("##")), row(4, 255))
    same(add(row(255), np.array([[1]], np.uint16), depth=12), np.array([[256]], np.uint16))


def test_invert():
    same(invert(row(0, 5, 63), depth=6), row(63, 58, 0))
    same(invert(drawn("#.")), drawn(".#"))


def test_where_chooses_its_dtype():
    condition = drawn("#.")
    same(where(condition, row(4, 5), 9), row(4, 9))
    same(where(condition, 1, 0), row(1, 0))
    same(where(condition, False, True), drawn(".#"))
    same(where(condition, drawn("##"), 0), drawn("#."))
    same(where(condition, drawn("##"), 200), row(1, 200))
    same(where(row(7, 0), 4000, 1, depth=12), np.array([[4000, 1]], np.uint16))


def test_lookup():
    same(lookup(row(0, 3, 1), [3, 2, 0, 1], depth=2), row(3, 1, 2))
    same(lookup(row(0, 200), np.arange(256) > 99), drawn(".#"))
    same(lookup(drawn("#."), [7, 250]), row(250, 7))
