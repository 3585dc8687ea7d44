"""Every operator of the table, on every back end. A new declaration is covered at once."""

import re
from contextlib import closing

import numpy as np
import pytest

import morphpipe
from morphpipe.backends.processor import driver
from morphpipe.backends.processor.compiler.lower import given_planes, lower
from morphpipe.hdl import CORES
from morphpipe.hdl.processor.registers import PointOp
from morphpipe.language import evaluate, parse, with_settings
from morphpipe.language.declaration import SETTABLE_ROLES, Role
from morphpipe.language.evaluation import input_planes, to_plane
from morphpipe.language.operators import OPERATORS
from morphpipe.lowering import filters
from morphpipe.lowering.circuit_steps import Constant
from morphpipe.lowering.nodes import Arithmetic
from morphpipe.sim import NativeDevice
from tests.morphpipe.backends.circuit.driving import drive
from tests.morphpipe.language.calls import arguments_of, call, required

IN_HARDWARE = [name for name, operator in OPERATORS.items() if not operator.host]
#: Why an operator that the processor runs may have no circuit.
NO_CIRCUIT = "until the image is stable|host step"

F, G, *_ = PLANES = np.random.default_rng(5).integers(0, 256, (3, 8, 9), np.uint8)
COLOUR = np.dstack(PLANES)


def cases(name, **chosen):
    """A call on grey images and one on masks, each with its inputs, if the operator takes them."""
    if OPERATORS[name].having(Role.COLOUR):
        return [(call(name, **chosen), [COLOUR, G])]
    on_masks = call(name, required("f > 70", "g > 40"), **chosen)
    found = []
    for text in (call(name, **chosen), on_masks):
        try:
            evaluate(parse("s = 1\n" + text), [F, G], 8)
        except morphpipe.InputError:
            continue
        found.append((text, [F, G]))
    assert found, f"{on_masks} is refused; add it to SPECIAL in calls.py"
    return found


def packed(image):
    """A colour pixel as a circuit's stream carries it."""
    return image @ (1 << 8 * np.arange(3)) if image.ndim == 3 else image


def circuit_of(text):
    """The circuit, or None if it is refused for a reason that the manual gives."""
    try:
        return morphpipe.circuit(text, max_width=F.shape[1])
    except morphpipe.InputError as refusal:
        assert re.search(NO_CIRCUIT, str(refusal)), refusal
        return None


@pytest.fixture(scope="module")
def device():
    with closing(NativeDevice(CORES["video"])) as device:
        yield device


def on_processor(device, text, images):
    program = parse(text)
    planes = input_planes(program, images)
    compiled = lower(program, device.core, 8, [False, False])
    inputs = [to_plane(planes[x], 8) for x in given_planes(program, 2)]
    return driver.execute(device, compiled, inputs).plane, compiled.host_steps


@pytest.mark.xdist_group("video")
@pytest.mark.parametrize("name", IN_HARDWARE)
def test_on_the_processor(device, name):
    for text, images in cases(name):
        expected = to_plane(evaluate(parse(text), images, 8), 8)
        np.testing.assert_array_equal(on_processor(device, text, images)[0], expected, text)


@pytest.mark.parametrize("name", IN_HARDWARE)
def test_as_a_circuit(name):
    for text, images in cases(name):
        if circuit := circuit_of(text):
            (outcome,) = drive(circuit, [(list(map(packed, images)), {})])
            np.testing.assert_array_equal(outcome.image, evaluate(parse(text), images, 8), text)


@pytest.mark.parametrize(
    ("name", "key"),
    [(name, key) for name, key in arguments_of(*SETTABLE_ROLES) if name in IN_HARDWARE],
)
def test_a_setting_changes_between_frames(name, key):
    """A lowering that looked at the value would build the first one in."""
    for step, images in cases(name, **{key: "s"}):
        if circuit := circuit_of(text := f"s = setting(1)\n{step}"):
            values = [0, 1] if "f > 70" in step else [0, 3, 120]
            frames = [(list(map(packed, images)), {"s": value}) for value in values]
            for (_, settings), outcome in zip(frames, drive(circuit, frames), strict=True):
                expected = evaluate(parse(with_settings(text, settings)), images, 8)
                np.testing.assert_array_equal(outcome.image, expected, f"{text}, {settings}")


def test_a_circuit_refuses_a_step_of_the_processors(monkeypatch):
    def distance(b, f, **options):
        return b.node(Arithmetic(PointOp.DISTANCE), f, b.grey(b.bit(f)))

    monkeypatch.setattr(filters, "gradient", distance)
    with pytest.raises(morphpipe.InputError, match="gradient needs the processor's Arithmetic"):
        morphpipe.circuit("gradient(f)")


@pytest.mark.xdist_group("video")
def test_the_processor_leaves_a_step_of_a_circuits_to_the_host(device, monkeypatch):
    monkeypatch.setattr(filters, "gradient", lambda b, f, **options: b.node(Constant(7)))
    plane, host_steps = on_processor(device, "gradient(f)", [F, G])
    assert host_steps == ["gradient"]
    np.testing.assert_array_equal(plane, morphpipe.golden.gradient(F))
