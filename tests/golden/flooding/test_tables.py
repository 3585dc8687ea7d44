import subprocess
import sys

import numpy as np
import pytest

from morphpipe.golden import ball, closing_by_reconstruction, flooding, h_reconstruct
from tests.golden.flooding import plain

ROW = np.array([[3, 3, 3, 6, 0, 5, 2, 2, 8, 4, 4, 4, 4, 9]], np.uint8)
ONE_SIDED = ["dynamics", "area", "volume", "volume-strict", "opening"]
connectivities = pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)


def firsts(table):
    return list(zip(table.row.tolist(), table.column.tolist(), strict=True))


def check(table, expected, step):
    sources = firsts(table)
    assert sources == sorted(expected)
    for i, source in enumerate(sources):
        value, parent, rival = expected[source]
        assert table.value[i] == pytest.approx(value)
        assert table.parent[i] == (-1 if parent is None else sources.index(parent))
        assert table.branch[i] == pytest.approx(0 if parent is None else rival + step)


@pytest.mark.parametrize(
    ("by", "values"),
    [
        ("dynamics", [3, 9, 3, 4]),
        ("area", [3, 1, 14, 4]),
        ("volume", [9, 5, 69, 16]),
        ("volume-strict", [6, 69, 4, 12]),
    ],
)
def test_worked_row(by, values):
    table = flooding.extinction(ROW, by)
    assert table.column.tolist() == [0, 4, 6, 9]
    assert table.level.tolist() == [3, 0, 2, 4]
    assert table.value.tolist() == values
    a, b, c, d = values
    assert table.function.tolist() == [[a, a, a, 0, b, 0, c, c, 0, d, d, d, d, 0]]


@connectivities
@pytest.mark.parametrize("by", ONE_SIDED)
def test_matches_the_definition(by, connectivity):
    for index, f in enumerate(plain.small_images(90, seed=connectivity)):
        of, relief = ("maxima", ~f) if index % 7 < 3 else ("minima", f)
        table = flooding.extinction(f, by, of, connectivity)
        check(table, plain.extinction(relief, by, connectivity), by != "dynamics")
        assert (table.is_maximum == (of == "maxima")).all()
        assert table.level.tolist() == [f[p] for p in firsts(table)]
        plateaus = [set(plain.where(table.labels == i + 1)) for i in range(len(table))]
        assert plateaus == plain.minima(relief, connectivity)


@connectivities
def test_opening_with_large_balls(connectivity):
    rng = np.random.default_rng(connectivity)
    for _ in range(25):
        shape = rng.integers(1, 30, 2)
        f = (rng.integers(1, 5, shape) * (rng.random(shape) < 0.015)).astype(np.uint8)
        f[:, rng.integers(shape[1])] = rng.integers(1, 4)
        table = flooding.extinction(f, "opening", connectivity=connectivity)
        check(table, plain.extinction(f, "opening", connectivity), 1)


def test_a_measure_of_ones_own():
    def width(lakes):
        return (lakes.box[:, 3] - lakes.box[:, 1]) / 3

    def plain_width(lake):
        return np.ptp([x for _, x in lake]) / 3

    for f in plain.small_images(40):
        check(flooding.extinction(f, width), plain.extinction(f, plain_width, 8), 0)


@connectivities
@pytest.mark.parametrize("by", ["dynamics", "area", "volume-strict", "opening"])
def test_values_and_grouped_markers_follow_the_filter(by, connectivity):
    for f in plain.small_images(30, seed=5, side=10):
        table = flooding.extinction(f, by, connectivity=connectivity)
        for size in (1, 2, 3, 7):
            g = filtered(f, by, size, connectivity)
            remaining = plain.minima(g, connectivity)
            if not remaining:
                assert np.count_nonzero(table.value >= size) <= 1
                continue
            markers = table.markers(at_least=size, grouped=True)
            assert markers.max() == len(remaining) == np.count_nonzero(table.value >= size)
            originals = set(plain.where(table.labels))
            groups = {frozenset(plain.where(markers == i + 1)) for i in range(markers.max())}
            assert groups == {part & originals for part in remaining}


def filtered(f, by, size, connectivity):
    """The filter that removes the minima valued below `size`."""
    if by == "dynamics":
        return ~h_reconstruct(~f.astype(np.uint16), size - 1, connectivity=connectivity)
    if by == "opening":
        return closing_by_reconstruction(f, ball(size, connectivity), connectivity=connectivity)
    operator = flooding.area_closing if by == "area" else flooding.volume_filling
    return operator(f, size, connectivity=connectivity)


@pytest.mark.parametrize("by", [*ONE_SIDED, "symmetric"])
def test_the_strongest_come_after_their_parents(by):
    for index, f in enumerate(plain.small_images(40)):
        table = flooding.extinction(f, by, ["minima", "maxima"][index % 2])
        order = table.strongest().tolist()
        assert (np.diff(table.value[order]) <= 0).all()
        assert all(table.parent[i] in [-1, *order[:place]] for place, i in enumerate(order))
        markers = table.markers(2)
        expected = [1, 2, *[0] * len(order)][: len(order)]
        assert markers[table.row[order], table.column[order]].tolist() == expected


def test_volumes_do_not_overflow():
    f = np.zeros((400, 400), np.uint16)
    f[:, 100] = 65535
    values = flooding.extinction(f, "volume").value
    assert values.tolist() == [400 * 100 * 65535, 400 * 399 * 65535]


@pytest.mark.parametrize("by", [*ONE_SIDED, "symmetric"])
def test_a_constant_image_has_an_empty_table(by):
    table = flooding.extinction(np.full((3, 4), 7, np.uint8), by)
    assert len(table) == len(table.dendrone) == 0
    assert table.function.tolist() == table.markers(3, grouped=True).tolist() == [[0] * 4] * 3


def test_the_table_does_not_follow_later_changes_of_the_image():
    f = ROW.copy()
    table = flooding.extinction(f)
    f[:] = 0
    assert table.labels.max() == 4


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (ROW / 9, {}, "astype"),
        (ROW.astype(np.int16), {}, "astype"),
        (ROW, {"by": "size"}, "give dynamics, area"),
        (ROW, {"of": "peaks"}, '"minima" or "maxima"'),
        (ROW, {"connectivity": 5}, "4, 6 or 8"),
        (ROW, {"by": lambda lakes: 1}, "one for each lake"),
        (ROW, {"by": lambda lakes: lakes.area * np.nan}, "finite"),
    ],
)
def test_refusals(image, options, message):
    with pytest.raises(ValueError, match=message):
        flooding.extinction(image, **options)


def test_importing_leaves_numba_alone():
    code = "import sys, morphpipe.golden.flooding; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
