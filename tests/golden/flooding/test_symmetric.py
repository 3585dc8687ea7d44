import numpy as np
import pytest

from morphpipe.golden import flooding, regional_maxima, regional_minima
from morphpipe.golden.flooding import symmetric
from tests.golden.flooding import plain

connectivities = pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)


def test_worked_row():
    f = np.array([[3, 3, 3, 6, 0, 5, 2, 2, 8, 4, 4, 4, 4, 9]], np.uint8)
    table = flooding.extinction(f, "symmetric")
    assert table.value[~table.is_maximum].tolist() == [2, 5, 2, 2]
    assert table.column[table.is_maximum].tolist() == [3, 5, 8, 13]
    assert table.value[table.is_maximum].tolist() == [3, 2, 2, 5]


@connectivities
def test_values_match_the_rounds(connectivity):
    for f in plain.small_images(120, seed=connectivity):
        table = flooding.extinction(f, "symmetric", connectivity=connectivity)
        sources = zip(table.row.tolist(), table.column.tolist(), strict=True)
        assert dict(zip(sources, table.value, strict=True)) == plain.symmetric(f, connectivity)


@connectivities
def test_the_trees_record_the_plateaus_that_merge(connectivity):
    for f in plain.small_images(50, seed=9):
        table = flooding.extinction(f, "symmetric", connectivity=connectivity)
        sources = list(zip(table.row.tolist(), table.column.tolist(), strict=True))
        expected = {}  # the extrema on one moving or final plateau: the round and level at first
        for h, g in [(0, f.astype(int)), *plain.half_rounds(f, connectivity)]:
            moving = plain.minima(g, connectivity) + plain.minima(-g, connectivity)
            for part in moving or plain.plateaus(g, connectivity):
                if held := frozenset(i for i, p in enumerate(sources) if p in part):
                    expected.setdefault(held, (h, g[min(part)]))
        tree = table.dendrone
        below = [{i} - {-1} for i in tree.extremum.tolist()]
        for node, parent in enumerate(tree.parent[:-1]):
            below[parent] |= below[node]
        nodes = zip(tree.round, tree.level, strict=True)
        assert dict(zip(map(frozenset, below), nodes, strict=True)) == expected
        for i in np.flatnonzero(table.parent >= 0):
            together = [h for held, (h, _) in expected.items() if {i, table.parent[i]} <= held]
            assert table.branch[i] == min(together)


@connectivities
@pytest.mark.parametrize("first", ["maxima", "minima"])
def test_alternating_h_reconstruct_after_every_round(first, connectivity):
    rng = np.random.default_rng(connectivity)
    noise = rng.integers(0, 90, (24, 30))
    hills = noise // 4 + np.kron(rng.integers(0, 60, (4, 5)), np.ones((6, 6), int))
    halves = [(regional_maxima, -1), (regional_minima, 1)][:: 1 if first == "maxima" else -1]
    for f in (noise.astype(np.uint8), (hills + 300).astype(np.uint16)):
        g = f
        for h in range(48):
            result = flooding.alternating_h_reconstruct(f, h, first, connectivity=connectivity)
            np.testing.assert_array_equal(result, g, strict=True)
            for extrema, sign in halves:
                g = (g + sign * extrema(g, connectivity=connectivity)).astype(f.dtype)
        assert g.min() == g.max()


def test_pools_that_run_out_are_enlarged(monkeypatch):
    f = np.random.default_rng(0).integers(0, 30, (12, 12)).astype(np.uint8)
    monkeypatch.setattr(symmetric, "_SPARE_RECORDS", 0.01)
    expected = plain.symmetric(f, 8)
    assert flooding.extinction(f, "symmetric").value.tolist() == [
        expected[p] for p in sorted(expected)
    ]
