# amaranth: UnusedElaboratable=no
"""Runs frames through the analysis on Verilator, and measures them with scipy."""

import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from scipy import ndimage

from morphpipe.hdl.measurement import ComponentAnalysis, decode_records
from morphpipe.hdl.measurement.records import choose_fields
from morphpipe.sim.verilate import native_executable, simulated_verilog

RESET = np.array([[0] * 7], np.uint32)


class Top(wiring.Component):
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
        m.d.comb += self.waited.eq(inner.waited)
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
    lanes: int = 1
    fields: str = "default"

    def __str__(self):
        return f"{self.lanes}-lanes-{self.connectivity}-connected-{self.fields}"

    def analysis(self):
        return ComponentAnalysis(**self._asdict())

    def beats(self, mask, grey, idle=0):
        spare = ((0, 0), (0, -mask.shape[1] % self.lanes))
        masks = np.pad(mask, spare).reshape(-1, self.lanes)
        greys = np.pad(grey.astype(int), spare, constant_values=1).reshape(-1, self.lanes, 1)
        start, last = np.zeros((2, len(masks), 1), bool)
        start[0] = last.reshape(len(mask), -1)[:, -1] = True
        levels = (greys >> np.arange(self.depth) & 1).reshape(len(masks), -1)
        bits = np.hstack([masks, levels, start, last]).astype(bool)
        payload = np.packbits(np.pad(bits, ((0, 0), (0, 160 - bits.shape[1]))), 1, "little")
        # The height is read with the first beat only, so the others carry a wrong one.
        heights = np.where(start, len(mask), 1)
        return np.hstack([start * idle, heights, payload.view(np.uint32)]).astype(np.uint32)

    def run(self, beats, frames, gaps=0, stalls=0):
        done = subprocess.run(
            [_executable(self), str(frames), str(gaps), str(stalls)],
            input=np.concatenate(beats).tobytes(),
            capture_output=True,
        )
        faults = {2: "a record changed while it waited", 3: "the analysis hung", 4: "`waited` lied"}
        assert not done.returncode, faults.get(done.returncode, done.stderr)
        events = [line.split() for line in done.stdout.decode().splitlines()]
        layout = self.analysis().layout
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
        """The records of scipy's objects, sorted."""
        labels, _ = ndimage.label(mask, np.ones((3, 3)) if self.connectivity == 8 else None)
        order = np.argsort(labels[mask], kind="stable")
        y, x, level = (values[order] for values in (*np.nonzero(mask), grey[mask].astype(int)))
        starts = np.flatnonzero(np.diff(labels[mask][order], prepend=0))
        reductions = {
            "top": (np.minimum, y),
            "left": (np.minimum, x),
            "bottom": (np.maximum, y),
            "right": (np.maximum, x),
            "area": (np.add, np.ones_like(x)),
            "row_sum": (np.add, y),
            "column_sum": (np.add, x),
            "grey_sum": (np.add, level),
            "row_square_sum": (np.add, y * y),
            "column_square_sum": (np.add, x * x),
            "product_sum": (np.add, x * y),
            "grey_min": (np.minimum, level),
            "grey_max": (np.maximum, level),
        }
        found = {name: how.reduceat(values, starts) for name, (how, values) in reductions.items()}
        found["first_column"] = x[starts]
        return sorted(
            zip(*(found[name].tolist() for name in choose_fields(self.fields)), strict=True)
        )


@cache
def _executable(bench):
    return native_executable(
        "component-analysis",
        lambda: simulated_verilog(Top(bench.analysis())),
        Path(__file__).with_name("harness.cpp"),
        bench,
        sources=[Path(__file__)],
    )
