"""A whole plate in one command: its tables, its subfolders, and several processes."""

import json
import multiprocessing
import os
import signal
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import PIL.Image
import pytest
import tifffile

import morphpipe
from morphpipe.running import workers
from tests.morphpipe.io.images.handmade import noise

DNA = np.zeros((12, 16), np.uint8)
DNA[1:4, 1:5], DNA[6:10, 8:13] = 200, 150
GFP = np.arange(DNA.size, dtype=np.uint8).reshape(DNA.shape)


def test_an_empty_well_has_a_row_in_the_summary(command):
    for well, image in {"A1": DNA, "A2": DNA * 0, "A10": DNA // 2}.items():
        os.makedirs(f"plate/{well}")
        PIL.Image.fromarray(image).save(f"plate/{well}/site.png")
    line = "measure", "f > 90", "plate", "-o", "t.csv", "--summary", "s.csv"
    assert "--recursive" in command(*line)[2]
    status, out, _ = command(*line, "--recursive", "--pixel-size", "0.5um")
    assert status == 0 and "pixel size: 0.5 um, from the option --pixel-size" in out
    assert pd.read_csv("s.csv").iloc[:, :8].values.tolist() == [
        ["plate/A1/site.png", 0, 2, 32, 32 / 192, 16, 12, 8],
        ["plate/A2/site.png", 0, 0, 0, 0, 16, 12, 0],
        ["plate/A10/site.png", 0, 1, 12, 12 / 192, 16, 12, 3],
    ]
    table = morphpipe.measure("f > 90", "plate", recursive=True, pixel_size="0.5um")
    pd.testing.assert_frame_equal(
        pd.DataFrame(table.summary), pd.read_csv("s.csv"), check_dtype=False
    )
    assert command("run", "f", "plate", "-o", "out", "--recursive", "--on", "golden")[0] == 0
    np.testing.assert_array_equal(PIL.Image.open("out/A10/site.png"), DNA // 2)


def test_one_channel_is_segmented_and_another_measured(command):
    metadata = {"axes": "CYX", "Channel": {"Name": ["GFP", "DNA"]}}
    tifffile.imwrite("a.ome.tif", np.array([GFP, DNA]), metadata=metadata)
    program = "dna = channel(f, 1); gfp = channel(f, 'GFP'); half = gfp - 20; dna > 100"
    line = "measure", program, "a.ome.tif", "-o", "t.csv", "--intensity", "gfp"
    assert command(*line, "--intensity", "half")[::2] == (0, "")
    table, inside = pd.read_csv("t.csv"), [GFP[level == DNA] for level in (200, 150)]
    assert table["mean"].tolist() == [200, 150] and list(table)[-1] == "half_std"
    for measure in "mean", "min", "max", "sum", "std":
        assert table[f"gfp_{measure}"].tolist() == pytest.approx(
            [getattr(levels, measure)() for levels in inside]
        )
    status, _, err = command(*line, "--intensity", "rfp")
    assert status == 2 and "unknown name 'rfp'" in err


def test_channels_in_two_folders(command):
    for name, image in {
        "dna/b_w1": DNA,
        "dna/b2_w1": DNA,
        "gfp/b_w2": GFP,
        "gfp/b2_w2": DNA,
    }.items():
        os.makedirs(name[:3], exist_ok=True)
        tifffile.imwrite(f"{name}.tif", image)
    table = morphpipe.measure("f > 180", "dna", g="gfp", intensity="g")
    means = dict(zip(table["source"], table["g_mean"], strict=True))
    assert means == {"dna/b_w1.tif": GFP[1:4, 1:5].mean(), "dna/b2_w1.tif": 200}


def test_slices_and_times_are_in_the_table(command):
    metadata = {"axes": "TZYX", "spacing": 3, "finterval": 10, "unit": "um"}
    tifffile.imwrite("a.tif", np.tile(DNA, (2, 2, 1, 1)), imagej=True, metadata=metadata)
    status, _, err = command("measure", "f > 180", "a.tif", "-o", "t.csv")
    assert (status, err.count("\n")) == (0, 1) and "slices are measured one by one" in err
    places = [[z, 3 * z, t, 10 * t] for t in (0, 1) for z in (0, 1)]
    assert pd.read_csv("t.csv")[["z", "z_um", "t", "seconds"]].values.tolist() == places


def test_the_report_says_where_each_size_came_from(command):
    fei = [(34682, "s", 0, "[Scan]\nPixelWidth=2e-6\nPixelHeight=2e-6\n")]
    tifffile.imwrite("sem.tif", DNA, resolution=(64, 64), extratags=fei)
    tifffile.imwrite("scan.tif", DNA, resolution=(254, 254))
    tifffile.imwrite("plain.tif", DNA)
    line = "measure", "f > 180", "plain.tif", "sem.tif", "scan.tif", "-o", "t.csv", "--json"
    _, out, err = command(*line, "--summary", "s.csv")
    sizes = [(x["width"], x["from"]) for x in json.loads(out)["pixel_sizes"]]
    assert sizes == [(2, "FEI's tag"), (100, "the resolution tags")]
    assert err.count("\n") == 1 and "scan.tif has a pixel size of 100 um (254 dpi)" in err
    np.testing.assert_allclose(pd.read_csv("t.csv")["area_um2"], [np.nan, 48, 120_000])
    assert pd.read_csv("s.csv")["pixel_size_from"].tolist()[1:] == [origin for _, origin in sizes]
    names = list(pd.read_csv("t.csv"))
    assert names.index("touches_edge") < names.index("minor_axis_um") < names.index("sum")
    assert command(*line, "--pixel-size", "none")[2] == "" and "area_um2" not in pd.read_csv(
        "t.csv"
    )


@pytest.fixture
def plate(command):
    """Files of every kind, among them bad ones and some that get notices."""
    os.mkdir("in")
    for k in range(8):
        PIL.Image.fromarray(np.roll(noise(8, (20, 30, 3)), k)).save(f"in/{k}.png")
    Path("in/3.png").write_text("broken")
    np.save("in/4.npy", noise(8, (5, 20, 30)))
    for k, unit in enumerate(["nm", "um"]):
        metadata = {"axes": "ZYX", "unit": unit}
        tifffile.imwrite(f"in/{5 + k}.tif", noise(8, (2, 20, 30)), imagej=True, metadata=metadata)
    morphpipe.measure("f > 9", noise(8))  # so that no run has to say that it compiles


def outputs():
    found = {x: x.read_bytes() for x in Path().rglob("*") if x.is_file() and x.parts[0] != "in"}
    for path in found:
        path.unlink()
    return found


@pytest.mark.parametrize(
    "line",
    [
        "measure f>150 in in/0.png -o t.csv --summary s.csv --figure first.png",
        "measure f>g in -g in/1.png -o t.csv --intensity g",
        "run label(f>150) in -o out/ --on golden",
        "run f-g in in -o out.tif --on golden --json",
    ],
)
def test_jobs_change_nothing(command, plate, line):
    alone, files = command(*line.split()), outputs()
    assert alone[0] == 2 and "luma" in alone[2] and files
    assert command(*line.split(), "--jobs", "3") == alone
    assert outputs() == files and not multiprocessing.active_children()


def test_jobs_where_a_process_cannot_fork(plate, monkeypatch):
    monkeypatch.setattr(workers, "_START", "spawn")
    program = "level = setting(1); f > level", "in/4.npy"
    one, two = (morphpipe.measure(*program, settings={"level": 150}, jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(pd.DataFrame(one), pd.DataFrame(two))


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [(os.getppid, signal.SIGHUP, 130), (os.getpid, signal.SIGKILL, 1)],
)
def test_an_end_in_the_middle_leaves_no_file_and_no_process(
    command, plate, monkeypatch, request, victim, number, status
):
    real, test = morphpipe.Runner.run, os.getpid()

    def run(self, f, g):
        if os.getpid() != test and np.array_equal(f.pixels, noise(8, (5, 20, 30))[4]):
            os.kill(victim(), number)
            signal.pause()
        return real(self, f, g)

    monkeypatch.setattr(morphpipe.Runner, "run", run)
    # Under nohup a hang-up is ignored, and the run would wait for ever.
    request.addfinalizer(partial(signal.signal, signal.SIGHUP, signal.getsignal(signal.SIGHUP)))
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    assert command("run", "f", "in", "-o", "out/", "--on", "golden", "--jobs", "2")[0] == status
    for process in multiprocessing.active_children():
        process.join(10)
    assert os.listdir() == ["in"] and not multiprocessing.active_children()


def test_workers_take_only_a_few_frames_ahead():
    taken = []
    results = workers.in_parallel(abs, (taken.append(k) or -k for k in range(1, 100)), 2)
    for k, result in enumerate(results, 1):
        assert result == k and len(taken) < k + 10
    assert len(taken) == 99


def test_jobs_must_be_a_count(command, plate):
    status, _, err = command("measure", "f > 9", "in", "-o", "t.csv", "--jobs", "0")
    assert status == 2 and "--jobs" in err
