import numpy as np
import pytest

from morphpipe.golden import rule, rule_table
from tests.golden.definitions import SHAPES, UNIT, around, drawn, each_pixel, noise, same


@pytest.mark.parametrize("border", [None, 1, "replicate"])
@pytest.mark.parametrize(("grid", "window"), [("square", UNIT[8]), ("hex", UNIT[6])])
def test_a_table_by_definition(grid, window, border):
    rng = np.random.default_rng(0)
    table = rng.integers(0, 2, 2 ** len(window))

    def expected(f):
        def index(x):
            return np.dot(around(f, x, window, grid, border or 0), 2 ** np.arange(len(window)))

        return each_pixel(f, lambda x: table[index(x)])

    for f in (noise(rng, shape, 1) for shape in SHAPES):
        same(rule(f, table, border=border), expected(f))


def test_a_function_sees_the_window_upright():
    same(rule_table(lambda window: window[0, 2]), np.arange(512) & 4 != 0)
    same(rule_table(lambda window: window[3], "hex"), np.arange(128) & 8 != 0)


def test_the_game_of_life():
    def life(window):
        return window.sum() == 3 or (window[1, 1] and window.sum() == 4)

    same(rule(drawn("... ### ..."), life), drawn(".#. .#. .#."))
