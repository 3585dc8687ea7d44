"""Runs frames through the analysis on Verilator, and measures them with scipy."""

import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from scipy import ndimage

from morphpipe.hdl.measurement import ComponentAnalysis, Record, decode_records, record_layout
from morphpipe.hdl.verilog.yosys import to_verilog
from morphpipe.sim.verilate import native_executable

RESET = np.array([[0, 0, 0]], np.uint32)


class _Top(wiring.Component):
    """Shows the end marker on a port of its own, so that the harness needs no layout."""

    def __init__(self, analysis):
        self.analysis = analysis
        super().__init__({**analysis.signature.members, "ends": wiring.Out(1)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.analysis = inner = self.analysis
        wiring.connect(m, wiring.flipped(self.i), inner.i)
        wiring.connect(m, inner.o, wiring.flipped(self.o))
        m.d.comb += [inner.height.eq(self.height), self.ends.eq(inner.o.payload.end)]
        return m


class Outcome(NamedTuple):
    frames: list  # of lists of records
    waits: dict  # clocks that a beat waited, by its index
    clocks: list  # at which each payload left


class Bench(NamedTuple):
    max_width: int
    max_height: int
    depth: int
    connectivity: int

    def beats(self, mask, grey, idle=0):
        start, last = np.zeros((2, *mask.shape), np.uint32)
        start[0, 0] = last[:, -1] = 1
        payload = mask | grey.astype(np.uint32) << 1 | (start | last << 1) << self.depth + 1
        # The height is read with the first pixel only, so the others carry a wrong one.
        height = np.where(start, len(mask), 1)
        return np.stack([start * idle, height, payload], -1).reshape(-1, 3).astype(np.uint32)

    def run(self, beats, frames, gaps=0, stalls=0):
        done = subprocess.run(
            [_executable(self), str(frames), str(gaps), str(stalls)],
            input=np.concatenate(beats).tobytes(),
            capture_output=True,
        )
        faults = {2: "a record changed while it waited", 3: "the analysis hung"}
        assert not done.returncode, faults.get(done.returncode, done.stderr)
        events = [line.split() for line in done.stdout.decode().splitlines()]
        layout = record_layout(
            max_width=self.max_width, max_height=self.max_height, depth=self.depth
        )
        return Outcome(
            decode_records(layout, (int(word, 16) for kind, _, word in events if kind == "r")),
            {int(beat): int(clocks) for kind, beat, clocks in events if kind == "w"},
            [int(clock) for kind, clock, _ in events if kind == "r"],
        )

    def greys(self, masks):
        random = np.random.default_rng(len(masks))
        return [random.integers(0, 1 << self.depth, mask.shape) for mask in masks]

    def check(self, masks, greys=None, **traffic):
        """Send the frames back to back, and compare every record with scipy's."""
        pairs = list(zip(masks, greys or self.greys(masks), strict=True))
        outcome = self.run([self.beats(*pair) for pair in pairs], len(pairs), **traffic)
        for (mask, grey), records in zip(pairs, outcome.frames, strict=True):
            assert records == self.expected(mask, grey), f"\n{mask.astype(int)}"
        return outcome

    def expected(self, mask, grey):
        """The records in the order of scipy's labels."""
        labels, count = ndimage.label(mask, np.ones((3, 3)) if self.connectivity == 8 else None)
        rows, columns = np.nonzero(labels)
        owners = labels[rows, columns]
        firsts = columns[np.unique(owners, return_index=True)[1]]
        sums = [
            np.bincount(owners, weights, count + 1)[1:].astype(np.int64).tolist()
            for weights in (None, rows, columns, grey[rows, columns])
        ]
        return [
            Record(down.start, int(first), across.start, down.stop - 1, across.stop - 1, *totals)
            for (down, across), first, *totals in zip(
                ndimage.find_objects(labels), firsts, *sums, strict=True
            )
        ]


@cache
def _executable(bench):
    return native_executable(
        "component-analysis",
        lambda: to_verilog(_Top(ComponentAnalysis(**bench._asdict())), "top"),
        Path(__file__).with_name("harness.cpp"),
        bench,
        sources=[Path(__file__)],
    )
