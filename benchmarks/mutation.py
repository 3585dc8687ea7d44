"""How many seeded faults do the benches catch?

    python benchmarks/mutation.py [--part NAME ...] [--faults 60] [--seed 1]

Yosys puts faults into one part of a small design, and each meets the tests that the suite has for
that part. A fault is caught only if a check fails: a crash of the simulator or of the test is
reported apart. Every fault that was not caught is listed. docs/verification.md has the method.
"""

import argparse
import json
import logging
import os
import signal
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.faults.benches import board_bench, cocotb_bench
from benchmarks.faults.differential import differ
from benchmarks.faults.mutants import mutate
from benchmarks.faults.verdicts import CAUGHT, CRASHED, PASSED
from morphpipe.backends.circuit import plan_circuit
from morphpipe.boards import BOARDS
from morphpipe.hdl import Core, Processor
from morphpipe.hdl.axi import AxiProcessor
from morphpipe.hdl.circuit.axi import AxiCircuit, Wrapping
from morphpipe.language import parse
from tests.hdl.axi.simulation import PLAIN
from tests.hdl.circuit import bench as circuit_bench
from tests.hdl.tools import BENCH_CORES, bench_options
from tests.morphpipe.host.rigs import SMALL

#: The share that must be caught of the processor's faults that are known to change behaviour.
TARGET = 0.95
SURVIVED, SILENT = "survived", "silent"
log = logging.getLogger("morphpipe.mutation")


@dataclass(frozen=True)
class Part:
    """A design, the modules in it that get faults, and its bench.

    With a `core`, the design is that processor, and a differential simulation finds silent faults.
    """

    design: Callable
    modules: str
    bench: Callable
    core: Core | None = None


def processor(name):
    core = BENCH_CORES[name]
    bench = partial(cocotb_bench, "tests.hdl.processor.bench_processor", bench_options(core))
    return Part(partial(Processor, core), "*", bench, core)


def board(name, modules):
    core, kib = SMALL[name]
    system = partial(replace(BOARDS[name], store_kib=kib).system, core)
    return Part(system, modules, partial(board_bench, name))


def axi():
    cases = "tests.hdl.axi.bus_cases,tests.hdl.axi.video_cases"
    bench = partial(cocotb_bench, cases, {"BENCH_CORE": json.dumps(PLAIN.parameters())})
    return Part(partial(AxiProcessor, PLAIN), "* top.processor* %d", bench)


def circuit():
    def design():
        shape = {"lanes": 2, "depth": 10, "max_width": 21, "binary_inputs": (False, False)}
        plan = plan_circuit(parse(circuit_bench.PROGRAM), **shape)
        return AxiCircuit(Wrapping(plan, axi_lite=True))

    return Part(design, "*", partial(cocotb_bench, circuit_bench.__name__, {}))


PARTS = {
    "full": processor("full"),
    "plain": processor("plain"),
    "axi": axi(),
    "circuit": circuit(),
    "link": board("icebreaker", "top.port* top.sequencer*"),
    "packed-store": board("icebreaker", "top.store*"),
    "banked-store": board("ulx3s", "top.store*"),
}


def measure(name, args):
    """Try the faults of one part, print those that were not caught, and count the outcomes."""
    part = PARTS[name]
    verilog, faults = mutate(name, part.design(), part.modules, args.faults, args.seed)
    chosen, silent = args.only or list(faults), set()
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
        if outcome != CAUGHT:
            print(f"{name} {fault} {outcome}: {faults[fault]} {reason}".rstrip(), flush=True)
    counts = Counter(outcome for outcome, _ in outcomes.values())
    summary = ", ".join(f"{counts[kind]} {kind}" for kind in (CAUGHT, SURVIVED, CRASHED, SILENT))
    print(f"{name}: {len(chosen)} faults, {summary}", flush=True)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--part", "--core", action="append", choices=PARTS, help="default: all")
    add("--faults", type=int, default=60, help="for each part")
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
