"""Time and peak memory of flooding at 1 and 16 megapixels, on the inputs that strain it most.

    python benchmarks/flooding_scale.py [--jobs NAME ...] [--images NAME ...] [--connectivity N]

Each run has a process of its own. Memory is the growth of its peak resident size, result
included, as Linux reports it. Exits with status 1 if a limit is passed.
"""

import argparse
import multiprocessing
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from morphpipe import golden

Image = NDArray[Any]

SIDES = 1024, 4096
MAX_BYTES = 64
# The smaller image fits in the processor's cache and the larger does not, so a linear algorithm
# slows by some factor for each pixel. A quadratic one would slow by 16.
MAX_SLOWDOWN = 4

IMAGES: dict[str, Callable[[int, np.random.Generator], Image]] = {
    "noise": lambda n, rng: rng.integers(0, 256, (n, n), np.uint8),
    "noise16": lambda n, rng: rng.integers(0, 65536, (n, n), np.uint16),
    "ramp16": lambda n, rng: np.linspace(0, 65535, n * n).astype(np.uint16).reshape(n, n),
    "rough-ramp16": lambda n, rng: (
        np.linspace(0, 65000, n).astype(np.uint16) + rng.integers(0, 500, (n, n), np.uint16)
    ),
    "plateaus": lambda n, rng: (
        rng.integers(0, 4, (8, 8), np.uint8).repeat(n // 8, 0).repeat(n // 8, 1)
    ),
}


def _seeds(f: Image) -> Image:
    seeds = np.zeros(f.shape, np.int32)
    grid = seeds[::50, ::50]
    grid.flat = np.arange(1, grid.size + 1)
    return seeds


JOBS: dict[str, Callable[[Image, int], Any]] = {
    "volume": lambda f, c: golden.extinction(f, "volume", connectivity=c),
    "opening": lambda f, c: golden.extinction(f, "opening", connectivity=c),
    "symmetric": lambda f, c: golden.extinction(f, "symmetric", connectivity=c),
    "area_opening": lambda f, c: golden.area_opening(f, 500, connectivity=c),
    "reconstruct": lambda f, c: golden.reconstruct(f * (_seeds(f) > 0), f, connectivity=c),
    "watershed": lambda f, c: golden.watershed(f, _seeds(f), c),
    "hierarchy": lambda f, c: golden.hierarchy(f, "volume", c).saliency,
}


def _resident(field: str) -> int:
    match = re.search(rf"{field}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    assert match
    return int(match[1]) * 1024


def measure(job: str, image: str, side: int, connectivity: int) -> tuple[float, float]:
    """Nanoseconds and bytes for each pixel."""
    rng = np.random.default_rng(0)
    JOBS[job](IMAGES[image](160, rng), connectivity)  # loads the compiled code
    f = IMAGES[image](side, rng)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, start = _resident("VmRSS"), time.process_time()
    JOBS[job](f, connectivity)
    return (time.process_time() - start) * 1e9 / f.size, (_resident("VmHWM") - before) / f.size


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--images", nargs="+", choices=IMAGES, default=list(IMAGES))
    parser.add_argument("--connectivity", type=int, choices=(4, 6, 8), default=8)
    args = parser.parse_args()
    print("| job | image | ns a pixel, 1 MP | 16 MP | bytes a pixel, 1 MP | 16 MP | |")
    print("|---|---|---|---|---|---|---|")
    failures = 0
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for job in args.jobs:
            for image in args.images:
                runs = [pool.apply(measure, (job, image, n, args.connectivity)) for n in SIDES]
                (small, large), memory = zip(*runs, strict=True)
                met = large <= MAX_SLOWDOWN * small and max(memory) <= MAX_BYTES
                failures += not met
                print(
                    f"| {job} | {image} | {small:.0f} | {large:.0f} | {memory[0]:.0f} "
                    f"| {memory[1]:.0f} | {'met' if met else 'MISSED'} |",
                    flush=True,
                )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
