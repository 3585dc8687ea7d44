"""What a timing costs a circuit, and circuits behind cameras for longer than the tests have.

    python -m benchmarks.video_timing [routes] [coins] [proofs]

`routes` takes about ten minutes, `coins` one and `proofs` five. Exits with status 1 if a target is
missed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from skimage import data, transform

import morphpipe
from morphpipe.recipes.catalogue import RECIPES
from tests.formal.prover import prove
from tests.formal.recovery import CASES, COVER_CLOCKS, recovery

COINS = RECIPES["coins"].text
MOST_FOR_SYNC, MOST_FOR_OVERLAP = 120, 200


def route(title: str, program: str, mode: str, part: str, *options: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "morphpipe", "circuit", program, "--json", *options]
    done = subprocess.run(
        [*command, "--timing", mode, "--route", part], stdout=subprocess.PIPE, check=False
    )
    report = json.loads(done.stdout)
    figures = (report[key] for key in ("overlaps", "luts", "flip_flops", "block_rams", "fmax_mhz"))
    print("|", " | ".join(map(str, (title, mode, part, *figures))), "|", flush=True)
    return report | {"closes": done.returncode == 0}


def routes() -> bool:
    print("| circuit | timing | part | overlaps | LUT4s | flip-flops | block RAMs | Fmax, MHz |")
    sync = route("binary erosion", "erode(f)", "1080p60", "ecp5-25f", "--binary", "--ports", "sync")
    met = sync["closes"] and sync["luts"] <= MOST_FOR_SYNC
    for title, program, part, roomy, tight in (
        ("coins", COINS, "ecp5-85f", "1280x720/1650x800@74.25", "720p60"),
        ("erosion", "erode(f)", "ecp5-25f", "1080p30", "1920x1080/1920x1080@74.25"),
    ):
        without, overlapped = (route(title, program, mode, part) for mode in (roomy, tight))
        met &= overlapped["closes"] and overlapped["luts"] - without["luts"] <= MOST_FOR_OVERLAP
    return bool(met)


def coins() -> bool:
    """The run fails if a beat is lost, or if a pixel differs from the golden model's."""
    frame = transform.resize(data.coins(), (720, 1280), preserve_range=True).astype(np.uint8)
    result = morphpipe.run(COINS, frame, on="circuit", timing="720p60")
    print(f"coins at 720p60: {result.report}; {np.count_nonzero(result.image):,} pixels are set")
    return not result.report["mismatches"]


def proofs() -> bool:
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            prove(recovery(*case), Path(folder), clocks=COVER_CLOCKS)
        print(f"recovery is proved for {name}, and every cover is reached", flush=True)
    return True


def main() -> int:
    jobs = {"routes": routes, "coins": coins, "proofs": proofs}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"{', '.join(jobs)} (default: all)")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(jobs):
        parser.error(f"there is no job {unknown.pop()}; choose from {', '.join(jobs)}")
    met = [jobs[name]() for name in args.jobs or jobs]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
