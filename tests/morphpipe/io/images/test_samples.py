import sys
from pathlib import Path

import numpy as np
import pytest
import skimage.data

from morphpipe.errors import InputError
from morphpipe.io.images import read_image, samples


@pytest.mark.parametrize("name", samples.FILES)
def test_every_sample_is_bundled_and_credited(name):
    assert samples.locate(name).is_file() and hasattr(skimage.data, name)
    assert f"`{name}`" in (Path(__file__).parents[4] / "docs/files.md").read_text()


@pytest.mark.parametrize("name", ["camera", "coins", "horse"])
def test_pixels_are_those_of_scikit_image(name):
    expected = getattr(skimage.data, name)()
    np.testing.assert_array_equal(read_image(f"sample:{name}").pixels, expected, strict=True)


def test_unknown_name_lists_the_known():
    with pytest.raises(InputError, match=r"no sample 'eagle'; choose one of .*camera"):
        read_image("sample:eagle")


def test_missing_extra_says_how_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "skimage", None)
    with pytest.raises(InputError, match="pip install scikit-image"):
        read_image("sample:camera")
