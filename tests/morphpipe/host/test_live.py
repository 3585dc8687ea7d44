"""Camera to screen through the live top, between the strict models, on a small frame."""

import itertools
import json
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import morphpipe
from morphpipe.backends.processor.compiler.program import Repeat
from morphpipe.backends.processor.driver import execute
from morphpipe.errors import InputError
from morphpipe.hdl import register_map
from morphpipe.hdl.live.protocol import STATUS
from morphpipe.host import BoardDevice, LiveBoard
from morphpipe.host.live import _camera_fault
from morphpipe.sim.virtual_live import GLITCHES
from tests.morphpipe.host.rigs import LIVE_CORE, LiveRig, kill_host_in_mid_load, which
from tests.morphpipe.host.test_device import StreamOnly

pytestmark = pytest.mark.xdist_group("live")


@pytest.fixture(scope="module")
def rig():
    with closing(LiveRig(LIVE_CORE)) as rig:
        rig.shows(rig.frames)  # Until a host comes, the screen shows the camera.
        yield rig


@pytest.fixture
def host(rig):
    with closing(LiveBoard(rig.port)) as host:
        host.show("result")
        yield host


def load(rig, text):
    with closing(LiveBoard(rig.port)) as host:
        host.show("result")
        host.load(text)


def test_each_screen_frame_is_one_whole_result_of_one_program(rig, host):
    # In place; f read again after a pass; backward sweeps in a loop; f overwritten in a loop; none.
    texts = [
        "dilate(f, square(2))",
        "top_hat(f, square(1)) > 20",
        "fill_holes(f) - f",
        "geodesic_dilate(erode(f), f, n=3)",
        "f",
    ]
    results, first = [rig.results(text) for text in texts], None
    for text, expected in zip(texts, results, strict=True):
        host.load(text)
        rig.shows(expected)
        first = first or len(rig.screen)
        f, result = host.snapshot()
        assert np.array_equal(result, expected[which(np.atleast_3d(f), rig.frames)])
    shown = [which(rgb, np.concatenate(results)) for rgb in rig.screen[first:]]
    assert None not in shown
    programs = [index // len(rig.frames) for index in shown]
    assert programs == sorted(programs)
    assert host.status().underruns == 0


def test_a_quick_program_keeps_the_cameras_rate_and_a_slow_one_drops_whole_frames(rig, host):
    camera_rate = 24e6 / (2 * (30 + 144) * (21 + 30))
    host.load("erode(f, square(2))")
    quick = host.measure(seconds=0)
    assert quick.frames_per_second == pytest.approx(camera_rate, rel=0.01)
    assert (quick.passes, quick.frames_dropped, quick.camera) == (2, 0, "present")

    text = "erode(dilate(f, square(40)), square(40)) - f"
    host.load(text)
    slow = host.measure(seconds=0)
    rig.shows(rig.results(text))
    assert slow.frames_per_second < 0.9 * camera_rate
    assert slow.frames_dropped > 0
    assert rig.board.leds.dropped
    # One frame may wait and one be in work; one that waited may be older than the counters.
    assert -1 <= slow.frames_captured - slow.frames - slow.frames_dropped <= 2


def test_the_button_steps_through_the_views(rig, host):
    host.load("erode(f) > 40")
    results = rig.results("erode(f) > 40")
    pairs = list(zip(rig.frames, results, strict=True))
    views = {
        "input": rig.frames,
        "split": [np.hstack([f[:, :15], result[:, 15:]]) for f, result in pairs],
        "overlay": rig.overlays("erode(f) > 40"),
        "result": results,
    }
    for view, pictures in views.items():
        rig.board.press()
        rig.shows(pictures)
        assert host.status().view == view


def test_a_lost_camera_gives_a_moving_pattern_until_it_is_back(rig, host):
    host.load("dilate(f)")
    results = rig.results("dilate(f)")
    rig.shows(results)
    rig.board.plug(False)
    try:
        rig.until(lambda: not rig.board.leds.camera)
        status = host.measure(seconds=0)
        assert status.camera == "lost"
        assert status.camera_fault.startswith("no SCCB answer and no pixel clock")
        (f, result), (later, _) = host.snapshot(), host.snapshot()
        assert which(np.atleast_3d(f), rig.frames) is None
        assert not np.array_equal(f, later)
        assert np.array_equal(result, ndimage.maximum_filter(f, 3))
    finally:
        rig.board.plug(True)
    rig.shows(results)
    status = host.status()
    assert (status.camera, status.camera_fault, status.underruns) == ("present", None, 0)


@pytest.mark.parametrize("glitch", GLITCHES)
def test_the_third_frame_after_a_glitch_of_the_camera_is_shown(rig, host, glitch):
    host.load("dilate(f)")
    results = rig.results("dilate(f)")
    rig.shows(results)
    first = len(rig.screen) - 1
    rig.board.glitch(glitch)
    rig.board.wait(14)
    shown = [which(rgb, results) for rgb in rig.screen[first:]]
    right = [(time, number) for time, number in enumerate(shown) if number is not None]
    changes = [next(run) for _, run in itertools.groupby(right, lambda pair: pair[1])]
    times, steps = np.diff(changes, axis=0).T
    # Four of the camera's frames take six of the screen's.
    assert max(steps % len(results)) <= 4 and max(times) <= 7
    assert max(steps % len(results)) > 1, "the glitch did no harm"
    assert len(shown) - changes[-1][0] <= 3
    assert host.status().camera == "present"


def test_the_command_names_an_open_wire_of_the_camera(rig, command):
    load(rig, "f")
    rig.board.open_camera_wires("PCLK")
    try:
        rig.until(lambda: not rig.board.leds.camera)
        rig.board.wait(4)
        status, out, err = command("live", "--view", "result", "--port", rig.port)
    finally:
        rig.board.open_camera_wires()
    assert (status, "camera: lost" in out, "check PCLK" in err) == (0, True, True)
    rig.shows(rig.frames)


@pytest.mark.parametrize(
    ("present", "findings", "message"),
    [
        (0, (0, 1, 0, 0), "check SIOC and SIOD"),
        (1, (0, 1, 640, 480), "check SIOC and SIOD"),
        (0, (1, 1, 0, 0), "no frames; check HREF"),
        (0, (1, 1, 640, 0), "no frames; check VSYNC"),
        (0, (1, 1, 639, 480), "frames of 639x480, not 640x480"),
        (0, (1, 1, 640, 480), "being set up again"),
    ],
)
def test_each_finding_has_its_advice(present, findings, message):
    found = dict(zip(("answers", "clocked", "width", "height"), findings, strict=True))
    state = {"width": 640, "height": 480, "present": present, "findings": {"checked": 1, **found}}
    assert message in _camera_fault(STATUS.const(state))


def test_a_host_killed_in_mid_load_leaves_the_old_program_running(rig):
    load(rig, "gradient(f)")
    kill_host_in_mid_load(rig.port)
    rig.shows(rig.results("gradient(f)"))
    load(rig, "erode(f)")
    rig.shows(rig.results("erode(f)"))


def test_a_loop_that_never_settles_is_reported_and_never_shown(rig, host):
    # A cell that is watched while it erodes against a border of 0, from a plane that stays.
    program = morphpipe.compile_program("erode(f, square(1), border=0)", host.core)
    (step,), cell = program.steps, register_map(host.core).grey[0]
    watch = {cell.registers[0].address: 1 << cell.fields["watch"].offset}
    writes = tuple((at, word | watch.get(at, 0)) for at, word in step.writes)
    loop = Repeat((replace(step, writes=writes, out=1),))
    host.load(replace(program, steps=(loop,), output=1))
    with pytest.raises(InputError, match="does not settle"):
        host.measure()
    status = host.status()
    assert (status.frames, status.frames_unsettled > 0) == (0, True)


def test_run_borrows_the_processor_and_live_video_then_goes_on(rig):
    load(rig, "erode(f)")
    f, g = np.random.default_rng(1).integers(0, 256, (2, 13, 43), dtype=np.uint16)
    with closing(BoardDevice(rig.port)) as device:
        assert device.store_pixels == 1 << 24
        program = morphpipe.compile_program("reconstruct(minimum(f, g), f)", device.core)
        result = device.run_stored(program, [f, g])
        assert np.array_equal(result.plane, morphpipe.golden.reconstruct(np.minimum(f, g), f))
        rig.shows(rig.frames)

        # With a store this small, the frame goes in parts that end within a word.
        program = morphpipe.compile_program("maximum(dilate(f), g)", device.core)
        device._divide = lambda beats, inputs, lag: (200, [4, 40, 80])
        result = execute(StreamOnly(device), program, [f, g])
        assert np.array_equal(result.plane, np.maximum(ndimage.maximum_filter(f, 3), g))
    rig.shows(rig.results("erode(f)"))


def test_the_memory_test_names_a_stuck_data_line(rig, host):
    host.load("erode(f)")
    assert host.test_memory(12).errors == 0
    rig.board.stick_data_line(11)
    try:
        report = host.test_memory(12)
    finally:
        rig.board.stick_data_line(None)
    # Each word is read once with the line high and once with it low.
    assert (report.bytes, report.errors, report.bad_lines) == (8192, 4096, (11,))
    rig.shows(rig.frames)


def test_the_command_sets_reports_and_snapshots(rig, command):
    text, port = "level = setting(20)\ntop_hat(f, square(1)) > level", ["--port", rig.port]
    status, out, err = command(
        "live", text, *port, "--set", "level=90", "--snapshot", "s", "--json"
    )
    assert status == 0, err
    report = json.loads(out)
    assert (report["passes"], report["mismatches"], report["camera"]) == (2, 0, "present")
    assert report["frames_per_second"] > 0
    f, output = (np.array(Image.open(f"s/{name}.png")) for name in ("input", "output"))
    assert np.array_equal(output, ndimage.white_tophat(f, 3, mode="nearest") > 90)
    assert "passes: 2" in command("live", *port)[1]


def test_a_snapshot_that_differs_from_the_golden_model_fails(rig, command, monkeypatch):
    snapshot = LiveBoard.snapshot

    def spoilt(board):
        f, result = snapshot(board)
        return f, result ^ np.eye(*result.shape, 7, np.uint8)

    monkeypatch.setattr(LiveBoard, "snapshot", spoilt)
    status, out, err = command("live", "erode(f)", "--port", rig.port, "--snapshot", "s")
    assert (status, "mismatches: 21" in out, "row 0, column 7" in err) == (1, True, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["maximum(f, g)"], "the camera gives only f"),
        (["watershed_lines(f, regional_minima(f))"], "runs on the host"),
        (["erode(f)", "--set", "level=3"], "no setting named"),
        (["--snapshot", "s"], "needs a program"),
    ],
)
def test_a_refusal_leaves_the_program_running(rig, command, arguments, message):
    load(rig, "dilate(f)")
    status, _, err = command("live", *arguments, "--port", rig.port)
    assert (status, err.count("\n"), message in err) == (2, 1, True)
    rig.shows(rig.results("dilate(f)"))


def test_a_board_without_live_video_is_refused(icebreaker, command):
    status, _, err = command("live", "erode(f)", "--port", icebreaker)
    assert (status, "build ulx3s --live" in err) == (2, True)
