from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import morphpipe
from morphpipe.backends.processor.compiler.program import Repeat
from morphpipe.backends.processor.driver import execute
from morphpipe.errors import DeviceError, InputError
from morphpipe.hdl import register_map
from morphpipe.host import BoardDevice, session
from tests.morphpipe.host.rigs import SMALL

pytestmark = pytest.mark.xdist_group("boards")


@pytest.fixture
def device(port):
    with closing(BoardDevice(port)) as device:
        yield device


class StreamOnly:
    """A board with its sequencer hidden from the driver."""

    def __init__(self, device):
        self.core, self.write, self.stream = device.core, device.write, device.stream
        self.read = device.read


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 64, shape, dtype=np.uint16)


def compiled(device, text, inputs=1):
    return morphpipe.compile_program(text, device.core, depth=6, binary_inputs=[False] * inputs)


def test_the_board_describes_itself(device):
    expected = {"icebreaker": (36e6, 128 * 1024 // 4 * 5), "ulx3s": (125e6, 48 * 1024)}
    assert device.core == SMALL[device.name][0]
    assert (device.clock_hz, device.store_pixels) == expected[device.name]
    assert device.retries == 0


@pytest.mark.parametrize("shape", [(1, 1), (9, 1), (2, 5), (13, 23)])
@pytest.mark.parametrize(
    "text",
    [
        "closing(f, square(1)) - opening(g, cross(2))",
        "reconstruct(minimum(f, g), f)",
        "geodesic_dilate(minimum(f, g), f, n=3)",
        "thinning(f > g, 'L')",
    ],
)
def test_stored_programs_match_the_golden_model(port, text, shape):
    result = morphpipe.run(text, noise(*shape), noise(*shape, seed=1), "board", port=port, depth=6)
    assert result.report["mismatches"] == 0
    assert result.volume == result.golden.sum()


def test_every_bit_of_a_pixel_gets_through_the_store(device):
    # The planes reach into every block RAM of the small ULX3S's store.
    depth, rng = device.core.depth, np.random.default_rng(2)
    f, g = rng.integers(0, 1 << depth, (2, 72, 256), dtype=np.uint16)
    program = morphpipe.compile_program("maximum(f, g)", device.core, depth=depth)
    assert np.array_equal(device.run_stored(program, [f, g]).plane, np.maximum(f, g))


def test_the_sequencer_does_what_the_host_would(device):
    program, planes = compiled(device, "fill_holes(f) - erode(f, square(2))"), [noise(12, 17)]
    assert any(step.backward for step in program.walk())
    stored, streamed = (
        device.run_stored(program, planes),
        execute(StreamOnly(device), program, planes),
    )
    assert np.array_equal(stored.plane, streamed.plane)
    assert (stored.passes, stored.area) == (streamed.passes, streamed.area)
    assert stored.volume == streamed.volume == stored.plane.sum()
    assert stored.cycles == pytest.approx(streamed.cycles, rel=0.02)


def test_a_stored_pass_takes_a_beat_every_clock(device):
    program = compiled(device, "maximum(dilate(f, square(1)), g)", inputs=2)
    short, tall = (device.run_stored(program, [noise(rows, 40)] * 2) for rows in (5, 55))
    assert short.passes == tall.passes == 1
    assert 0 <= tall.cycles - short.cycles - 50 * 40 // device.core.lanes + 5 <= 10


@pytest.mark.parametrize("rounds", [0, 1, 2, 5, 100])
def test_a_loop_stops_at_its_bound_or_when_stable(device, rounds):
    program = compiled(device, "geodesic_dilate(f, g, n=1000)", inputs=2)
    assert any(isinstance(step, Repeat) for step in program.steps)
    steps = [replace(s, rounds=rounds) if isinstance(s, Repeat) else s for s in program.steps]
    program = replace(program, steps=tuple(steps))
    marker, mask = np.zeros((1, 12), np.uint16), np.full((1, 12), 9, np.uint16)
    marker[0, 0] = 9
    results = [execute(way, program, [marker, mask]) for way in (device, StreamOnly(device))]
    assert results[0].passes == results[1].passes < 20
    assert np.array_equal(results[0].plane, results[1].plane)
    assert rounds != 100 or (results[0].plane == 9).all()


def test_a_loop_that_never_settles_is_reported(device):
    # A cell that is watched while it erodes against a border of 0, from a plane that stays.
    program = compiled(device, "erode(f, square(1), border=0)")
    (step,) = program.steps
    control = register_map(device.core).grey[0].registers[0]
    watch = 1 << register_map(device.core).grey[0].fields["watch"].offset
    writes = tuple((at, word | watch * (at == control.address)) for at, word in step.writes)
    loop = Repeat((replace(step, writes=writes, out=1),))
    with pytest.raises(InputError, match="not settled after"):
        device.run_stored(replace(program, steps=(loop,), output=1), [noise(2, 2) | 1])
    assert device.run_stored(program, [noise(2, 2)]).passes == 1


def test_a_frame_larger_than_the_store_streams_in_parts(device):
    f, g = noise(2, device.store_pixels // 3 // 251 + 9, 251)
    program = compiled(device, "maximum(dilate(f, square(1)), g)", inputs=2)
    result = execute(StreamOnly(device), program, [f, g])
    assert np.array_equal(result.plane, np.maximum(ndimage.maximum_filter(f, 3), g))
    assert result.volume == result.plane.sum()
    # The waits for the link between parts are not counted.
    assert result.cycles < 1.1 * f.size / device.core.lanes


def test_what_does_not_fit_is_left_to_the_driver(device):
    rows = device.store_pixels // 256
    assert device.run_stored(compiled(device, "erode(f, cross(1))"), [noise(rows, 256)]) is None
    flooding = compiled(device, "dilate(watershed_lines(f, regional_minima(f)), cross(1))")
    assert flooding.host_steps
    assert device.run_stored(flooding, [noise(4, 4)]) is None


def test_a_stuck_pass_is_an_error_and_the_next_run_works(device, monkeypatch):
    program, f = compiled(device, "dilate(f, square(1))"), noise(4, 8)
    device.run_stored(program, [f])
    with monkeypatch.context() as patch:
        patch.setattr(session, "_STUCK_SECONDS", 0.1)
        with pytest.raises(DeviceError, match="does not end"):
            device.stream(np.zeros((3, device.core.lanes), np.uint16), None)
    assert np.array_equal(device.run_stored(program, [f]).plane, ndimage.maximum_filter(f, 3))


def test_the_count_of_cycles_goes_beyond_four_million(icebreaker):
    with closing(BoardDevice(icebreaker)) as device:
        program, planes = compiled(device, "erode(f, square(1))"), [noise(100, 200)]
        one = device.run_stored(program, planes)
        many = device.run_stored(replace(program, steps=tuple(program.steps) * 230), planes)
    assert many.passes == 230
    assert many.cycles == pytest.approx(230 * one.cycles, rel=0.001)
    assert many.cycles > 1 << 22
