"""How often `separate` splits two overlapping discs, and whether it ever splits one ellipse.

    python benchmarks/separation.py [--seed N] [--count N]
    python benchmarks/separation.py --labelled FOLDER

The second form scores it on a folder of label images, given only where they are not 0.
The first exits with status 1 if an ellipse is split, or under 19 pairs in 20 of a family are.
"""

import argparse
import sys

import numpy as np
from side_by_side import Image

from morphpipe import golden
from morphpipe.io.frames import Frame, open_source
from morphpipe.io.images import ReadOptions

# The range of both radii, and of the distance between the centres as a share of their sum.
FAMILIES = [((8, 30), (0.75, 0.95)), ((10, 25), (0.6, 0.8)), ((4, 10), (0.7, 0.9))]
FAMILIES += [((10, 60), (0.7, 0.95))]


def plane(rng: np.random.Generator, height: float, width: float, connectivity: int) -> Image:
    """x + iy of each pixel, from a random point near the middle of a frame of about this size."""
    pitch = np.sqrt(3) / 2 if connectivity == 6 else 1
    y, x = np.ogrid[: int((height + 6) / pitch), : int(width + 6)]
    z = x + (y % 2 / 2 if connectivity == 6 else 0) + 1j * pitch * y
    return z - (width / 2 + 2 + rng.random()) - 1j * (height / 2 + 2 + rng.random())


def pair_is_split(
    rng: np.random.Generator, radii: tuple[int, int], apart: tuple[float, float], connectivity: int
) -> bool:
    """There are exactly two labels, and each centre has its own."""
    a, b = rng.uniform(*radii, 2)
    half = (a + b) * rng.uniform(*apart) * np.exp(2j * np.pi * rng.random()) / 2
    side = 2 * (abs(half) + max(a, b))
    z = plane(rng, side, side, connectivity)
    labels = golden.separate((abs(z + half) <= a) | (abs(z - half) <= b), connectivity=connectivity)
    first, second = (labels.flat[abs(z - centre).argmin()] for centre in (-half, half))
    return labels.max() == 2 and first != second


def ellipse_is_split(rng: np.random.Generator, connectivity: int) -> bool:
    """Half axes are 1 to 200. One in ten is a disc, and one in three lies nearly along the grid."""
    a = 200 ** rng.random()
    b = a if rng.random() < 0.1 else a ** rng.random()
    aligned = rng.integers(12) * np.pi / 12 + rng.normal(0, 0.01)
    turn = np.exp(1j * (aligned if rng.random() < 1 / 3 else np.pi * rng.random()))
    height, width = (2 * np.hypot(p * turn.imag, q * turn.real) for p, q in ((a, b), (b, a)))
    z = plane(rng, height, width, connectivity) / turn
    f = np.hypot(z.real / a, z.imag / b) <= 1
    options = {"connectivity": connectivity}
    return golden.separate(f, **options).max() != golden.label(f, **options).max()


def matches(true: Image, found: Image) -> tuple[int, int, int]:
    """The pairs whose intersection over union is above a half, the found objects, and the true."""
    true, found = (np.unique(np.append(0, x), return_inverse=True)[1] for x in (true, found))
    shared = np.zeros((true.max() + 1, found.max() + 1))
    np.add.at(shared, (true, found), 1)
    union = shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared
    return int((2 * shared > union)[1:, 1:].sum()), int(found.max()), int(true.max())


def score(folder: str) -> None:
    frames = open_source(folder, ReadOptions(labels=True, palette="stored"))
    images = [frame.picture.pixels for frame in frames if isinstance(frame, Frame)]
    print("| method | images | true | found | F1 |\n|---|---|---|---|---|")
    for method in golden.label, golden.separate:
        right, found, true = np.sum([matches(x, method(x > 0)) for x in images], axis=0)
        f1 = 2 * right / (found + true)
        print(f"| `{method.__name__}` | {len(images)} | {true:,} | {found:,} | {f1:.3f} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=200, help="pairs in each family")
    parser.add_argument("--labelled", metavar="FOLDER", help="label images to score on")
    args = parser.parse_args()
    if args.labelled:
        score(args.labelled)
        return 0
    rng, failures = np.random.default_rng(args.seed), 0
    print("| shapes | cases | split, connectivity 8 / 4 / 6 |\n|---|---|---|")
    for radii, apart in FAMILIES:
        split = [
            sum(pair_is_split(rng, radii, apart, connectivity) for _ in range(args.count))
            for connectivity in (8, 4, 6)
        ]
        failures += min(split) < 0.95 * args.count
        name = "two discs of radius {} to {}, centres {} to {} of their sum apart"
        counts = " / ".join(map(str, split))
        print(f"| {name.format(*radii, *apart)} | {args.count} | {counts} |", flush=True)
    cases = 5 * args.count
    split = [sum(ellipse_is_split(rng, c) for _ in range(cases)) for c in (8, 4, 6)]
    print(f"| one ellipse, half axes 1 to 200 | {cases} | {' / '.join(map(str, split))} |")
    return int(failures + sum(split) > 0)


if __name__ == "__main__":
    sys.exit(main())
