"""Cycles and simulation speed of a 1920x1080 pass on `video`, and the passes that programs take.

Run: python benchmarks/throughput.py. The exit status is 1 if a figure misses its target.
"""

import sys
import time
from contextlib import closing

import numpy as np

import morphpipe
from morphpipe.backends.processor.driver import execute
from morphpipe.hdl import CORES
from morphpipe.language import evaluate, parse
from morphpipe.language.evaluation import to_plane
from morphpipe.sim import NativeDevice

ONE_PASS = {
    "one grey cell": "erode(f)",
    "discriminant top-hat": "discriminant_top_hat(f, square(1), square(1), 20)",
    "four grey and eight binary cells": (
        "where(opening(median(median(opening(f))) > 99, square(4)), f, 0)"
    ),
}
BRACKET = "element([[1,1,1,1,1], [1,0,0,0,0], [1,0,0,0,0], [1,0,0,0,0], [1,1,1,1,1]])"
COUNTED = (
    "discriminant_top_hat(f, square(1), square(1), 20)",
    "opening(f, square(2))",
    f"erode(f > 30, {BRACKET})",
    "thinning(f > 30, 'L', 1)",
    "median(f)",
    "erode(f, disk(7))",
    "top_hat(f, disk(7)) > 20",
    "erode(f, disk(40))",
)


def main() -> int:
    camera, core = morphpipe.read_image("sample:camera").pixels, CORES["video"]
    frame = np.tile(camera, (3, 4))[:1080, :1920]
    met = True
    print("| one pass | cycles | of pixels / 4 | simulated Mpixel/s |\n|---|---|---|---|")
    with closing(NativeDevice(core)) as device:
        for name, text in ONE_PASS.items():
            program, times = morphpipe.compile_program(text, core), []
            for _ in range(3):
                started = time.perf_counter()
                result = execute(device, program, [to_plane(frame, 8)])
                times.append(time.perf_counter() - started)
            right = (result.plane == evaluate(parse(text), [frame], 8)).all()
            ratio, speed = result.cycles / (frame.size / 4), frame.size / min(times) / 1e6
            print(f"| {name} | {result.cycles:,} | {ratio:.4f} | {speed:.2f} |")
            met &= right and result.passes == 1 and ratio <= 1.02 and speed >= 1

    print("\n| program | passes on `video` | on `classic` | on `live` |\n|---|---|---|---|")
    for text in COUNTED:
        cores = ("video", "classic", "live")
        counts = (len(morphpipe.compile_program(text, name).steps) for name in cores)
        print("| `{}` | {} | {} | {} |".format(text.replace(BRACKET, "bracket"), *counts))
    report = morphpipe.run("h_reconstruct(f, 30)", camera).report
    print(f"\nh_reconstruct(f, 30) on sample:camera: {report['passes']} passes on `video`")
    met &= report["passes"] <= 20 and not report["mismatches"]
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
