"""How many seeded faults do the benches catch?

    python benchmarks/mutation.py [--part NAME ...] [--faults 40] [--seed 1]

Yosys puts faults into one part of a small design, and each meets the tests that the suite has for
that part. A fault is caught only if a check fails: a crash of the simulator or of the test is
reported apart. Every fault that was not caught is listed. docs/verification.md has the method.
"""

import argparse
import logging
import os
import signal
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.faults.differential import differ
from benchmarks.faults.equivalence import is_equivalent
from benchmarks.faults.mutants import mutate
from benchmarks.faults.parts import PARTS
from benchmarks.faults.verdicts import CAUGHT, CRASHED, PASSED

#: The share that must be caught of the processor's faults that are known to change behaviour.
TARGET = 0.95
SURVIVED, SILENT = "survived", "silent"
log = logging.getLogger("morphpipe.mutation")


def measure(name, args):
    """Try the faults of one part, print those that were not caught, and count the outcomes."""
    part = PARTS[name]
    mutants = mutate(name, part.design(), part.modules, args.faults, args.seed)
    verilog, chosen, silent = mutants.verilog, args.only or list(mutants.faults), set()
    if part.core:
        shows = differ(part.core, verilog, chosen, args.passes, args.seed)
        silent = {fault for fault in chosen if shows[fault] is None}
    outcomes = dict.fromkeys(silent, (SILENT, ""))
    tried = [fault for fault in chosen if args.thorough or fault not in silent]
    for fault, verdict, reason in part.bench(name, verilog, [0, *tried]):
        log.info("%s, fault %d: %s %s", name, fault, verdict, reason[:100])
        if not fault and verdict != PASSED:
            sys.exit(f"the bench of {name} fails without a fault: {reason}")
        if fault and not (fault in silent and verdict == PASSED):
            outcomes[fault] = (SURVIVED if verdict == PASSED else verdict, reason)
    for fault, (outcome, reason) in sorted(outcomes.items()):
        if outcome == SURVIVED and part.provable and is_equivalent(mutants, fault):
            outcome, reason = outcomes[fault] = SILENT, "(proved)"
        if outcome != CAUGHT:
            print(f"{name} {fault} {outcome}: {mutants.describe(fault)} {reason}", flush=True)
    counts = Counter(outcome for outcome, _ in outcomes.values())
    summary = ", ".join(f"{counts[kind]} {kind}" for kind in (CAUGHT, SURVIVED, CRASHED, SILENT))
    print(f"{name}: {len(chosen)} faults, {summary}", flush=True)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--part", "--core", action="append", choices=PARTS, help="default: all")
    add("--faults", type=int, default=40, help="for each part")
    add("--seed", type=int, default=1)
    add("--passes", type=int, default=1000, help="of the differential simulation")
    add("--only", type=int, nargs="+", metavar="FAULT", help="run just these")
    add("--thorough", action="store_true", help="give the silent faults to the bench too")
    args = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("morphpipe").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinding stops the simulators.
    counts = {name: measure(name, args) for name in args.part or PARTS}
    print(f"{sum(os.times()[:4]):.0f} s of CPU")
    total = sum((counts[name] for name in counts if PARTS[name].core), Counter())
    return int(total[CAUGHT] < TARGET * (total[CAUGHT] + total[SURVIVED] + total[CRASHED]))


if __name__ == "__main__":
    sys.exit(main())
