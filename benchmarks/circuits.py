"""Size and clock of circuits from their exported Verilog, and the speed of their simulator.

    python benchmarks/circuits.py [ecp5] [xilinx] [simulation]

`ecp5` routes each row of the table, which takes about a quarter of an hour in all. `xilinx` gives
Yosys's mapping to 7-series LUT6s, without placement. Exits with status 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import morphpipe
from morphpipe.boards.tools import run_tool
from morphpipe.language import evaluate, parse
from morphpipe.sim import CircuitDevice

HEADLINE = "opening(top_hat(f, disk(7)) > 20, square(1))"

BLUE = "opening((90 < hue(f) < 130) & (saturation(f) > 80), square(2))"
OVERLAY = f"where({BLUE}, rgb(255, 0, 0), rgb(red(f), green(f), blue(f)))"


class Row(NamedTuple):
    """`vendor` is the number of LUT6s that Vitis Vision publishes for the same job."""

    program: str
    most_luts: int | None
    vendor: int | None = None
    lanes: int = 1
    width: int = 2048
    part: str = "ecp5-25f"
    least_mhz: float = 0
    most_rams: int | None = None
    most_flip_flops: int | None = None


ROWS = (
    Row("erode(f, square(1))", 300, 392),
    Row("erode(f, square(1))", 1100, 1249, lanes=8),
    Row("median(f)", 700, 1197),
    Row("median(f, square(2))", 2500, 5860, most_flip_flops=2800),
    Row("erode(f, square(15))", 700),
    Row("erode(f, disk(40))", 6000, part="ecp5-85f", most_flip_flops=7000),
    Row(HEADLINE, 2300, least_mhz=125, most_rams=32),
    Row("area_opening(f > 100, 14)", 900, width=1920, least_mhz=100, most_rams=20),
    Row("fill_holes(f > 100, max_rows=29)", 900, width=1920, least_mhz=100, most_rams=48),
    Row("distance(f > 100, limit=31)", 900, width=1920, least_mhz=125, most_rams=12),
    Row(BLUE, 900, width=1920, least_mhz=125),
    Row(OVERLAY, 1200, width=1920, least_mhz=125),
    Row("f > mean(f, square(7)) + 8", 800, width=1920, least_mhz=125),
    Row("gaussian(f, 1.5)", 1200, width=1920, least_mhz=125),
    Row("erode(f, disk(7)) > 20", 300, width=1920, least_mhz=125, most_rams=2),
    # 2.4 Gpixel/s, which is 8K at 60 frames a second with blanking.
    Row("discriminant_top_hat(f, a=20)", None, None, 16, 7680, "ecp5-5g-85f", least_mhz=150),
)


def circuit(row: Row, *options: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "morphpipe", "circuit", row.program, "--json", *options]
    command += ["--lanes", str(row.lanes), "--max-width", str(row.width)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def show(*cells: object) -> None:
    print("|", " | ".join("" if cell is None else str(cell) for cell in cells), "|", flush=True)


def ecp5() -> bool:
    blocks = "block RAMs", "multipliers"
    show("program", "lanes", "part", "LUT4s", "target", "flip-flops", *blocks, "Fmax, MHz")
    met = True
    for row in ROWS:
        report = circuit(row, "--route", row.part)
        luts, rams, mhz = report["luts"], report["block_rams"], report["fmax_mhz"]
        sizes = luts, row.most_luts, report["flip_flops"], rams, report["multipliers"]
        show(row.program, row.lanes, row.part, *sizes, mhz)
        met &= luts <= (row.most_luts or luts) and rams <= (row.most_rams or rams)
        met &= mhz >= row.least_mhz
        met &= report["flip_flops"] <= (row.most_flip_flops or report["flip_flops"])
    return met


def xilinx() -> bool:
    show("program", "lanes", "LUT6s, Yosys", "of them shift registers", "Vitis Vision, Vivado")
    for row in ROWS:
        with tempfile.TemporaryDirectory() as folder:
            circuit(row, "-o", folder, "--name", "c")
            script = "read_verilog c.v; synth_xilinx -top c -noiopad; tee -o cells.json stat -json"
            run_tool(["yosys", "-q", "-l", "log", "-p", script], Path(folder), "log")
            cells = json.loads(Path(folder, "cells.json").read_text())["design"][
                "num_cells_by_type"
            ]
        luts, shifts = (
            sum(count for kind, count in cells.items() if kind.startswith(prefixes))
            for prefixes in (("LUT", "INV"), "SRL")
        )
        show(row.program, row.lanes, luts + shifts, shifts, row.vendor)
    return True


def simulation() -> bool:
    """A 1080p frame of noise, from an empty cache."""
    frame = np.random.default_rng(0).integers(0, 256, (1080, 1920), np.uint8)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["MORPHPIPE_CACHE"] = cache
        start = time.perf_counter()
        with CircuitDevice(morphpipe.circuit(HEADLINE).plan) as device:
            build, runs = time.perf_counter() - start, []
            for _ in range(5):
                start = time.perf_counter()
                result = device.run({"f": frame})
                runs.append(time.perf_counter() - start)
    assert np.array_equal(result.image, evaluate(parse(HEADLINE), [frame], 8))
    cost, rate = result.clocks / frame.size, frame.size / min(runs) / 1e6
    print(f"built in {build:.1f} s; {cost:.4f} clocks a pixel; simulated at {rate:.2f} Mpixel/s")
    return build < 30 and cost <= 1.03 and rate >= 5


def main() -> int:
    jobs = {job.__name__: job for job in (ecp5, xilinx, simulation)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"{', '.join(jobs)} (default: all)")
    names = parser.parse_args().jobs or list(jobs)
    if unknown := set(names) - set(jobs):
        parser.error(f"there is no job {unknown.pop()}; choose from {', '.join(jobs)}")
    met = [jobs[name]() for name in names]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
