import numpy as np
import pytest

from morphpipe.analysis.detection import detect, phantom
from morphpipe.analysis.detection.measures import measure


def scene():
    """An object of level 1000 over its background, with a disc, a bar and a tag outside."""
    y, x = np.mgrid[:200, :220]
    body = np.hypot(y - 100, x - 90) < 85
    f = 200 + 1000 * body
    f += 150 * (np.hypot(y - 70, x - 80) < 14)
    f[130:137, 50:130] += 200
    f[5:20, 190:215] = 4000
    return f.astype(np.uint16), body


def test_a_disc_is_selected_and_a_bar_is_not():
    f, body = scene()
    found = detect(f)
    assert np.mean(found.body != body) < 0.01
    assert found.matches == [None, "round"]
    bar, disc = found.candidates
    assert (disc.row, disc.column) == pytest.approx((70, 80), abs=1)
    assert disc.area == pytest.approx(np.pi * 14**2, rel=0.15)
    assert disc.dynamics == pytest.approx(15, abs=0.2)
    assert bar.elongation > 5
    assert found.selected == [disc]
    assert np.count_nonzero(found.labels == 2) == disc.area


def test_depth_and_exposure_do_not_matter():
    f, _ = scene()
    (deep,), (shallow,) = detect(f * 16).selected, detect((f // 20 + 9).astype(np.uint8)).selected
    assert shallow.area == pytest.approx(deep.area, rel=0.05)
    assert shallow.contrast == pytest.approx(deep.contrast, rel=0.1)


def test_measures_of_a_known_rectangle():
    labels = np.zeros((40, 60), int)
    labels[10:20, 10:50] = 1
    levels = 3.0 + 8 * labels
    (m,) = measure(levels, labels, np.ones(labels.shape, bool), np.array([8]))
    assert (m.row, m.column, m.area, m.contrast) == (14.5, 29.5, 400, 8)
    assert (m.elongation, m.roundness, m.texture) == pytest.approx((4, np.pi * 25 / 400, 0))
    assert (m.sharpness, m.evenness) == pytest.approx((4, 1), rel=0.01)
    levels += np.indices(labels.shape).sum(axis=0) % 2 * 4
    (m,) = measure(levels, labels, np.ones(labels.shape, bool), np.array([8]))
    assert m.texture == pytest.approx(2, rel=0.01)


@pytest.mark.filterwarnings("error")
def test_images_without_an_object_select_nothing():
    noise = np.random.default_rng(0).integers(0, 256, (20, 30), np.uint8)
    for f in (noise * 0, noise[:1, :1], noise[:1], noise[:, :2], noise > 128, noise):
        found = detect(f)
        assert found.selected == []
        assert np.isfinite(found.candidates).all()


def test_phantoms_outside_the_tuning_seeds():
    planted, scores = 0, []
    for seed in range(500, 510):
        truth = phantom(seed)
        assert truth.image.dtype == np.uint16 and 2048 < truth.image.max() < 4096
        found = detect(truth.image)
        assert np.mean(found.body != truth.body) < 0.02
        planted += truth.spots.max()
        scores.append(truth.score((c.row, c.column) for c in found.selected))
    hits, alarms = np.sum(scores, axis=0)
    assert hits > planted / 2 > 5
    assert alarms <= 5
    np.testing.assert_array_equal(phantom(509).image, truth.image)


def test_a_second_hit_on_one_spot_is_a_false_alarm():
    truth = phantom(3)
    inside = np.argwhere(truth.spots == 1)[0]
    assert truth.score([inside, inside, (0, 0)]) == (1, 2)
