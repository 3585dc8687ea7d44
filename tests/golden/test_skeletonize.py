import numpy as np
import pytest
from scipy import ndimage
from skimage import morphology

from morphpipe import golden
from morphpipe.golden import thinnings
from morphpipe.golden.errors import ArgumentError
from tests.golden.definitions import SHAPES, same


@pytest.mark.parametrize("few_pixels", [0, 10**6], ids=["kernel", "definition"])
def test_skeletonize_is_scikit_images_thin(few_pixels, monkeypatch):
    monkeypatch.setattr(thinnings, "FEW_PIXELS", few_pixels)
    rng = np.random.default_rng(0)
    for shape in [*SHAPES, (60, 70)]:
        noise = rng.random(shape)
        for f in (noise < 0.5, noise < 0.8, noise < 1, ndimage.uniform_filter(noise, 7) > 0.48):
            same(golden.skeletonize(f, 0), f)
            for n in (1, 3, None):
                same(golden.skeletonize(f, n), morphology.thin(f, n))


def test_refusals():
    with pytest.raises(ArgumentError, match="threshold it first"):
        golden.skeletonize(np.zeros((3, 3), np.uint8))
    with pytest.raises(ArgumentError, match="use thinning"):
        golden.skeletonize(np.zeros((3, 3), bool), grid="hex")
