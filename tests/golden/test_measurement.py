import math

import numpy as np
import pytest
import skimage.data
from skimage.measure import label, regionprops_table

from morphpipe.golden.measurement import measure_labels

THEIRS = {
    "label": "label",
    "area": "area",
    "row": "centroid-0",
    "column": "centroid-1",
    "mean": "intensity_mean",
    "min": "intensity_min",
    "max": "intensity_max",
    "perimeter": "perimeter",
    "equivalent_diameter": "equivalent_diameter_area",
    "major_axis": "axis_major_length",
    "minor_axis": "axis_minor_length",
    "std": "intensity_std",
    "solidity": "solidity",
    "feret_diameter": "feret_diameter_max",
}
RNG = np.random.default_rng(0)
SCENES = {
    "coins": label(skimage.data.coins()[:150, :200] > 120),
    "noise": label(RNG.random((30, 41)) < 0.5, connectivity=1),
    "touching and scattered labels": RNG.integers(0, 5, (9, 12)).repeat(3, 0).repeat(2, 1),
    "one row": np.array([[1, 1, 0, 2, 2, 2, 7]]),
    "one column": np.array([[1, 1, 0, 2, 2, 2, 7]]).T,
    "pieces far apart": RNG.integers(1, 30, (40, 50)) * (RNG.random((40, 50)) < 0.04),
    "full": np.ones((4, 6), int),
}


@pytest.mark.parametrize("spacing", [(1, 1), (0.5, 0.5), (2, 0.75)])
@pytest.mark.parametrize("scene", SCENES)
def test_columns_are_those_of_regionprops(scene, spacing):
    labels = SCENES[scene]
    grey = np.random.default_rng(1).integers(0, 65536, labels.shape, np.uint16)
    # scikit-image has no perimeter for oblong pixels.
    names = {k: v for k, v in THEIRS.items() if k != "perimeter" or spacing[0] == spacing[1]}
    wanted = {name.split("-")[0] for name in names.values()} | {"bbox", "orientation"}
    theirs = regionprops_table(labels, grey, wanted, spacing=spacing)
    ours = measure_labels(labels, grey, spacing)
    for name, other in names.items():
        np.testing.assert_allclose(ours[name], theirs[other], atol=1e-6, err_msg=name)
    totals = [grey[labels == name].sum() for name in theirs["label"]]
    np.testing.assert_array_equal(ours["sum"], totals)
    if "perimeter" in theirs:
        length = np.where(theirs["perimeter"], theirs["perimeter"], np.nan)
        np.testing.assert_allclose(ours["circularity"], 4 * np.pi * theirs["area"] / length**2)
    box = np.array([ours["top"], ours["left"], ours["bottom"] + 1, ours["right"] + 1])
    np.testing.assert_array_equal(box, [theirs[f"bbox-{k}"] for k in range(4)])
    # A direction repeats every half turn, and rounding decides that of a round object.
    oblong = ours["major_axis"] - ours["minor_axis"] > 1e-6
    assert np.abs(np.sin(ours["orientation"] - theirs["orientation"]))[oblong].max() < 1e-6
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    np.testing.assert_array_equal(ours["touches_edge"], np.isin(ours["label"], rim))


def test_hulls_are_the_same_in_several_batches(monkeypatch):
    whole = measure_labels(SCENES["pieces far apart"])
    monkeypatch.setattr("morphpipe.golden.kernels.hulls._ROWS_AT_ONCE", 20)
    np.testing.assert_equal(measure_labels(SCENES["pieces far apart"]), whole)


def test_perimeter_of_a_rectangle_of_oblong_pixels():
    columns = measure_labels(np.ones((5, 11), bool), spacing=(2, 0.5))
    assert columns["perimeter"].tolist() == [2 * (4 * 2 + 10 * 0.5)]


def test_orientation_is_from_the_vertical():
    shapes = [np.ones((3, 1)), np.ones((1, 3)), np.eye(3), np.eye(3)[::-1]]
    angles = [measure_labels(shape.astype(int))["orientation"][0] for shape in shapes]
    assert angles == [0, math.pi / 2, math.pi / 4, -math.pi / 4]


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "u8"])
def test_labels_of_any_type_keep_their_names(dtype):
    high = min(np.iinfo(dtype).max, 2**62)
    columns = measure_labels(np.array([[high, high, 0, 3]], dtype))
    assert (columns["label"].tolist(), columns["area"].tolist()) == ([3, high], [1, 2])


def test_a_blank_image_has_every_column_and_no_row():
    blank, dot = (measure_labels([[n]], np.uint8([[9]])) for n in (0, 1))
    assert {k: (len(v), v.dtype) for k, v in blank.items()} == {
        k: (0, v.dtype) for k, v in dot.items()
    }


@pytest.mark.parametrize("labels", [[[0.5]], [[-1]], [1]])
def test_other_arrays_are_refused(labels):
    with pytest.raises(ValueError, match="label"):
        measure_labels(labels)
