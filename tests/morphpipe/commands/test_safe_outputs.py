"""No command replaces an input, and one that fails or is ended leaves nothing behind."""

import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile

from morphpipe import Runner
from tests.morphpipe.io.images.handmade import noise

GOLDEN = ("--on", "golden")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.fixture
def files(command):
    for folder in "images", "masks", "links", "images/well":
        os.mkdir(folder)
    for name in "images/a.tif", "masks/a.tif", "images/well/b.tif", "images/photo.png":
        PIL.Image.fromarray(noise(8)).save(name)
    os.symlink("images", "alias")
    os.symlink("images/a.tif", "link.tif")
    os.symlink("../images/a.tif", "links/a.tif")
    os.link("images/photo.png", "hard.png")
    Path("core.toml").write_text("lanes = 1\n")
    Path("masks/photo.png").write_text("f > 100")


@pytest.mark.parametrize(
    "line",
    [
        "run f>100 images/a.tif -o images/",
        "run f>100 images/a.tif -o images/well/..",
        "run f>100 images/a.tif -o alias",
        "run f>100 images/a.tif -o alias/a.tif",
        "run f>100 images/a.tif -o link.tif",
        "run f>100 link.tif -o images/a.tif",
        "run f>100 links -o images",
        "run f>100 images/photo.png -o hard.png",
        "run f>100 images -o images/a.tif",
        "run f>100 images -o images/well --recursive",
        "run f>g images/a.tif masks/a.tif -o masks/",
        "run @masks/photo.png images -o masks",
        "run f images/photo.png -o new.png --figure hard.png",
        "measure f>100 alias -o t.csv --figure images/photo.png",
        "segment images/photo.png --regions 2 -o hard.png",
        "segment images/a.tif --regions 2 -o new.png --core core.toml --errors core.toml",
        "granulometry images/photo.png --sizes 1 -o t.csv --figure alias/photo.png",
    ],
)
def test_no_input_is_replaced(command, files, line):
    before = contents()
    status, _, err = command(*line.split(), *GOLDEN)
    assert status == 2 and "input" in err.splitlines()[-1]
    assert contents() == before


def test_a_core_file_is_an_input_too(command, files):
    status, _, err = command("compile", "erode(f)", "--core", "core.toml", "-o", "core.toml")
    assert status == 2 and "also an input" in err and Path("core.toml").read_text() == "lanes = 1\n"


def test_an_earlier_export_is_no_input(command):
    assert [command("circuit", "f", "-o", "ip")[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("output", ["images/a.tif", "./images/a.tif"])
def test_an_image_that_is_named_as_the_output_is_replaced(command, files, output):
    assert command("run", "f > 100", "images/a.tif", "-o", output, *GOLDEN)[0] == 0
    np.testing.assert_array_equal(tifffile.imread("images/a.tif"), noise(8) > 100)


def test_results_may_go_beside_inputs_of_other_names(command):
    tifffile.imwrite("stack.tif", noise(8, (2, 9, 11)))
    assert command("run", "f", "stack.tif", "-o", "./", *GOLDEN)[0] == 0
    assert sorted(os.listdir()) == ["stack-000000.tif", "stack-000001.tif", "stack.tif"]


def test_a_folder_in_a_results_place_stops_all_of_them(command, files):
    os.makedirs("out/photo.png")
    before = contents()
    status, _, err = command("run", "f", "images", "-o", "out", *GOLDEN)
    assert status == 2 and "in the way" in err and contents() == before


@contextmanager
def room_for(size):
    """Writing more than `size` bytes to a file fails, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # Python would cut a module's bytecode short without noticing, and fail on it ever after.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        sys.dont_write_bytecode = before


@pytest.mark.parametrize("room", [0, 5000])
@pytest.mark.parametrize(
    "line",
    [
        *(f"run f in.npy -o out{end}" for end in (".mkv", ".avi", ".mov", ".mp4", ".tif", ".npy")),
        "run f in.npy -o out/",
        "run f one.npy -o out.png",
        "run f one.npy -o out.tif",
        "run f>9 one.npy -o out.png --figure figure.png",
        "measure f>200 in.npy -o t.csv",
        "segment one.npy --regions 2 -o labels.png --errors errors.csv",
    ],
)
def test_a_full_disk_is_one_line_and_leaves_nothing(command, line, room):
    np.save("in.npy", noise(8, (12, 100, 100)))
    np.save("one.npy", noise(8, (100, 100)))
    command("segment", "one.npy", "--regions", "2", "-o", os.devnull, *GOLDEN)  # fills caches
    before = contents()
    with room_for(room):
        status, out, err = command(*line.split(), *GOLDEN)
    assert (status, out, err.count("\n")) == (2, "", 1) and "free some space" in err
    assert contents() == before and ".morphpipe" not in err


def test_a_report_that_finds_no_room_is_one_line():
    with open("/dev/full", "w") as full:
        line = [sys.executable, "-m", "morphpipe", "operators"]
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM, signal.SIGXCPU])
@pytest.mark.parametrize(("handler", "status"), [(signal.SIG_DFL, 130), (signal.SIG_IGN, 0)])
def test_a_signal_leaves_nothing_unless_it_is_ignored(
    command, monkeypatch, number, handler, status
):
    np.save("in.npy", noise(8, (3, 9, 11)))
    real, calls = Runner.run, []

    def signalled(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            assert signal.getsignal(number) != signal.SIG_DFL
            signal.raise_signal(number)
        return real(*arguments)

    monkeypatch.setattr(Runner, "run", signalled)
    previous = signal.signal(number, handler)
    try:
        assert command("run", "f", "in.npy", "-o", "out/", *GOLDEN)[0] == status
        assert signal.getsignal(number) == handler
    finally:
        signal.signal(number, previous)
    assert sorted(os.listdir()) == ["in.npy", "out"][: 1 if status else 2]
