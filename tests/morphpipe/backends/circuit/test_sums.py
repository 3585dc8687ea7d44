import numpy as np
import pytest

import morphpipe
from morphpipe.backends.circuit.sums import as_shift
from morphpipe.hdl.circuit.calculations import Product
from morphpipe.language import evaluate, parse
from tests.morphpipe.backends.circuit.driving import drive


def test_a_shift_divides_exactly_over_the_whole_range():
    rng = np.random.default_rng(0)
    means = [(1, count // 2, count, 255 * count) for count in (3, 9, 10, 49, 225, 961)]
    gains = [(m, d // 2, d, 1023) for m, d in rng.integers(1, 1000, (50, 2)).tolist()]
    for factor, bias, divisor, high in means + gains:
        multiplier, offset, bits = as_shift(factor, bias, divisor, high)
        x = np.arange(high + 1)
        assert np.array_equal(x * multiplier + offset >> bits, (x * factor + bias) // divisor)


@pytest.mark.parametrize(
    ("text", "multipliers"),
    [
        ("f * 1.1", 0),
        ("gaussian(f, 1.5)", 0),
        ("luma(f)", 0),
        ("mean(f, square(7))", 1),
        ("gain = setting(20)\nf * gain // 16", 1),
    ],
)
def test_what_takes_a_multiplier(text, multipliers):
    stages = morphpipe.circuit(text).plan.stages
    assert sum(isinstance(stage.operation, Product) for stage in stages) == multipliers


@pytest.mark.parametrize(
    ("text", "lanes", "depth"),
    [
        ("mean(f, square(7))", 1, 8),
        ("mean(f, rect(2, 22))", 1, 16),
        ("mean(f, rect(2, 22))", 4, 8),
        ("mean(f, rect(1, 9))", 16, 3),
        ("gaussian(f, 1.5)", 1, 8),
        ("gaussian(f, 0.7)", 2, 16),
    ],
)
def test_smoothing_on_frames_larger_and_smaller_than_its_window(text, lanes, depth):
    rng, dtype = np.random.default_rng(1), np.uint16 if depth > 8 else np.uint8
    shapes = [(9, 25), (2, 3), (1, 1), (2, 8), (2, 9)]
    frames = [rng.integers(0, 1 << depth, shape, dtype) for shape in shapes]
    frames.append(np.full((1, 4), (1 << depth) - 1, dtype))
    circuit = morphpipe.circuit(text, lanes=lanes, depth=depth, max_width=25)
    for f, outcome in zip(frames, drive(circuit, [([f], {}) for f in frames]), strict=True):
        assert np.array_equal(outcome.image, evaluate(parse(text), [f], depth))
