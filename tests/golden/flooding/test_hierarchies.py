import numpy as np
import pytest
from scipy.cluster import hierarchy as clusters

from morphpipe.golden import flooding
from tests.golden.flooding import plain

connectivities = pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)


def hierarchies(connectivity, count=36):
    rng = np.random.default_rng(connectivity)
    for index, f in enumerate(plain.small_images(count, seed=6)):
        if index % 2:
            by = ["dynamics", "area", "volume", "opening", "symmetric"][index % 5]
            yield f, flooding.hierarchy(f, by, connectivity)
        else:
            markers = plain.random_markers(f.shape, rng, 9) * 3
            values = rng.integers(-2, 5, len(np.unique(markers[markers > 0]))) / 2
            yield f, flooding.hierarchy(f, None, connectivity, markers=markers, values=values)


def same_partition(a, b):
    return len(set(zip(a.flat, b.flat, strict=True))) == len(set(a.flat)) == len(set(b.flat))


@connectivities
def test_cuts_are_nested_watersheds_of_the_strongest_markers(connectivity):
    for f, levels in hierarchies(connectivity):
        coarser = np.ones(f.shape, int)
        for n in range(1, len(levels) + 1):
            cut = levels.cut(n)
            assert np.unique(cut).tolist() == list(range(1, n + 1))
            assert (cut == coarser)[cut < n].all()
            assert len(np.unique(coarser[cut == n])) == 1
            kept = np.where(levels.markers <= n, levels.markers, 0)
            np.testing.assert_array_equal(cut[kept > 0], kept[kept > 0])
            coarser = cut
        np.testing.assert_array_equal(coarser, flooding.watershed(f, levels.markers, connectivity))


@connectivities
@pytest.mark.parametrize("by", ["dynamics", "area", "volume"])
def test_every_cut_reaches_its_markers_over_the_lowest_passes(by, connectivity):
    for f in plain.small_images(12, seed=7):
        levels = flooding.hierarchy(f, by, connectivity)
        values = [value for value, _, _ in plain.extinction(f, by, connectivity).values()]
        assert levels.values.tolist() == (sorted(values, reverse=True) or [0])
        for n in range(1, len(levels) + 1):
            cut = levels.cut(n)
            lowest = plain.lowest_passes(
                f, (levels.markers <= n) & (levels.markers > 0), connectivity
            )
            for label in range(1, n + 1):
                walled = np.where(cut == label, f.astype(int), 1 << 17)
                own = plain.lowest_passes(walled, levels.markers == label, connectivity)
                np.testing.assert_array_equal(own[cut == label], lowest[cut == label])


def test_a_region_joins_its_neighbour_and_not_the_strongest_of_the_lake():
    f = np.array([[0, 1, 0, 5, 0]], np.uint8)
    levels = flooding.hierarchy(f, values=[9, 8, 1])
    assert levels.cut(2).tolist() == [[1, 1, 2, 2, 2]]
    assert levels.parent.tolist() == [-1, 0, 1]
    assert levels.cut(level=8.5).tolist() == levels.cut(level=99).tolist() == [[1] * 5]


@connectivities
def test_thresholding_the_saliency_gives_the_contours_of_a_cut(connectivity):
    for f, levels in hierarchies(connectivity):
        for level in np.unique(levels.values):
            cut = levels.cut(level=level)
            assert cut.max() == np.count_nonzero(levels.values >= level)
            crests = {p if f[p] > f[q] else q for p, q in plain.touching(cut, connectivity)}
            assert set(plain.where(levels.saliency >= level)) == crests


def test_errors_match_the_mosaic_of_each_cut():
    rng = np.random.default_rng(0)
    for f, levels in hierarchies(8):
        g = rng.integers(0, 65536, f.shape).astype(np.uint16)
        cuts = [levels.cut(n + 1) for n in range(len(levels))]
        errors = [sum(g[cut == i].var() * (cut == i).sum() for i in np.unique(cut)) for cut in cuts]
        np.testing.assert_allclose(levels.mosaic_errors(g), errors, atol=1e-3)


def test_scipy_reads_the_linkage():
    for _, levels in hierarchies(4):
        matrix = levels.linkage()
        assert matrix.shape == (len(levels) - 1, 4)
        if len(levels) > 1:
            assert clusters.is_valid_linkage(matrix)
            assert clusters.to_tree(matrix).count == len(levels)
            shift = min(levels.values.min(), 0)
            for level in np.unique(levels.values[1:]):
                flat = clusters.fcluster(matrix, level - shift - 0.25, "distance")
                assert same_partition(flat[levels.basins - 1], levels.cut(level=level))


def test_simplify_keeps_the_large_regions():
    f = np.full((20, 30), 40, np.uint8)
    f[:, 15:] = 200
    f[5, 5] = 70
    assert np.unique(flooding.simplify(f, 2)).tolist() == [40, 200]
    assert (flooding.simplify(f * 0, 100) == 0).all()


def test_refusals():
    f = np.array([[0, 1, 0]], np.uint8)
    for call, message in [
        (lambda: flooding.hierarchy(f).cut(3), "ask for 2 or fewer"),
        (lambda: flooding.hierarchy(f).cut(0), "1 or more"),
        (lambda: flooding.hierarchy(f).cut(), "regions=N or level=VALUE"),
        (lambda: flooding.hierarchy(f, values=[1]), "2 numbers"),
        (lambda: flooding.hierarchy(f, markers=f), "give values="),
        (lambda: flooding.hierarchy(f, "area", values=[1, 2]), "only one"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
