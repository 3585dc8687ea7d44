"""Thousands of seeded random circuits against the golden model.

    python -m benchmarks.random_circuits [--first SEED] [--count N]

Each is a random program, with random elements, lanes, depth and grid. Three in four run frames of
random sizes and settings, some with gaps and stalls. The fourth gets a random video timing, from a
camera that cannot wait and is then disturbed twice. A circuit takes about a second.
"""

import argparse
import sys

from tests.hdl.circuit.broadcasts import check_random_broadcast
from tests.morphpipe.backends.circuit.random_circuits import KINDS, check_random_circuit


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=1000, metavar="SEED")
    parser.add_argument("--count", type=int, default=2000, metavar="N")
    args = parser.parse_args()
    failures = 0
    for done, seed in enumerate(range(args.first, args.first + args.count), 1):
        try:
            if seed % 4:
                check_random_circuit(seed, KINDS[seed // 4 % len(KINDS)])
            else:
                check_random_broadcast(seed)
        except AssertionError as error:
            failures += 1
            print(f"seed {seed} failed: {error}", flush=True)
        if done % 50 == 0 or done == args.count:
            print(f"{done} circuits, {failures} failed", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
