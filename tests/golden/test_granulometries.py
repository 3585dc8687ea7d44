import numpy as np
import pytest
from skimage import morphology

from morphpipe import golden
from tests.golden.definitions import noise, same

# Squares of side 1, 3 and 7; the largest has a tail of 3 pixels.
SQUARES = np.zeros((17, 30), bool)
SQUARES[8, 5] = SQUARES[7:10, 9:12] = SQUARES[5:12, 15:22] = SQUARES[8, 22:25] = True


def test_the_spectrum_sorts_area_by_size():
    volumes, spectrum = golden.granulometry(SQUARES, 4)
    assert volumes.tolist() == [62, 58, 49, 49, 0]
    assert spectrum.tolist() == [4, 9, 0, 49]
    assert golden.granulometry(~SQUARES, 4, "closing").spectrum.tolist() == [4, 9, 0, 49]
    assert golden.granulometry(SQUARES, 4, "reconstruction").spectrum.tolist() == [1, 9, 0, 52]


@pytest.mark.parametrize(
    ("family", "shape"), [("disk", morphology.disk), ("cross", morphology.diamond)]
)
def test_volumes_agree_with_scikit_image(family, shape):
    f = noise(np.random.default_rng(0), (20, 21), 16)
    expected = [morphology.opening(f, shape(r), mode="ignore").sum() for r in range(5)]
    assert golden.granulometry(f, 4, family=family).volumes.tolist() == expected


@pytest.mark.parametrize("by", ["opening", "closing", "reconstruction"])
@pytest.mark.parametrize("family", ["square", "cross", "hexagon"])
def test_the_residues_add_up_to_what_the_sieve_changes(by, family):
    f = noise(np.random.default_rng(1), (14, 15))
    residues = [golden.granulometric_residue(f, size, by, family) for size in range(3)]
    same(np.sum(residues, axis=0, dtype=int), abs(f.astype(int) - golden.sieve(f, 3, by, family)))
    assert golden.granulometry(f, 3, by, family).spectrum.tolist() == [r.sum() for r in residues]


def test_the_family_follows_the_connectivity():
    f = noise(np.random.default_rng(2), (14, 15))
    same(golden.sieve(f, 2, grid="hex"), golden.opening(f, golden.hexagon(2)))
    same(golden.sieve(f, 2, connectivity=4), golden.opening(f, golden.cross(2)))


def test_the_granulometric_function():
    def along_the_middle(f, *arguments):
        return golden.granulometric_function(f, *arguments)[8, [0, 5, 10, 15, 24]].tolist()

    assert along_the_middle(SQUARES, 4) == [0, 1, 2, 4, 1]
    assert along_the_middle(SQUARES, 2) == [0, 1, 2, 3, 1]
    assert along_the_middle(SQUARES, 4, "reconstruction") == [0, 1, 2, 4, 4]
    assert along_the_middle(~SQUARES, 4, "closing") == [0, 1, 2, 4, 1]
