import numpy as np
import pytest

import morphpipe
from morphpipe.errors import InputError

F = np.array([[0, 50, 120, 200]], np.uint8)
SUM = "(f > 10) + (f > 100) + (f > 150)"


def golden(text, *images):
    return morphpipe.run(text, *(images or [F]), on="golden").image[0].tolist()


@pytest.mark.parametrize("use", [golden, morphpipe.circuit, morphpipe.compile_program])
@pytest.mark.parametrize("text", [f"{SUM} >= 2", f"n = {SUM}\n1 < n", f"{SUM} + 1 == 3"])
def test_a_sum_of_masks_is_no_count(use, text):
    with pytest.raises(InputError, match="a sum of masks is their union") as refusal:
        use(text)
    way_to_count = str(refusal.value).partition("as in ")[2]
    assert golden(way_to_count) == [0, 1, 2, 2]


def test_binary_inputs_are_masks_too():
    with pytest.raises(InputError, match="a sum of masks"):
        golden("f + g > 1", F > 10, F > 100)
    assert golden("f + g > 1", F, F) == [False, True, True, True]


@pytest.mark.parametrize("text", [SUM, f"{SUM} >= 1", f"{SUM} > 0"])
def test_any_other_sum_of_masks_is_the_union_with_one_notice(text, caplog):
    with morphpipe.Runner(text, on="golden") as runner:
        for image in (F, F.astype(np.uint16)):
            assert runner.run(image).image.tolist() == [[False, True, True, True]]
    assert ["a sum of masks is their union" in x for x in caplog.messages] == [True]


def test_other_sums_get_no_notice(caplog):
    assert golden("f + (f > 100)") == [0, 50, 121, 201]
    assert not caplog.messages


def test_the_mean_of_a_mask_is_no_grey_image():
    with pytest.raises(InputError, match=r"as in mean\(\(f > 100\) \* 255"):
        golden("mean(f > 100) > 128")
    assert golden("mean((f > 100) * 255) > 128") == golden("mean(f > 100) > 0.5")
