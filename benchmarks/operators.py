"""The golden model against other libraries: one thread, side by side, at 1 and 10 megapixels.

    python benchmarks/operators.py [--repeats N] [--only WORD]

Needs the `bench` extra. Exits with status 1 if a target is missed or a result disagrees.
"""

import argparse
import sys
from collections.abc import Iterator

import cv2
import diplib as dip
import numpy as np
from side_by_side import Image, Job, race
from skimage import data, morphology

from morphpipe import golden

SIDES = (1000, 3162)
# Ten times the pixels may take this much longer for each pixel; pixels**1.5 would give 3.2.
MOST_GROWTH = 2.0


def pictures(side: int) -> tuple[Image, Image]:
    """The camera man, enlarged so that his parts grow with the frame, and his dark parts."""
    f = cv2.resize(data.camera(), (side, side), interpolation=cv2.INTER_CUBIC)
    return f, f < 100


def jobs(f: Image, mask: Image) -> Iterator[Job]:
    """OpenCV's default border, like ours, ignores the outside of the frame."""
    bytes_ = mask.view(np.uint8)

    def erosion(B: golden.Element, slowest: float) -> Job:
        kernel, anchor = B.array.astype(np.uint8), B.origin[::-1]
        return Job(
            f"erode(f, {B!r})",
            "OpenCV",
            slowest,
            lambda: cv2.erode(f, kernel, anchor=anchor),
            lambda: golden.erode(f, B),
        )

    def blur(sigma: float) -> Job:
        return Job(
            f"gaussian(f, {sigma})",
            "OpenCV",
            2,
            lambda: cv2.GaussianBlur(f, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE),
            lambda: golden.gaussian(f, sigma),
            lambda theirs, ours: cv2.absdiff(theirs, ours).max() <= 2,
            "within 2 levels: OpenCV's weights have 8 bits, and end at 3 sigma",
        )

    def chessboard() -> Image:
        return cv2.distanceTransform(bytes_, cv2.DIST_C, 3)

    def local_maxima() -> Image:
        steps = chessboard()
        return (steps == cv2.dilate(steps, None)) & mask

    def flood_fill() -> Image:
        framed = cv2.copyMakeBorder(bytes_, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=0)
        cv2.floodFill(framed, None, (0, 0), 2)
        return framed[1:-1, 1:-1] != 2

    yield erosion(golden.disk(3), 2)
    yield erosion(golden.square(50), 2)
    yield from (erosion(golden.line(101, degrees), 2) for degrees in (0, 90, 30))
    yield erosion(golden.disk(40), 1)
    yield Job("median(f)", "OpenCV", 4, lambda: cv2.medianBlur(f, 3), lambda: golden.median(f))
    yield Job(
        "mean(f, square(7))",
        "OpenCV",
        2,
        lambda: cv2.blur(f, (15, 15), borderType=cv2.BORDER_REPLICATE),
        lambda: golden.mean(f, golden.square(7)),
    )
    yield from map(blur, (1.5, 5))
    yield Job("distance", "OpenCV", 2, chessboard, lambda: golden.distance(mask, depth=16))
    yield Job("skeleton", "OpenCV", 2, local_maxima, lambda: golden.skeleton(mask))
    yield Job("fill_holes", "OpenCV", 4, flood_fill, lambda: golden.fill_holes(mask))
    yield Job(
        "thinning",
        "DIPlib",
        5,
        lambda: dip.EuclideanSkeleton(mask, "natural", "background"),
        lambda: golden.thinning(mask),
        agree=None,
        difference="another skeleton: DIPlib thins in the order of the Euclidean distance",
    )
    # scikit-image sweeps the frame in every round, so thick objects would take it many minutes.
    edges = golden.gradient(f, golden.square(2)) > 20
    yield Job(
        "skeletonize",
        "scikit-image",
        1,
        lambda: morphology.thin(edges),
        lambda: golden.skeletonize(edges),
    )
    yield Job(
        "euclidean_distance",
        "OpenCV",
        None,
        lambda: cv2.distanceTransform(bytes_, cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
        lambda: golden.euclidean_distance(mask),
        lambda theirs, ours: np.allclose(theirs, ours, rtol=1e-6),
        "OpenCV's is float32",
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=7, help="the best of this many runs counts")
    parser.add_argument("--only", default="", help="run the jobs that have this in their names")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    dip.SetNumberOfThreads(1)
    print("| job | peer | peer, ms | ours, ms | ours / peer | at most | ns a pixel | result | |")
    print("|---|---|---|---|---|---|---|---|---|")
    failures = 0
    for small, large in zip(*(jobs(*pictures(side)) for side in SIDES), strict=True):
        if args.only not in large.name:
            continue
        races = [race(job, args.repeats) for job in (small, large)]
        if None in races:
            print(f"| {large.name} | {large.peer} | | | | | | DISAGREES | |")
            failures += 1
            continue
        theirs, ours = races[1]
        each = [1e9 * times[1] / side**2 for times, side in zip(races, SIDES, strict=True)]
        met = ours / theirs <= (large.target or np.inf) and each[1] / each[0] <= MOST_GROWTH
        failures += not met
        print(
            f"| `{large.name}` | {large.peer} | {theirs * 1e3:.1f} | {ours * 1e3:.1f} "
            f"| {ours / theirs:.2f} | {large.target or ''} | {each[0]:.2f} / {each[1]:.2f} "
            f"| {large.likeness} | {'met' if met else 'MISSED'} |",
            flush=True,
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
