"""`morphpipe run` on folders, stacks and clips."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from morphpipe import Runner, sim
from morphpipe.io.frames import open_source
from morphpipe.running import on_processor

pytestmark = pytest.mark.xdist_group("video")
FRAMES = np.random.default_rng(3).integers(0, 256, (5, 12, 18), np.uint8)
ERODED = ndimage.minimum_filter(FRAMES, (1, 3, 3))


def fill_folder(name="in", frames=FRAMES):
    Path(name).mkdir()
    for k, frame in enumerate(frames):
        Image.fromarray(frame).save(f"{name}/shot{5 * k}.png")
    Path(name, "notes.txt").write_text("not an image")


def frames_of(path):
    return np.array([frame.picture.pixels for frame in open_source(path)])


@pytest.fixture
def simulators(monkeypatch):
    """The cores for which a simulator was started."""
    started, real = [], sim.NativeDevice
    monkeypatch.setattr(
        sim, "NativeDevice", lambda core, waves: started.append(core.name) or real(core, waves)
    )
    return started


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("in", "out"),
        ("in", "out.tif"),
        ("in.tif", "out.npy"),
        ("in.npy", "out.mkv"),
        ("in.npy", "out/"),
    ],
)
def test_one_simulator_serves_every_frame(command, simulators, source, output):
    fill_folder()
    tifffile.imwrite("in.tif", FRAMES)
    np.save("in.npy", FRAMES)
    status, out, _ = command("run", "erode(f)", source, "-o", output, "--json")
    wanted = {"frames": 5, "failed": 0, "passes": 5, "pixels": FRAMES.size, "mismatches": 0}
    assert status == 0 and json.loads(out).items() >= wanted.items()
    np.testing.assert_array_equal(frames_of(output), ERODED)
    assert simulators == ["video"]


def test_a_clip_in_and_a_mask_for_all_its_frames(command):
    np.save("in.npy", FRAMES)
    np.save("mask.npy", FRAMES[0] > 99)
    assert command("run", "f", "in.npy", "-o", "in.mkv", "--on", "golden")[0] == 0
    status, out, _ = command("run", "where(g, f, 0)", "in.mkv", "mask.npy", "-o", "out.npy")
    assert status == 0 and out.startswith("5 frames of 18x12 on rtl")
    np.testing.assert_array_equal(np.load("out.npy"), np.where(FRAMES[0] > 99, FRAMES, 0))


def test_two_sequences_go_frame_by_frame(command):
    fill_folder()
    np.save("g.npy", FRAMES[::-1])
    np.save("short.npy", FRAMES[:2])
    assert command("run", "minimum(f, g)", "in", "g.npy", "-o", "out.npy")[0] == 0
    np.testing.assert_array_equal(np.load("out.npy"), np.minimum(FRAMES, FRAMES[::-1]))
    status, _, err = command("run", "minimum(f, g)", "in", "short.npy", "-o", "never.npy")
    assert status == 2 and "f has 5 frames and g has 2" in err


def test_bad_files_are_named_and_the_rest_are_done(command):
    fill_folder()
    Path("in/shot5.png").write_bytes(Path("in/shot5.png").read_bytes()[:60])
    Image.fromarray(np.full((3, 3), 999, np.uint16)).save("in/shot7.png")
    status, out, err = command("run", "erode(f)", "in", "-o", "out", "--core", "video")
    first, second = err.splitlines()
    assert status == 2 and "left out: 2" in out
    assert "shot5.png" in first and "shot7.png" in second and "--core deep" in second
    np.testing.assert_array_equal(frames_of("out"), ERODED[[0, 2, 3, 4]])


def test_a_frame_that_disagrees_is_left_out(command, monkeypatch):
    fill_folder()
    execute = on_processor.execute

    def faulty(device, program, planes, *rest):
        outcome = execute(device, program, planes, *rest)
        outcome.plane = outcome.plane ^ np.array_equal(planes[0], FRAMES[1])
        return outcome

    monkeypatch.setattr(on_processor, "execute", faulty)
    status, out, err = command("run", "erode(f)", "in", "-o", "out", "--json")
    assert (status, json.loads(out)["mismatches"]) == (1, FRAMES[1].size)
    assert "shot5.png: the hardware gives" in err and len(frames_of("out")) == 4


@pytest.mark.parametrize("output", ["out", "old.tif", "out.mkv"])
def test_an_interrupted_run_leaves_nothing(command, monkeypatch, output):
    fill_folder()
    Path("old.tif").write_text("precious")
    real, seen = Runner.run, []

    def interrupted(self, f, g):
        seen.append(f)
        if len(seen) == 4:
            raise KeyboardInterrupt
        return real(self, f, g)

    monkeypatch.setattr(Runner, "run", interrupted)
    assert command("run", "erode(f)", "in", "-o", output)[0] == 130
    assert sorted(path.name for path in Path().iterdir()) == ["in", "old.tif"]
    assert Path("old.tif").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["erode(f, 3)", "in", "-o", "out"], "give a shape"),
        (["f + g", "in", "-o", "out"], "give a second"),
        (["f", "in", "-o", "in"], "also the input"),
        (["f", "in", "-o", "out.png"], "does not hold many frames"),
        (["f", "in", "-o", "out", "--figure", "figure.png"], "shows one image"),
        (["f", "in", "-o", "out", "--on", "board", "--port", "missing"], "missing"),
        (["thinning(f > 9)", "in", "-o", "out", "--on", "circuit"], "thinning"),
    ],
)
def test_what_no_frame_can_mend_is_said_once(command, arguments, message):
    fill_folder()
    status, out, err = command("run", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert not Path("out").exists()


def test_only_a_terminal_shows_a_progress_bar(command, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    fill_folder()
    arguments = ("run", "erode(f)", "in", "-o", "out", "--on", "golden")
    assert command(*arguments)[2] == ""
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    command(*arguments)
    assert "0/5" in terminal.getvalue()


def test_a_runner_from_python(simulators):
    with Runner("t = setting(0)\nerode(f) > t", settings={"t": 30}) as device:
        areas = [device.run(frame).area for frame in FRAMES]
    assert areas == (ERODED > 30).sum(axis=(1, 2)).tolist() and simulators == ["video"]
