"""Measurement against scikit-image, and peak memory against the number of frames.

    python benchmarks/measurement.py [speed] [memory]

Times are CPU time, the best of three. Memory is the command's peak resident size (Linux).
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import skimage.data
from skimage.measure import label, regionprops_table

from morphpipe.golden.measurement import measure_labels
from morphpipe.io.frames import Frame, open_sink
from morphpipe.io.images import Picture

# The command reports its own peak: what wait4 says about a child includes its parent's.
REPORT_PEAK = """
import sys
from morphpipe.cli import main
status = main()
print(open("/proc/self/status").read())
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


def peak_megabytes(*arguments: object) -> float:
    output = subprocess.check_output([sys.executable, "-c", REPORT_PEAK, *map(str, arguments)])
    return int(output.rsplit(b"VmHWM:")[-1].split()[0]) * 1024 / 1e6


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
                peaks.append(peak_megabytes("measure", "f > 120", source, "-o", table))
        print(f"| {kind} | {peaks[0]:.0f} | {peaks[1]:.0f} |", flush=True)


if __name__ == "__main__":
    for job in sys.argv[1:] or ["speed", "memory"]:
        {"speed": speed, "memory": memory}[job]()
