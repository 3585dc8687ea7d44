"""Compiled programs on the simulated hardware, against the golden model."""

import json
from contextlib import closing

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings

from morphpipe import InputError, compile_program, golden
from morphpipe.backends.processor import driver
from morphpipe.hdl import CORES, Core
from morphpipe.language import evaluate, parse
from morphpipe.language.evaluation import to_plane
from morphpipe.language.operators import OPERATORS
from morphpipe.sim import NativeDevice
from tests.morphpipe.backends.processor.strategies import (
    KINDS,
    Writer,
    frame,
    generators,
    random_case,
)
from tests.promises.stored import RELEASE

# With no features at all, every operator takes its slowest form.
BARE = Core(name="bare", grey_cells=1, binary_cells=1, depth=5, lanes=2, planes=2, features=())
TARGETS = {**CORES, "bare": BARE}
SEEDED = {"derandomize": True, "deadline": None, "database": None}
SEEDED["suppress_health_check"] = list(HealthCheck)


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in TARGETS],
)
def device(request):
    with closing(NativeDevice(TARGETS[request.param])) as device:
        yield device


def check(device, text, images, depth=None, grid=None):
    depth = depth or min(device.core.depth, 8)
    binary = [image.dtype == bool for image in images]
    program = compile_program(text, device.core, depth=depth, grid=grid, binary_inputs=binary)
    expected = evaluate(parse(text, grid), images, depth)
    result = driver.execute(device, program, [to_plane(image, depth) for image in images])
    assert program.host_steps == []
    assert program.binary_output == (expected.dtype == bool)
    np.testing.assert_array_equal(result.plane, to_plane(expected, depth), f"{grid}: {text}")
    assert result.volume == result.plane.sum()
    if program.binary_output:
        assert result.area == expected.sum()
    return result


def noise(device, shape, binary=False):
    rng = np.random.default_rng(1)
    if binary:
        return rng.random(shape) < 0.7
    return rng.integers(0, 1 << min(device.core.depth, 8), shape, np.uint8)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=20, **SEEDED)
@given(rng=generators)
def test_each_kind_of_operator(device, kind, rng):
    check(device, *random_case(rng, device.core.depth, 1, kind))


@settings(max_examples=60, **SEEDED)
@given(rng=generators)
def test_random_programs(device, rng):
    check(device, *random_case(rng, device.core.depth, 3))


@settings(max_examples=15, **SEEDED)
@given(rng=generators)
def test_large_random_elements(device, rng):
    depth, grid, binary = (
        min(device.core.depth, 8),
        rng.choice(["square", "hex"]),
        rng.random() < 0.5,
    )
    writer = Writer(rng, depth, str(grid), [binary, binary])
    text = f"{writer.pick('erode', 'dilate')}(f, {writer.element(13)}{writer.border(binary)})"
    check(device, text, [frame(rng, (15, 18), depth, binary)], depth, str(grid))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("element", ["disk(40)", "hexagon(9)", "line(41, 17)"])
def test_a_point_dilates_to_the_element(device, element, binary):
    image = np.zeros((90, 85), bool if binary else np.uint8)
    image[44, 42] = 1
    result = check(device, f"dilate(f, {element})", [image])
    offsets = parse(f"dilate(f, {element})").output.arguments["B"].offsets
    assert sorted(map(tuple, np.argwhere(result.plane) - (44, 42))) == list(offsets)


@pytest.mark.parametrize("grid", ["square", "hex"])
def test_operators_that_the_random_programs_leave_out(device, grid):
    image = noise(device, (12, 14))
    check(device, "fibres(f, 0, 5, 2, directions=4)", [image], grid=grid)
    check(device, "local_threshold(f, ball(2), 3)", [image], grid=grid)
    check(device, "add(invert(f), subtract(f, 3))", [image], grid=grid)


def test_the_random_programs_reach_the_first_releases_hardware_operators():
    """Later ones need not join them: `test_operators.py` runs the whole table."""
    cases = enumerate(KINDS * 150)
    texts = (random_case(np.random.default_rng(seed), 8, 1, kind)[0] for seed, kind in cases)
    used = {call.operator.name for text in texts for call in parse(text).calls}
    released = json.loads((RELEASE / "language.json").read_text())["names"]
    in_hardware = {name for name in released if name in OPERATORS and not OPERATORS[name].host}
    assert in_hardware - used <= {"fibres", "local_threshold"}


def test_the_widest_frame(device):
    image = noise(device, (3, device.core.max_width))
    check(device, "where(erode(h_reconstruct(closing(f), 3) > 9), f, 0)", [image])


def test_the_volumic_pair_on_the_worked_row(device):
    row = np.array([[5, 7, 4, 9, 3, 3, 8]], np.uint8)
    dilated = check(device, "volumic_dilate(f, [[0, 3, 0]])", [row])
    eroded = check(device, "volumic_erode(f, [[3, 0, 3]])", [row])
    assert dilated.plane.tolist() == [[5, 7, 9, 9, 9, 8, 8]]
    assert eroded.plane.tolist() == [[5, 4, 4, 3, 3, 3, 3]]


def test_a_rule_given_as_a_function(device):
    life = "rule(f, lambda w: sum(w) == 3 or (w[1, 1] and sum(w) == 4))"
    blinker = np.zeros((5, 5), bool)
    blinker[2, 1:4] = True
    assert ((check(device, life, [blinker]).plane > 0) == blinker.T).all()


def test_pixels_deeper_than_the_program_are_refused(device):
    program = compile_program("erode(f) - g", device.core, depth=4)
    planes = [np.full((2, 2), level, np.uint16) for level in (15, 16)]
    with pytest.raises(InputError, match="plane 1 holds values from 16 to 16, and the program"):
        driver.execute(device, program, planes)
    with pytest.raises(InputError, match="compiled for two images; give a plane for each"):
        driver.execute(device, program, planes[:1])


def test_iteration_stops_at_its_bound(device, monkeypatch):
    monkeypatch.setattr(driver, "round_limit", lambda shape: 2)
    program = compile_program("thinning(f, 'L')", device.core, binary_inputs=[True])
    with pytest.raises(InputError, match="not settled after 2 rounds; give it a number"):
        driver.execute(device, program, [to_plane(np.ones((20, 20), bool), program.depth)])


def test_iteration_stops_one_round_after_the_last_change(device):
    image = np.pad(np.ones((9, 30), bool), 1)
    changing = next(
        n for n in range(99) if (golden.thinning(image, "L", n) == golden.thinning(image)).all()
    )
    passes_in_a_round = -(-8 // device.core.binary_cells)
    assert check(device, "thinning(f)", [image]).passes == (changing + 1) * passes_in_a_round
