"""Size and rate of circuits that measure objects, and their records against scipy's.

    python -m benchmarks.component_analysis [route] [exact]

`route` routes each row of the table, in about ten minutes. `exact` simulates every pair of lanes
and connectivity, on more frames than the tests. Exits with status 1 if a target is missed.
"""

import argparse
import itertools
import json
import subprocess
import sys
from typing import NamedTuple

import numpy as np

from tests.hdl.measurement import patterns
from tests.hdl.measurement.bench import Bench


class Row(NamedTuple):
    """A circuit with `--measure`, and its targets."""

    program: str = "f > 100"
    lanes: int = 1
    fields: str = "default"
    width: int = 1920
    part: str = "ecp5-25f"
    most_luts: int | None = None
    most_rams: int | None = None
    least_rate: float = 0  # Mpixel/s


ROWS = (
    Row(fields="box", most_luts=1000, most_rams=8, least_rate=100),
    Row(most_luts=2500),
    Row("area_opening(f > 100, 14)", 2, most_luts=5000, most_rams=56, least_rate=149),
    Row(lanes=8, width=3840, part="ecp5-5g-85f", most_luts=6000, least_rate=594),
)


def route() -> bool:
    print("| program | lanes | fields | LUT4s | flip-flops | block RAMs | Mpixel/s |")
    met = True
    for row in ROWS:
        options = f"--measure --json --lanes {row.lanes} --fields {row.fields} --route {row.part}"
        options += f" --max-width {row.width}"
        command = [sys.executable, "-m", "morphpipe", "circuit", row.program, *options.split()]
        report = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        luts, rams, rate = report["luts"], report["block_rams"], report["fmax_mhz"] * row.lanes
        cells = (*row[:3], luts, report["flip_flops"], rams, f"{rate:.1f}")
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        met &= luts <= (row.most_luts or luts) and rams <= (row.most_rams or rams)
        met &= rate >= row.least_rate
    return met


def exact() -> bool:
    """A wrong record raises an AssertionError that shows the frame."""
    small = [np.reshape(bits, (3, 5)) for bits in itertools.product([False, True], repeat=15)]
    for lanes, connectivity in itertools.product((1, 2, 4, 8, 16), (4, 8)):
        bench, random = Bench(67, 40, 5, connectivity, lanes, "all"), np.random.default_rng(lanes)
        # Moved to the right, so that they lie across two beats.
        frames = [np.pad(mask, ((0, 0), (max(lanes - 2, 0), 0))) for mask in small]
        frames += patterns.hard_frames(40, 67)
        bench.check(frames)
        for gaps, stalls in (0, 0), (40, 0), (20, 70):
            bench.check(
                noise := list(patterns.noise(random, 700, 40, 67)), gaps=gaps, stalls=stalls
            )
            frames += noise
        print(f"lanes {lanes}, connectivity {connectivity}: {len(frames)} frames exact", flush=True)
    return True


def main() -> int:
    jobs = {job.__name__: job for job in (route, exact)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"{', '.join(jobs)} (default: all)")
    names = parser.parse_args().jobs or list(jobs)
    if unknown := set(names) - set(jobs):
        parser.error(f"there is no job {unknown.pop()}; choose from {', '.join(jobs)}")
    met = [jobs[name]() for name in names]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
