"""Circuits give the golden model's pixels."""

import numpy as np
import pytest
from scipy import ndimage

import morphpipe
from morphpipe.language import evaluate, parse
from morphpipe.recipes.catalogue import RECIPES
from tests.morphpipe.backends.circuit.driving import drive
from tests.morphpipe.backends.circuit.random_circuits import KINDS, check_random_circuit


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS * 3)))
def test_random_circuits(seed, kind):
    check_random_circuit(seed, kind)


@pytest.mark.parametrize("border", [None, "'replicate'", 90])
@pytest.mark.parametrize(
    "call",
    [
        "erode(f, rect(13, 18)",
        "dilate(f, element([[1] * 9] * 6, origin=(-2, 11))",
        "dilate(f, disk(6)",
        "erode(f, line(15, 30)",
        "dilate(f, hexagon(3)",
        "median(f, square(1)",
    ],
)
def test_large_elements_on_frames_larger_and_smaller_than_they_are(call, border):
    text, rng = f"{call}, border={border})", np.random.default_rng(1)
    frames = [rng.integers(0, 256, shape, np.uint8) for shape in [(16, 23), (3, 4), (1, 1)]]
    outcomes = drive(morphpipe.circuit(text, lanes=2, max_width=23), [([f], {}) for f in frames])
    for f, outcome in zip(frames, outcomes, strict=True):
        assert np.array_equal(outcome.image, evaluate(parse(text), [f], 8))


def test_a_7x7_median_is_scipys():
    f = np.random.default_rng(2).integers(0, 32, (9, 10), np.uint8)
    (outcome,) = drive(
        morphpipe.circuit("median(f, square(3))", depth=5, max_width=10), [([f], {})]
    )
    assert np.array_equal(outcome.image, ndimage.median_filter(f, 7, mode="nearest"))


def test_arithmetic_on_settings_rounds_as_python_does():
    text = "a = setting(-9)\nb = setting(4)\nf + a // 5 + (a * b) // -3"
    f = np.full((1, 2), 100, np.uint8)
    pairs = [(-9, 4), (9, 4), (-8, 4), (7, 1), (-1, 7)]
    outcomes = drive(morphpipe.circuit(text), [([f], {"a": a, "b": b}) for a, b in pairs])
    assert [o.image[0, 0] for o in outcomes] == [100 + a // 5 + (a * b) // -3 for a, b in pairs]


def is_finite(recipe):
    try:
        return not recipe.script and bool(morphpipe.circuit(recipe.text))
    except morphpipe.InputError as refusal:
        assert "until the image is stable" in str(refusal) or "host step" in str(refusal)
        return False


FINITE = [name for name, recipe in RECIPES.items() if is_finite(recipe)]


def test_the_recipes_that_are_finite():
    assert {"uneven-lighting", "salt-and-pepper", "local-threshold", "fibres"} <= set(FINITE)


@pytest.mark.parametrize("name", FINITE)
def test_every_finite_recipe_runs_as_a_circuit(name):
    scene = RECIPES[name].scene()
    result = morphpipe.run(RECIPES[name].text, scene.image, scene.reference, on="circuit")
    assert result.report["mismatches"] == 0 and result.report["passes"] == 1
    assert result.image.min() < result.image.max()


def test_a_row_memory_of_thousands_of_bits_runs_in_amaranths_simulator():
    # 16 rows of 16 lanes of 16 bits.
    circuit = morphpipe.circuit("erode(f, line(17, 90))", lanes=16, depth=16, max_width=40)
    f = np.random.default_rng(0).integers(0, 1 << 16, (24, 40), np.uint16)
    (outcome,) = drive(circuit, [([f], {})])
    assert np.array_equal(outcome.image, ndimage.minimum_filter(f, (17, 1), mode="nearest"))
