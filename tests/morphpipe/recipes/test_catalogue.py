"""Each recipe runs on the simulated hardware, and its outcome is held against the known truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage
from skimage.color import rgb2hsv
from skimage.filters import sato, sobel, threshold_otsu
from skimage.measure import label
from skimage.segmentation import watershed

from morphpipe.recipes.catalogue import RECIPES
from tests.morphpipe.recipes import drawn

pytestmark = pytest.mark.xdist_group("video")

EIGHT = np.ones((3, 3))


def cook(name):
    scene = RECIPES[name].scene()
    outcome, summary = RECIPES[name].run(scene.image, {"on": "rtl"}, scene.reference)
    assert summary.startswith("on rtl, core video, 0 mismatches")
    return scene.image, scene.truth, outcome.results


def cook_drawn(name, scene):
    outcome, _ = RECIPES[name].run(scene.image, {"on": "golden"})
    return scene.image, scene.truth, outcome.results


def count(image):
    return ndimage.label(image, EIGHT)[1]


def holes(image):
    return ndimage.label(np.pad(~image, 1, constant_values=True))[1] - 1


def rms(a, b):
    return np.sqrt(np.mean((a.astype(float) - b) ** 2))


def best_plain_error(f, truth):
    """The fewest wrong pixels that any one level gives."""
    return min(np.count_nonzero((f > level) != truth) for level in range(256))


def test_the_24_coins_are_found():
    f, _, got = cook("coins")
    # Another way to the same coins: flood scikit-image's edges from two levels.
    flooded = watershed(sobel(f), np.select([f < 30, f > 150], [1, 2])) == 2
    reference = ndimage.binary_opening(ndimage.binary_fill_holes(flooded), iterations=4)
    assert count(got["coins"]) == count(reference) == count(got["coins"] | reference) == 24
    assert np.count_nonzero(got["coins"] != reference) < 0.03 * reference.sum()


def test_every_grain_is_found_under_uneven_lighting():
    f, truth, got = cook_drawn("uneven-lighting", drawn.grains())
    assert count(got["grains"]) == count(truth["grains"]) > 40
    assert (
        np.count_nonzero(got["grains"] != truth["grains"])
        < best_plain_error(f, truth["grains"]) / 20
    )


def test_salt_and_pepper_goes_and_other_pixels_stay():
    f, truth, got = cook("salt-and-pepper")
    clean, spared = truth["clean"], (f > 0) & (f < 255)
    assert rms(got["cleaned"], clean) < rms(f, clean) / 10
    assert rms(got["cleaned"], clean) < rms(ndimage.median_filter(f, 3), clean) / 2
    assert np.array_equal(got["cleaned"][spared], clean[spared])


def test_scratches_go_and_the_rest_is_kept():
    f, truth, got = cook("scratches")
    clean, scratches = truth["clean"].astype(int), truth["scratches"]
    assert np.mean(abs(f - clean)[scratches] > 40) > 0.8
    assert np.mean(abs(got["mended"] - clean)[scratches] > 40) < 0.05
    assert np.mean((got["mended"] != clean)[~scratches]) < 0.001
    assert np.mean((got["filled"] != clean)[~scratches]) > 0.4


def test_cracks_are_bright_on_black_with_their_own_contours():
    _, truth, got = cook_drawn("cracks", drawn.soil())
    assert np.array_equal(got["cracks"] > 0, truth["cracks"])
    assert got["cracks"][truth["cracks"]].mean() > 128


def test_only_the_small_discs_are_kept_with_their_levels():
    f, truth, got = cook("circuit-board")
    assert count(got["discs"]) == 11
    assert np.array_equal(got["discs"], np.where(truth["small"], f, 0))


@pytest.mark.parametrize("nature", ["bright", "dark"])
def test_particles_are_sorted_on_every_ground(nature):
    f, truth, got = cook("particles")
    assert count(truth[nature]) > 40
    assert np.array_equal(got[nature], truth[nature])
    assert np.array_equal(got["kept"][truth[nature]], f[truth[nature]])
    assert (
        best_plain_error(f if nature == "bright" else ~f, truth[nature]) > truth[nature].sum() / 2
    )


def test_narrow_valleys_are_filled_and_wide_ones_kept():
    f, truth, got = cook("valleys")
    narrow, wide = truth["narrow"], truth["wide"]
    assert f[narrow].max() < 60 and got["closed"][narrow].min() > 190
    assert np.array_equal(got["narrow > 8"], narrow)
    assert np.mean(got["closed"][wide] == f[wide]) > 0.99
    assert ndimage.grey_closing(f, 5)[wide].min() > f[wide].min() + 15


def test_only_the_wanted_squares_are_detected():
    f, truth, got = cook("shapes")
    assert count(f) > 5 * count(truth["squares"]) >= 20
    assert np.array_equal(got["squares"] > 0, truth["squares"])


def test_text_is_thinned_with_its_homotopy():
    f, _, got = cook("thin-text")
    ink, strokes = got["ink"], got["strokes"]
    assert f[ink].mean() < f[~ink].mean() - 40 and count(ink) > 10 and holes(ink) > 0
    assert (count(strokes), holes(strokes)) == (count(ink), holes(ink))
    assert not (strokes & ~ink).any()
    # A small knot may be left where lines cross.
    before, after = (ndimage.binary_erosion(x, np.ones((2, 2))).sum() for x in (ink, strokes))
    assert after < before / 100


def test_each_cell_becomes_one_region():
    _, truth, got = cook_drawn("cells", drawn.tissue())
    cells, (regions, found) = truth["cells"], ndimage.label(~got["walls"])
    assert found == cells.max() > 30
    for cell in range(1, found + 1):
        region = regions == np.bincount(regions[cells == cell]).argmax()
        assert (region & (cells == cell)).sum() > 0.8 * (region | (cells == cell)).sum()
    assert ndimage.label(~got["watershed_lines(relief)"])[1] > 5 * found


def test_volume_simplifies_the_photograph_best():
    f, _, got = cook("photograph")
    errors = {}
    for by, labels in got.items():
        assert np.unique(labels).tolist() == list(range(1, 101))
        assert label(labels, connectivity=2).max() == 100
        errors[by] = rms(f, ndimage.mean(f, labels, range(1, 101))[labels - 1])
    assert errors["volume"] < errors["area"] < errors["dynamics"] < f.std() / 2


def test_each_threshold_of_the_noisy_image_beats_the_one_before():
    f, truth, got = cook_drawn("noisy-threshold", drawn.faint_spots())
    names = ("by_histogram", "by_minimum_error", "after_smoothing")
    plain, fitted, smoothed = (np.count_nonzero(got[name] != truth["spots"]) for name in names)
    assert np.array_equal(got["by_histogram"], f > threshold_otsu(f))
    assert fitted < plain / 10 and fitted < 1.1 * best_plain_error(f, truth["spots"])
    assert smoothed < fitted / 5


def test_the_local_threshold_beats_any_single_level():
    f, truth, got = cook_drawn("local-threshold", drawn.code())
    assert (
        np.count_nonzero(got["marks"] != truth["marks"]) < best_plain_error(f, truth["marks"]) / 50
    )


def test_the_spectrum_finds_both_sizes_of_bead():
    _, truth, got = cook_drawn("sizes", drawn.beads())
    assert set(np.argsort(got["grey"])[-2:]) == {3, 6}
    assert got["grey"].min() >= 0
    areas = {3: truth["small"].sum(), 6: truth["large"].sum()}
    assert got["binary"].tolist() == [areas.get(size, 0) for size in range(9)]


def test_straight_fibres_are_sorted_by_size():
    _, truth, got = cook_drawn("fibres", drawn.threads())
    for size in ("thin", "thick"):
        assert np.mean(got[size][truth[size]] > 150) > 0.95
        assert not (got[size][~truth[size]] > 100).any()


def test_each_nucleus_gets_a_row_and_an_empty_well_none(command):
    f, truth, got = cook("nuclei")
    true = truth["nuclei"]
    found = [np.bincount(got["nuclei"][true == k]).argmax() for k in range(1, true.max() + 1)]
    assert sorted(found) == np.unique(got["nuclei"])[1:].tolist()
    assert len(found) > count(true) + 5

    np.save("plate.npy", [f, np.random.default_rng(0).normal(40, 5, f.shape).astype(np.uint8)])
    Path("nuclei.morph").write_text(command("recipe", "nuclei")[1])
    line = "@nuclei.morph plate.npy --intensity signal -o nuclei.csv --summary wells.csv"
    assert command("measure", *line.split())[0] == 0
    assert pd.read_csv("wells.csv")["objects"].tolist() == [len(found), 0]
    table = pd.read_csv("nuclei.csv").set_index("label").loc[found]
    np.testing.assert_allclose(table["area"], np.bincount(true.ravel())[1:], rtol=0.25)
    assert table["signal_mean"].between(90, 150).all()


def test_the_four_blue_things_are_found_and_outlined():
    f, _, got = cook("by-colour")
    labels, found = ndimage.label(got["objects"], EIGHT)
    # In the flag, the mission patch, the name tag and the ring at the wrist.
    places = [(110, 15), (385, 170), (358, 304), (507, 158)]
    assert found == 4 and sorted(labels[at] for at in places) == [1, 2, 3, 4]
    hue, saturation, _ = np.moveaxis(rgb2hsv(f[got["picked"]]), -1, 0)
    assert hue.min() > 208 / 360 and hue.max() < 282 / 360 and saturation.min() > 0.35
    outline = ndimage.morphological_gradient(got["objects"].view(np.uint8), 5) > 0
    assert np.array_equal(got["overlay"], np.where(outline[..., None], [0, 255, 0], f))


def test_the_crumbs_are_found_and_the_shaken_edges_are_not():
    _, truth, got = cook("changes")
    crumbs, changed = truth["crumbs"], got["changed"]
    assert count(changed) == count(crumbs) == count(changed | crumbs) == 5
    assert count(got["abs(f - g) > 12"]) > 50 * count(crumbs)


def overlap(a, b):
    return (a & b).sum() / (a | b).sum()


def test_the_galaxies_are_found_in_spite_of_the_glare():
    _, truth, got = cook("uneven-lighting")
    wanted = ndimage.binary_opening(truth["clean"] > 45)
    assert count(wanted) > 20 and overlap(got["grains"], wanted) > 0.6
    assert overlap(got["histogram_threshold(f)"], wanted) < 0.1


def test_the_vessels_are_where_a_ridge_filter_has_them():
    f, _, got = cook("cracks")
    ridges = sato(f, [1, 2], mode="nearest")
    assert overlap(got["cracks"] > 0, ridges > np.percentile(ridges, 91)) > 0.6


def test_the_walls_between_bricks_follow_the_mortar():
    f, _, got = cook("cells")
    mortar = ndimage.binary_dilation(f > threshold_otsu(f))
    assert mortar[got["walls"]].mean() > 0.95 > 0.8 > mortar[got["watershed_lines(relief)"]].mean()


def test_smoothing_finds_the_cell_in_the_noise():
    _, truth, got = cook("noisy-threshold")
    cell = truth["clean"] > threshold_otsu(truth["clean"])
    names = ("by_histogram", "by_minimum_error", "after_smoothing")
    plain, fitted, smoothed = (overlap(got[name], cell) for name in names)
    assert plain < fitted < smoothed and smoothed > 0.85


def test_the_mortar_is_found_in_the_shade():
    f, truth, got = cook("local-threshold")
    mortar = truth["clean"] > threshold_otsu(truth["clean"])
    assert np.count_nonzero(got["marks"] != mortar) < best_plain_error(f, mortar) / 3


def test_the_spectrum_of_the_coins_peaks_at_their_radius():
    f, _, got = cook("sizes")
    coins = f > threshold_otsu(f)
    labels, found = ndimage.label(coins, EIGHT)
    radii = ndimage.maximum(ndimage.distance_transform_edt(coins), labels, range(1, found + 1))
    assert 0 <= np.median(radii[radii > 2]) - got["grey"].argmax() <= 1


def test_the_tripod_is_found_and_the_grass_is_not():
    f, _, got = cook("fibres")
    legs = ndimage.binary_dilation(abs(ndimage.median_filter(f, 3) - np.median(f)) > 50, EIGHT, 2)
    assert legs.mean() < 0.3
    for size in ("thin", "thick"):
        assert (got[size] > 100).sum() > 200 and legs[got[size] > 100].mean() > 0.9
