import numpy as np
import pytest

from morphpipe import golden
from tests.golden.definitions import cases, row, same

FORMS = ["difference", "maragos"]
PEAKS = row(10, 10, 15, 10, 10, 40, 10, 10, 18, 18, 18, 10, 10, 50, 50, 50, 10, 10)


def test_the_two_forms_of_a_residue():
    same(golden.skeleton_residue(PEAKS, 0), np.where(np.isin(PEAKS, (15, 40)), PEAKS - 10, 0))
    assert golden.skeleton_residue(PEAKS, 1)[0, [9, 14]].tolist() == [8, 40]
    middles = np.isin(np.arange(18), (9, 14))
    same(golden.skeleton_residue(PEAKS, 1, "maragos"), np.where(middles, PEAKS, 0))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("connectivity", [4, 6, 8])
def test_the_residues_give_back_the_image(form, connectivity):
    for _, f, depth in cases():
        options = {"connectivity": connectivity, "depth": depth}
        for n in (0, 1, None):
            residues = golden.skeleton_residues(f, n, form, **options)
            same(golden.from_skeleton_residues(residues, form, **options), f)
        assert residues[-1].min() == residues[-1].max()
        for size, residue in enumerate(residues[:-1]):
            same(golden.skeleton_residue(f, size, form, **options), residue)


@pytest.mark.parametrize("form", FORMS)
def test_the_filter_weighs_contrast_size_by_size(form):
    same(golden.decomposition_filter(PEAKS, [6, 8], form), np.where(PEAKS == 15, 10, PEAKS))
    same(golden.decomposition_filter(PEAKS, [5, 9], form), np.where(PEAKS == 18, 10, PEAKS))
    for _, f, _ in cases():
        same(golden.decomposition_filter(f, [0, 0], form), f)
        same(golden.decomposition_filter(f, [10**9] * 2, form), golden.opening(f, golden.square(2)))


def test_maragos_rebuilds_a_kept_peak_to_its_full_level():
    f = row(0, 0, 0, 4, 24, 4, 0, 0, 0)
    assert golden.decomposition_filter(f, [10, 10]).max() == 20
    assert golden.decomposition_filter(f, [10, 10], "maragos").max() == 24


def test_fibres_come_out_size_by_size():
    f = np.full((40, 50), 20, np.uint8)
    f[4, 5:45], f[10:13, 5:45] = 101, 102
    f[4, 20:22] = 20
    f[20, 5:15] = f[20:32, 20:32] = 200
    f[36, 5:45] = 30
    same(golden.fibres(f, 0, 25, 40), np.where(f == 101, f, 0))
    same(golden.fibres(f, 1, 25, 40), np.where(f == 102, f, 0))
    assert not golden.fibres(f, 0, 25, 40, gap=0).any()


@pytest.mark.parametrize("width", [1.4, 3, 5])
@pytest.mark.parametrize("degrees", [10, 30, 45, 75, 125])
def test_oblique_fibres_are_found_whole_among_specks(width, degrees):
    rng = np.random.default_rng(degrees)
    y, x = np.mgrid[-28:29, -28:29]
    turned = (x + 1j * y) * np.exp(1j * np.radians(degrees))
    fibre = (abs(turned.real) <= 24) & (abs(turned.imag) < width / 2)
    specks = (rng.random(x.shape) < 0.03) & (abs(turned.imag) > width / 2 + 3)
    f = (rng.integers(40, 55, x.shape) + 120 * (fibre | specks)).astype(np.uint8)
    found = np.any([golden.fibres(f, size, 21, 50) for size in range(3)], axis=0)
    assert (found <= fibre).all()
    # The last few pixels may go, where the digital fibre and the line step out of phase.
    assert found[fibre & (abs(turned.real) <= 20)].all()
