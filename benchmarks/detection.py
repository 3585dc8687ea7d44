"""Sensitivity and false alarms of `morphpipe detect` on synthetic phantoms.

    python benchmarks/detection.py [--first SEED] [--count N] [--rules FILE.toml]

The shipped rules were tuned on seeds 0 to 99. The figures say nothing of real images.
"""

import argparse

import numpy as np
from scipy.stats import binomtest

from morphpipe.analysis.detection import detect, phantom, read_rules
from morphpipe.errors import InputError

TUNING_SEEDS = range(100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=1000, metavar="SEED")
    parser.add_argument("--count", type=int, default=200, metavar="N")
    parser.add_argument("--rules", metavar="FILE.toml")
    args = parser.parse_args()
    if args.first < 0 or args.count < 1:
        parser.error("give a seed of 0 or more and a count of 1 or more")
    try:
        rules = read_rules(args.rules)
    except InputError as error:
        parser.error(str(error))

    seeds = range(args.first, args.first + args.count)
    planted, overlaps = 0, []
    scores = {"candidates": np.zeros(2, int), "selected": np.zeros(2, int)}
    for seed in seeds:
        truth = phantom(seed)
        found = detect(truth.image, rules)
        planted += int(truth.spots.max())
        overlaps.append((found.body & truth.body).sum() / (found.body | truth.body).sum())
        for stage, score in scores.items():
            score += truth.score((c.row, c.column) for c in getattr(found, stage))

    print(f"{len(seeds)} synthetic phantoms, seeds {seeds[0]} to {seeds[-1]}, with {planted} spots")
    if seeds[0] in TUNING_SEEDS:
        print("These include seeds that the shipped rules were tuned on.")
    print(f"object's overlap (Jaccard): mean {np.mean(overlaps):.3f}, least {min(overlaps):.3f}\n")
    print("| stage | spots found | sensitivity (95% interval) | false alarms an image |")
    print("|---|---|---|---|")
    for stage, (hits, alarms) in scores.items():
        sensitivity = "no spots"
        if planted:
            low, high = binomtest(hits, planted).proportion_ci()
            sensitivity = f"{hits / planted:.1%} ({low:.1%} to {high:.1%})"
        print(f"| {stage} | {hits} | {sensitivity} | {alarms / len(seeds):.2f} |")


if __name__ == "__main__":
    main()
