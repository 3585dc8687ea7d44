from itertools import groupby, pairwise

import numpy as np
import pytest

from morphpipe.hdl.chips.camera import FINDINGS
from tests.hdl.chips.rig import CLOCK_HZ, HEIGHT, WIDTH, run

pytestmark = pytest.mark.xdist_group("chips")

FRAME_US = 2 * (WIDTH + 144) * (HEIGHT + 30) / 24
US = CLOCK_HZ / 1e6
# Three pauses of 10 ms around the resets, then 29 registers with a pause of 1 ms each.
SET_UP = 78_000
# A camera that has given no frame by then has been given up once.
GIVEN_UP = SET_UP + 12_000
SIOC, PCLK, HREF, VSYNC = 1, 2, 4, 8


def film(microseconds, *plugs, size=(WIDTH, HEIGHT), open_wires=0, rise_us=6):
    """The complete frames. Each is checked to be whole, and the camera's if it claims to be."""
    frames = run("camera", *size, open_wires, rise_us, microseconds, *plugs)
    for frame in frames:
        assert "fault" not in frame, frame
        frame["pixels"] = pixels = np.frombuffer(bytes.fromhex(frame["bytes"]), np.uint8)
        assert pixels.size == WIDTH * HEIGHT
        assert np.all(np.diff(pixels) == 3) == frame["present"]
    assert all(b["start"] - a["end"] > 600 for a, b in pairwise(frames))
    return frames


def sources(frames):
    return [present for present, _ in groupby(frame["present"] for frame in frames)]


def test_the_pattern_gives_way_to_every_frame_of_the_camera():
    frames = film(SET_UP + 9_000)
    assert sources(frames) == [0, 1]
    live = [frame for frame in frames if frame["present"]]
    assert len(live) >= 7
    assert np.all(np.diff([frame["pixels"][0] for frame in live]) == 7)
    assert np.diff([frame["start"] for frame in live]) == pytest.approx(FRAME_US * US, abs=2)


def test_without_a_camera_the_pattern_moves_at_the_cameras_rate():
    frames = film(20_000, 0)
    assert sources(frames) == [0]
    assert np.diff([frame["start"] for frame in frames]) == pytest.approx(FRAME_US * US, abs=2)
    for before, after in pairwise(frame["pixels"].reshape(HEIGHT, WIDTH) for frame in frames):
        assert np.array_equal(before[1:, 1:], after[:-1, :-1])
        assert not np.array_equal(before, after)


def findings(frames):
    found = FINDINGS.from_bits(frames[-1]["findings"])
    assert found.checked
    return found.answers, found.clocked, found.width, found.height


@pytest.mark.parametrize(("out", "away"), [(4_000, 4_000), (4_300, 12_000), (4_620, 1)])
def test_a_camera_that_is_pulled_out_is_missed_and_comes_back(out, away):
    frames = film(2 * SET_UP + 14_000, SET_UP + out, SET_UP + out + away)
    assert sources(frames) == [0, 1, 0, 1]
    assert max(np.diff([frame["end"] for frame in frames])) < 4 * FRAME_US * US


# After the reset of the registers; after the one that is read back.
@pytest.mark.parametrize("back", [25_000, 45_000])
def test_a_camera_that_arrives_during_the_set_up_is_set_up_again(back):
    assert sources(film(GIVEN_UP + SET_UP + 4_000, 0, back)) == [0, 1]


@pytest.mark.parametrize("size", [(WIDTH - 1, HEIGHT), (WIDTH + 1, HEIGHT), (WIDTH, HEIGHT - 1)])
def test_frames_of_the_wrong_size_are_measured_and_never_shown(size):
    frames = film(GIVEN_UP, size=size)
    assert (sources(frames), findings(frames)) == ([0], (1, 1, *size))


@pytest.mark.parametrize(
    ("wire", "found"),
    [(SIOC, (0, 1, 0, 0)), (PCLK, (1, 0, 0, 0)), (HREF, (1, 1, 0, 0)), (VSYNC, (1, 1, WIDTH, 0))],
)
def test_each_open_wire_has_findings_of_its_own(wire, found):
    frames = film(GIVEN_UP, open_wires=wire)
    assert (sources(frames), findings(frames)) == ([0], found)


def test_a_camera_is_set_up_and_shown_though_its_data_line_never_rises_by_itself():
    frames = film(SET_UP + 6_000, rise_us=1_000_000)
    assert (sources(frames), findings(frames)[:2]) == ([0, 1], (0, 1))
