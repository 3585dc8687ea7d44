"""Measurement against scikit-image, peak memory against the number of frames, and `--jobs`.

    python benchmarks/measurement.py [speed] [memory] [jobs]

`jobs` times whole commands by the clock, so it needs an idle machine. Other times are CPU time,
the best of three. Memory is the command's peak resident size (Linux).
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
import skimage.data
from skimage.measure import label, regionprops_table

from morphpipe.golden.measurement import measure_labels
from morphpipe.io.frames import Frame, open_sink
from morphpipe.io.images import Picture
from morphpipe.recipes.catalogue import RECIPES

# The command reports its own peak: what wait4 says about a child includes its parent's.
REPORT_PEAK = """
import resource, sys
from morphpipe.cli import main
status = main()
print(open("/proc/self/status").read(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
THEIRS = {
    "area": "area",
    "row": "centroid-0",
    "column": "centroid-1",
    "top": "bbox-0",
    "left": "bbox-1",
    "mean": "intensity_mean",
    "min": "intensity_min",
    "max": "intensity_max",
    "perimeter": "perimeter",
    "equivalent_diameter": "equivalent_diameter_area",
    "major_axis": "axis_major_length",
    "minor_axis": "axis_minor_length",
    "orientation": "orientation",
    "std": "intensity_std",
    "solidity": "solidity",
    "feret_diameter": "feret_diameter_max",
}


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    times = []
    for _ in range(3):
        start = time.process_time()
        result = job(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


def speed() -> None:
    print("| megapixels | objects | ours, ms | regionprops_table, ms |\n|---|---|---|---|")
    properties = {name.split("-")[0] for name in THEIRS.values()}
    for tiles in (3, 3), (6, 6):
        grey = np.tile(skimage.data.coins(), tiles)
        labels = label(grey > 120)
        our_time, ours = timed(measure_labels, labels, grey)
        their_time, theirs = timed(regionprops_table, labels, grey, properties)
        # A direction repeats every half turn, and rounding decides that of a round object.
        oblong = ours["major_axis"] - ours["minor_axis"] > 1e-6
        for name, other in THEIRS.items():
            error = ours[name] - theirs[other]
            error = np.sin(error[oblong]) if name == "orientation" else error
            if np.abs(error).max() > 1e-5:
                sys.exit(f"the two disagree on {name}")
        cells = grey.size / 1e6, len(ours["label"]), 1e3 * our_time, 1e3 * their_time
        print("| {:.1f} | {:,} | {:,.0f} | {:,.0f} |".format(*cells), flush=True)


def peak_megabytes(*arguments: object) -> tuple[float, float]:
    """Of the command, and of the largest of its workers."""
    output = subprocess.check_output([sys.executable, "-c", REPORT_PEAK, *map(str, arguments)])
    own, *_, worker = output.rsplit(b"VmHWM:")[-1].split()
    return int(own) * 1024 / 1e6, int(worker) * 1024 / 1e6


def memory() -> None:
    """For `measure`. many_frames.py does the same for `run`."""
    print("| frames from | MB at 100 | MB at 1,000 |\n|---|---|---|")
    image = np.tile(skimage.data.coins(), (2, 2))[:480, :640]
    kinds = {"folder": "", "TIFF stack": ".tif", ".npy": ".npy", "clip": ".mkv"}
    for kind, extension in kinds.items():
        peaks = []
        for count in 100, 1000:
            with tempfile.TemporaryDirectory() as folder:
                source, table = Path(folder, "in" + extension), Path(folder, "out.csv")
                with open_sink(source) as sink:
                    for index in range(count):
                        frame = Frame("a.pgm", index, Picture(image, 8), in_stack=True)
                        sink.write(frame, np.roll(image, index, 1))
                peaks.append(peak_megabytes("measure", "f > 120", source, "-o", table)[0])
        print(f"| {kind} | {peaks[0]:.0f} | {peaks[1]:.0f} |", flush=True)


def plate(scratch: str, count: int) -> Path:
    """A folder of 16-bit PNG files, each 960x720 with 368 nuclei. Ten of them differ."""
    folder, rng = Path(scratch, f"plate-{count}"), np.random.default_rng(0)
    well = np.tile(RECIPES["nuclei"].scene().image, (4, 4)).astype(np.uint16) * 16
    folder.mkdir()
    for k in range(count):
        if k < 10:
            image = np.roll(well, 7 * k, 1) + rng.integers(0, 16, well.shape, np.uint16)
            PIL.Image.fromarray(image).save(folder / f"{k}.png")
        else:
            (folder / f"{k}.png").hardlink_to(folder / f"{k % 10}.png")
    return folder


def jobs(scale: int = 10) -> None:
    """Memory is that of the command and its workers together, with two jobs."""
    commands = {
        "`measure`, the recipe `nuclei`": (1, "measure", RECIPES["nuclei"].text, "--set=noise=320"),
        "`measure 'f > 1600'`": (8, "measure", "f > 1600"),
        "`run 'top_hat(f, disk(9))'`": (4, "run", "top_hat(f, disk(9))", "--on=golden"),
    }
    print("| command | frames | s, 1 job | s, 2 jobs | speed-up | MB | MB for a fifth |")
    print("|---|---|---|---|---|---|---|")
    for title, (share, command, program, *options) in commands.items():
        seconds, peaks, contents = [], [], []
        with tempfile.TemporaryDirectory() as scratch:
            few, many = plate(scratch, share * scale), plate(scratch, 5 * share * scale)
            for source, workers in (few, 2), (many, 1), (many, 2):  # the first fills the caches
                output = Path(scratch, f"out-{len(peaks)}" + ".csv" * (command == "measure"))
                line = command, program, source, "-o", output, "--jobs", workers, *options
                start = time.perf_counter()
                own, worker = peak_megabytes(*line)
                seconds.append(time.perf_counter() - start)
                peaks.append(own + workers * worker)
                files = sorted(output.iterdir()) if output.is_dir() else [output]
                contents.append([hash(file.read_bytes()) for file in files])
        if contents[1] != contents[2]:
            sys.exit(f"{title} gives another output with two jobs")
        cells = title, 5 * share * scale, *seconds[1:], seconds[1] / seconds[2], peaks[2], peaks[0]
        print("| {} | {} | {:.1f} | {:.1f} | {:.2f} | {:.0f} | {:.0f} |".format(*cells), flush=True)


if __name__ == "__main__":
    for job in sys.argv[1:] or ["speed", "memory", "jobs"]:
        {"speed": speed, "memory": memory, "jobs": jobs}[job]()
