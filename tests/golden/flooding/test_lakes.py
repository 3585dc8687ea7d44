import numpy as np
import pytest
from skimage.measure import regionprops

from morphpipe.golden import flooding
from tests.golden.flooding import plain


@pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)
def test_the_dendrone_holds_each_lake_before_it_spills(connectivity):
    for f in plain.small_images(40, seed=3):
        table = flooding.extinction(f, connectivity=connectivity)
        tree, g = table.dendrone, f.astype(int)
        sources = set(zip(table.row.tolist(), table.column.tolist(), strict=True))
        born, spilt = {}, {}
        for level in np.unique(g):
            for lake in plain.lakes(g, level, connectivity):
                if held := lake & sources:
                    born.setdefault(held, level)
                    spilt[held] = lake
        assert len(tree) == len(born)
        for node in range(len(tree)):
            lake = frozenset(plain.where(tree.mask(node)))
            held, levels = lake & sources, [g[p] for p in lake]
            larger = min((other for other in born if other > held), key=len, default=None)
            spill = born[larger] if larger else g.max()
            assert lake == spilt[held]
            assert (tree.level[node], tree.spill[node]) == (born[held], spill)
            assert tree.area[node] == len(lake)
            assert tree.depth[node] == spill - min(levels)
            assert tree.volume[node] == spill * len(lake) - sum(levels) >= 0
            assert tree.total(g)[node] == sum(levels)
            assert tree.highest(g)[node] == max(levels)
            assert tree.extremum[node] == (sorted(sources).index(*held) if len(held) == 1 else -1)
            if larger:
                assert set(plain.where(tree.mask(tree.parent[node]))) == spilt[larger]


def test_the_dendrone_of_maxima_is_in_the_images_own_levels():
    tree = flooding.extinction(np.array([[9, 2, 5, 5, 0]], np.uint8), of="maxima").dendrone
    nodes = zip(tree.level, tree.spill, tree.depth, tree.volume, strict=True)
    assert sorted(nodes) == [(2, 0, 9, 21), (5, 2, 3, 6), (9, 2, 7, 7)]


def test_shapes_match_scikit_image():
    y, x = np.mgrid[:40, :50]
    blob = ((x - 25 + y - 20) / 5) ** 2 + ((x - 25 - y + 20) / 18) ** 2 < 1
    f = np.where(blob, 9, 0).astype(np.uint8)
    f[0, 0] = 9
    tree = flooding.extinction(f, of="maxima").dendrone
    (node,) = np.flatnonzero(tree.area == blob.sum())
    (region,) = regionprops(blob.astype(int))
    assert (tree.box[node] + [0, 0, 1, 1]).tolist() == list(region.bbox)
    assert tree.centroid[node] == pytest.approx(region.centroid)
    ratio = region.axis_major_length / region.axis_minor_length
    assert tree.elongation[node] == pytest.approx(ratio, rel=0.02)
    assert tree.orientation[node] == pytest.approx(45)
