"""Runs the OpenCV and scikit-image calls of docs/names.md beside ours, on random images.

    python benchmarks/names.py

Needs the `bench` extra. Exits with status 1 if the page is wrong about a pair.
"""

import sys
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from skimage import filters, measure, morphology, segmentation

from morphpipe import golden as g

Claim = tuple[str, bool, Any, Any]  # what is compared, whether equal, ours, theirs
SAME, DIFFERS = True, False

RNG = np.random.default_rng(0)
F = g.median(RNG.integers(0, 256, (90, 100), np.uint8))
MASK = g.median(F, g.disk(2)) > 120
BYTES = MASK.view(np.uint8)
MARKERS = g.label(g.h_minima(F, 60))
DISC, BOX = g.disk(3).array.astype(np.uint8), np.ones((3, 3), np.uint8)
CORNER, EVEN = np.uint8([[1, 1, 0], [1, 1, 0], [0, 0, 0]]), np.ones((4, 4), np.uint8)


def opencv() -> Iterator[Claim]:
    shape = cv2.getStructuringElement
    yield "square", SAME, g.square(2).array, shape(cv2.MORPH_RECT, (5, 5))
    yield "disk", DIFFERS, DISC, shape(cv2.MORPH_ELLIPSE, (7, 7))
    yield "cross, as a plus", DIFFERS, g.cross(2).array, shape(cv2.MORPH_CROSS, (5, 5))
    yield "cross", SAME, g.cross(2).array, shape(cv2.MORPH_DIAMOND, (5, 5))
    for name, B in (("asymmetric", CORNER), ("even", EVEN)):
        yield f"erode, {name}", SAME, g.erode(F, B), cv2.erode(F, B)
        yield f"dilate, {name}", DIFFERS, g.dilate(F, B), cv2.dilate(F, B)
        yield "dilate, reflected", SAME, g.dilate(F, g.element(B).reflected()), cv2.dilate(F, B)
        yield f"opening, {name}", DIFFERS, g.opening(F, B), cv2.morphologyEx(F, cv2.MORPH_OPEN, B)
    for ours, theirs in (
        *((g.dilate, cv2.MORPH_DILATE), (g.opening, cv2.MORPH_OPEN), (g.closing, cv2.MORPH_CLOSE)),
        *((g.top_hat, cv2.MORPH_TOPHAT), (g.bottom_hat, cv2.MORPH_BLACKHAT)),
        (g.gradient, cv2.MORPH_GRADIENT),
    ):
        yield ours.__name__, SAME, ours(F, DISC), cv2.morphologyEx(F, theirs, DISC)
    yield "median", SAME, g.median(F, g.square(2)), cv2.medianBlur(F, 5)
    pattern = np.array([[-1, 0, 0], [0, 1, 1], [0, 1, 0]])
    hits = g.hit_or_miss(MASK, pattern == 1, pattern == -1)
    found = cv2.morphologyEx(BYTES * 255, cv2.MORPH_HITMISS, pattern) > 0
    yield "hit_or_miss, inside", SAME, hits[1:-1, 1:-1], found[1:-1, 1:-1]
    yield "hit_or_miss, at the edge", DIFFERS, hits, found
    yield "distance", SAME, g.distance(MASK), cv2.distanceTransform(BYTES, cv2.DIST_C, 3)
    steps = cv2.distanceTransform(BYTES, cv2.DIST_L1, 3)
    yield "distance, 4", SAME, g.distance(MASK, connectivity=4), steps
    exact = cv2.distanceTransform(BYTES, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    yield "distance, euclidean", SAME, g.distance(MASK, "euclidean"), np.rint(exact)
    ours, (count, theirs) = g.label(MASK), cv2.connectedComponents(BYTES)
    pairs = len(set(zip(ours.flat, theirs.flat, strict=True)))
    yield "label, the components", SAME, [ours.max() + 1, pairs], [count, count]
    flooded = cv2.watershed(np.dstack([F] * 3), MARKERS.copy())
    yield "watershed", DIFFERS, g.watershed(F, MARKERS, 4, lines=True), flooded.clip(0)
    otsu = cv2.threshold(F, 0, 1, cv2.THRESH_OTSU)[1]
    yield "histogram_threshold", SAME, g.histogram_threshold(F), otsu
    box = cv2.blur(F, (7, 7), borderType=cv2.BORDER_REPLICATE)
    yield "mean", SAME, g.mean(F, g.square(3)), box
    yield "mean, default border", DIFFERS, g.mean(F, g.square(3)), cv2.blur(F, (7, 7))
    yield "absdiff", SAME, g.absdiff(F, F[::-1]), cv2.absdiff(F, F[::-1])
    yield "inRange", SAME, (F >= 90) & (F <= 130), cv2.inRange(F, 90, 130) > 0
    every_colour = np.indices((256,) * 3, np.uint8).T.reshape(4096, 4096, 3)
    hsv = cv2.cvtColor(every_colour, cv2.COLOR_RGB2HSV)
    yield "hue, within 1", SAME, np.unique(g.absdiff(g.hue(every_colour), hsv[..., 0])), [0, 1, 179]
    yield "saturation, within 1", SAME, g.absdiff(g.saturation(every_colour), hsv[..., 1]).max(), 1


def scikit_image() -> Iterator[Claim]:
    m = morphology
    yield "disk", SAME, DISC, m.disk(3)
    yield "cross", SAME, g.cross(3).array, m.diamond(3)
    yield "square", SAME, g.square(2).array, m.footprint_rectangle((5, 5))
    for ours, theirs in (
        *((g.erode, m.erosion), (g.dilate, m.dilation), (g.opening, m.opening)),
        *((g.closing, m.closing), (g.top_hat, m.white_tophat), (g.bottom_hat, m.black_tophat)),
    ):
        yield ours.__name__, SAME, ours(F, DISC), theirs(F, DISC)
    yield "erode, default", SAME, g.erode(F, g.cross(1)), m.erosion(F)
    yield "erode, asymmetric", SAME, g.erode(F, CORNER), m.erosion(F, CORNER, mode="ignore")
    oblique = np.eye(5, dtype=np.uint8)
    yield "erode, at the edge", DIFFERS, g.erode(F, oblique), m.erosion(F, oblique)
    dilated = m.dilation(F, CORNER, mode="ignore")
    yield "dilate, asymmetric", DIFFERS, g.dilate(F, CORNER), dilated
    yield "dilate, reflected", SAME, g.dilate(F, g.element(CORNER).reflected()), dilated
    yield "opening, asymmetric", SAME, g.opening(F, CORNER), m.opening(F, CORNER, mode="ignore")
    yield "erode, even", DIFFERS, g.erode(F, EVEN), m.erosion(F, EVEN)
    yield "erode, even, moved", SAME, g.erode(F, g.element(EVEN, (1, 1))), m.erosion(F, EVEN)
    yield "gradient", SAME, g.gradient(F, DISC), filters.rank.gradient(F, DISC)
    yield "median", SAME, g.median(F, DISC), filters.median(F, DISC)
    yield "reconstruct", SAME, g.reconstruct(F // 2, F), m.reconstruction(F // 2, F)
    yield "regional_maxima", SAME, g.regional_maxima(F), m.local_maxima(F)
    yield "h_maxima", SAME, g.h_maxima(F, 20), m.h_maxima(F, 20)
    yield "area_opening", SAME, g.area_opening(F, 30), m.area_opening(F, 30, connectivity=2)
    yield (
        "area_opening, default",
        SAME,
        g.area_opening(F, 30, connectivity=4),
        m.area_opening(F, 30),
    )
    kept = m.remove_small_objects(MASK, max_size=29, connectivity=2)
    yield "area_opening, binary", SAME, g.area_opening(MASK, 30), kept
    yield "clear_border", SAME, g.clear_border(MASK), segmentation.clear_border(MASK)
    yield "skeletonize", SAME, g.skeletonize(MASK), m.thin(MASK)
    yield "skeletonize, by that name", DIFFERS, g.skeletonize(MASK), m.skeletonize(MASK)
    exact = filters.gaussian(F, 1.5, preserve_range=True)
    yield "gaussian, within 1", SAME, np.abs(g.gaussian(F, 1.5) - exact).max() <= 1, True
    yield "thinning", DIFFERS, g.thinning(MASK), m.skeletonize(MASK)
    yield "skeleton", DIFFERS, g.skeleton(MASK), m.medial_axis(MASK, rng=0)
    yield "label", SAME, g.label(MASK), measure.label(MASK)
    yield "label, grey", DIFFERS, g.label(F // 128 + 1), measure.label(F // 128 + 1)
    ours, theirs = g.watershed(F, MARKERS, 4), segmentation.watershed(F, MARKERS)
    yield "watershed, nine pixels in ten", SAME, np.mean(ours == theirs) > 0.9, True
    yield "histogram_threshold", SAME, g.histogram_threshold(F), filters.threshold_otsu(F) < F


def main() -> int:
    wrong = 0
    for library, claims in (("OpenCV", opencv()), ("scikit-image", scikit_image())):
        for name, expected, ours, theirs in claims:
            equal = np.array_equal(ours, theirs)
            wrong += equal != expected
            verdict = "" if equal == expected else "  NOT AS THE PAGE SAYS"
            print(f"{library}, {name}: {'same' if equal else 'differs'}{verdict}")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
