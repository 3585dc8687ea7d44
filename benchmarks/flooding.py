"""Flooding against Higra, scikit-image and DIPlib: one thread, side by side, on photographs.

    python benchmarks/flooding.py [--repeats N]

Needs the `bench` extra. Exits with status 1 if a target is missed or a result disagrees.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import diplib as dip
import higra as hg
import numpy as np
from numpy.typing import NDArray
from skimage import data, segmentation

from morphpipe import golden
from morphpipe.golden import flooding

Image = NDArray[Any]
SIDE = 1024


class Job(NamedTuple):
    name: str
    peer: str
    target: float  # the least ratio of the peer's time to ours
    theirs: Callable[[], Any]
    ours: Callable[[], Any]
    agree: Callable[[Any, Any], bool] | None = None


def photographs() -> dict[str, Image]:
    """Unscaled pictures from scikit-image: a crop of one, and two sets of four side by side."""
    scenes = (
        data.camera(),
        data.astronaut()[..., 1],
        data.moon(),
        data.immunohistochemistry()[..., 1],
    )
    textures = data.brick(), data.grass(), data.gravel(), data.hubble_deep_field()[:512, :512, 1]
    return {
        "retina": np.ascontiguousarray(data.retina()[193 : 193 + SIDE, 193 : 193 + SIDE, 1]),
        "scenes": np.block([list(scenes[:2]), list(scenes[2:])]),
        "textures": np.block([list(textures[:2]), list(textures[2:])]),
    }


def jobs(f: Image) -> Iterator[Job]:
    """The jobs, all 8-connected. Higra's pixel graph is built beforehand, outside its time."""
    graph = hg.get_8_adjacency_graph(f.shape)
    relief = golden.gradient(f, golden.square(1))
    weights = hg.weight_graph(graph, relief, hg.WeightFunction.max)
    markers = flooding.extinction(relief, "volume").markers(1000)
    lowered = np.maximum(f, 30) - 30

    def higra_extinction() -> Image:
        tree, levels = hg.component_tree_max_tree(graph, f)
        return hg.attribute_extinction_value(tree, levels, hg.attribute_area(tree))

    def dynamics() -> None:
        for of in ("minima", "maxima"):
            flooding.extinction(f, "dynamics", of)

    yield Job(
        "area extinction",
        "Higra",
        5,
        higra_extinction,
        lambda: flooding.extinction(f, "area", "maxima"),
    )
    yield Job(
        "hierarchy by volume",
        "Higra",
        4,
        lambda: hg.watershed_hierarchy_by_volume(graph, weights),
        lambda: flooding.hierarchy(relief, "volume"),
    )
    yield Job(
        "seeded watershed",
        "scikit-image",
        3,
        lambda: segmentation.watershed(relief, markers, connectivity=2),
        lambda: flooding.watershed(relief, markers),
        # The two break ties between equal passes differently.
        lambda theirs, ours: np.mean(theirs == ours) > 0.9,
    )
    yield Job(
        "reconstruction",
        "DIPlib",
        1.5,
        lambda: dip.MorphologicalReconstruction(lowered, f, 2),
        lambda: golden.reconstruct(lowered, f),
        np.array_equal,
    )
    yield Job(
        "area opening",
        "DIPlib",
        1.5,
        lambda: dip.AreaOpening(f, filterSize=500, connectivity=2),
        lambda: flooding.area_opening(f, 500),
        np.array_equal,
    )
    yield Job(
        "symmetric dynamics",
        "our two dynamics",
        1 / 3,
        dynamics,
        lambda: flooding.extinction(f, "symmetric"),
    )


def seconds(work: Callable[[], Any]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5, help="the best of this many runs counts")
    repeats = max(parser.parse_args().repeats, 1)
    dip.SetNumberOfThreads(1)
    hg.set_num_threads(1)
    print("| job | image | peer | peer, ms | ours, ms | speed ratio | target | |")
    print("|---|---|---|---|---|---|---|---|")
    failures = 0
    for name, f in photographs().items():
        for job in jobs(f):
            results = job.theirs(), job.ours()  # also loads the compiled code
            # Taking turns lets a change in the machine's load fall on both alike.
            runs = [(seconds(job.theirs), seconds(job.ours)) for _ in range(repeats)]
            theirs, ours = np.min(runs, axis=0)
            verdict = "met" if theirs / ours >= job.target else "MISSED"
            if job.agree and not job.agree(np.asarray(results[0]), results[1]):
                verdict = "DISAGREES"
            failures += verdict != "met"
            print(
                f"| {job.name} | {name} | {job.peer} | {theirs * 1e3:.0f} | {ours * 1e3:.0f} "
                f"| {theirs / ours:.2f} | {job.target:.2f} | {verdict} |",
                flush=True,
            )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
