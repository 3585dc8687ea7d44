import re

import numpy as np
import pytest
from scipy import ndimage
from skimage import filters, morphology

from morphpipe.errors import InputError
from morphpipe.language import evaluate, parse
from morphpipe.language.operators import ELEMENTS, OPERATORS
from morphpipe.language.other_names import OTHER_NAMES

F, G = ndimage.uniform_filter(np.random.default_rng(0).random((2, 40, 50)) * 200, (1, 2, 2)).astype(
    np.uint8
)


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse(text)
    return str(caught.value)


def test_every_example_runs_and_no_name_is_listed_twice():
    for entry in OTHER_NAMES:
        text = f"erode(f, {entry}\n)" if entry.partition("(")[0] in ELEMENTS else entry
        assert evaluate(parse(text), [F, G], 8).shape[:2] == F.shape
    names = " ".join(OTHER_NAMES.values()).split()
    assert len(set(names)) == len(names)
    assert not {name.replace("_", "") for name in OPERATORS}.intersection(names)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("uniform_filter", lambda: np.rint(ndimage.uniform_filter(F * 1.0, 5, mode="nearest"))),
        ("distance_transform_edt", lambda: np.rint(ndimage.distance_transform_edt(F > 100))),
        ("remove_small_objects", lambda: morphology.area_opening(F > 100, 50) > 0),
        ("apply_hysteresis_threshold", lambda: filters.apply_hysteresis_threshold(F, 100, 150)),
        ("threshold_otsu", lambda: filters.threshold_otsu(F) < F),
        ("np.clip", lambda: F.clip(16, 235)),
    ],
)
def test_the_example_gives_what_the_other_library_does(name, theirs):
    example = re.search(r"rite (.*?)(?: \(it .*)?$", refusal(f"{name}(f)"))[1]
    assert np.array_equal(evaluate(parse(example), [F], 8), theirs())


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("sobel(f)", "did you mean gradient?"),
        ("blur(f, 5)", "did you mean mean? Write mean(f, square(2))"),
        ("cv2.GaussianBlur(f, (5, 5), 0)", "did you mean gaussian?"),
        ("threshold(f, 100)", "write f > 100"),
        ("inRange(f, 1, 2)", "write 90 <= f <= 130"),
        ("bwareaopen(f > 9, 5)", "did you mean area_opening?"),
        ("ndimage.binary_fill_holes(f)", "did you mean fill_holes?"),
        ("np.abs(f - g)", "abs(f - g)"),
        ("thin(f > 9)", "skeletonize(f)"),
        ("gausian(f, 1)", "did you mean gaussian?"),
        ("treshold(f, 1)", "write f > 100"),
        ("findContours(f)", "use 'morphpipe measure'"),
        ("resize(f, 2)", "'morphpipe operators' lists them"),
        ("hough(f)", "'morphpipe operators' lists them"),
        ("f[:, :, 0]", "red(f)"),
    ],
)
def test_hints(text, hint):
    assert hint in refusal(text)
