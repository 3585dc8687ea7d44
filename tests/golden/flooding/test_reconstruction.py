import numpy as np
import pytest
from skimage.morphology import reconstruction

from morphpipe.golden.flooding.reconstruction import reconstruct_by_queue
from tests.golden.flooding import plain


@pytest.mark.parametrize("connectivity", plain.CONNECTIVITIES)
def test_matches_iterated_geodesic_dilation(connectivity):
    rng = np.random.default_rng(1)
    for mask in plain.small_images(150, side=12):
        marker = rng.permuted(mask) * (rng.random(mask.shape) < 0.1)
        result = reconstruct_by_queue(marker, mask, connectivity)
        assert result.dtype == mask.dtype
        np.testing.assert_array_equal(result, plain.reconstruct(marker, mask, connectivity))


def test_matches_scikit_image_on_deep_noise():
    mask = np.random.default_rng(2).integers(0, 65536, (90, 110)).astype(np.uint16)
    marker = np.where(mask > 65000, mask, 0)
    np.testing.assert_array_equal(reconstruct_by_queue(marker, mask), reconstruction(marker, mask))
