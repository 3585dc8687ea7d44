import numpy as np
import pytest
from skimage import morphology

from morphpipe.golden import ball, cross, disk, element, hexagon, line, rect, square
from morphpipe.golden.elements import height_map, volumic_weights
from tests.golden.definitions import GRIDS, UNIT, any_element, drawn, moved, same


@pytest.mark.parametrize("r", [0, 1, 2, 5])
def test_balls(r):
    same(disk(r).array, morphology.disk(r, dtype=bool))
    same(cross(r).array, morphology.diamond(r, dtype=bool))
    assert square(r) == rect(2 * r + 1, 2 * r + 1)
    for connectivity, steps in UNIT.items():
        grid = "hex" if connectivity == 6 else "square"
        reached = {(0, 0)}
        for _ in range(r):
            reached = {moved(x, b, grid) for x in reached for b in steps}
        assert ball(r, connectivity).offsets == tuple(sorted(reached))


def test_origins():
    assert element([[0, 1], [1, 1]]).offsets == ((-1, 0), (0, -1), (0, 0))
    assert element([[0, 1], [1, 1]], origin=(0, 0)).offsets == ((0, 1), (1, 0), (1, 1))
    assert rect(1, 4).offsets == ((0, -2), (0, -1), (0, 0), (0, 1))


def test_lines_turn_counter_clockwise_on_screen():
    assert line(3, 45).offsets == ((-1, 1), (0, 0), (1, -1))
    same(line(5, 30).array, drawn("...## ..#.. ##..."))
    same(line(5, 120).array, drawn("#.. #.. .#. ..# ..#"))
    assert (line(4, 0), line(4, 90)) == (rect(1, 4), rect(4, 1))


@pytest.mark.parametrize("degrees", range(-10, 180, 13))
def test_lines_have_their_length_and_stay_on_course(degrees):
    B = line(21, degrees)
    dy, dx = np.array(B.offsets).T
    assert len(dy) == 21
    assert abs(dx * np.sin(np.radians(degrees)) + dy * np.cos(np.radians(degrees))).max() <= 0.5
    assert B == line(21, degrees + 180) == B.reflected()


@pytest.mark.parametrize("grid", GRIDS)
def test_reflection_is_geometric(grid):
    rng = np.random.default_rng(0)
    for B in (any_element(rng) for _ in range(20)):
        assert set(B.reflected(grid).offsets) == {moved((0, 0), b, grid, -1) for b in B.offsets}
        assert B.reflected(grid).reflected(grid) == B


def test_elements_are_values_that_print_as_they_are_written():
    assert len({square(1), rect(3, 3), element(np.ones((3, 3)))}) == 1
    assert (hexagon(2).grid, disk(2).grid) == ("hex", None)
    assert repr([disk(3), line(5, 30), rect(1, 2)]) == "[disk(3), line(5, 30), rect(1, 2)]"
    assert repr(element([[0, 1]], origin=(0, 0))) == "element([[0, 1]], origin=(0, 0))"


def test_heights_follow_the_array():
    assert height_map([[1, 0, 1]], [[-4, 5, 6]]) == {(0, -1): -4, (0, 1): 6}
    assert height_map([[1, 0, 1]], 2) == {(0, -1): 2, (0, 1): 2}


def test_volumic_weights():
    expected = dict(zip(UNIT[6], range(7), strict=True))
    assert volumic_weights([[0, 1, 99], [2, 3, 4], [5, 6, 99]], "hex") == expected
    assert volumic_weights(list(range(7))) == expected
    assert volumic_weights([[1], [2], [3]]) == {(-1, 0): 1, (0, 0): 2, (1, 0): 3}
