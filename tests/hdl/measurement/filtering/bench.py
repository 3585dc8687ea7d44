"""Runs frames through component filters on Verilator, and filters them with scipy."""

import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from amaranth import Array, Cat, Module
from amaranth.lib import data, wiring
from scipy import ndimage

from morphpipe.hdl.measurement.filtering import ComponentFilter, Criteria
from morphpipe.hdl.measurement.filtering.cells import beat_layout
from morphpipe.sim.verilate import native_executable, simulated_verilog

WORD = data.StructLayout({"beat": beat_layout(2).size, "area": 6, "enable": 1, "select": 4})
RESET = 1 << 31


class Frames(NamedTuple):
    """Frames of one size, as arrays of (frame, row, column), with each one's least area."""

    masks: np.ndarray
    markers: np.ndarray
    areas: np.ndarray


class Bench(NamedTuple):
    criteria: Criteria
    lanes: int
    max_width: int
    frames: int = 1

    def __repr__(self):
        return "-".join(map(str, (*vars(self.criteria).values(), *self[1:])))

    def block(self):
        steps = -(-self.max_width // self.lanes)
        return ComponentFilter(self.criteria, lanes=self.lanes, steps=steps, frames=self.frames)

    def words(self, frames, gap, random):
        """The steps of `frames`, as (row, step), with `gap` rows after each and noise outside."""
        (count, height, width), lanes = frames.masks.shape, self.lanes
        rows, steps = self.criteria.max_rows, max(-(-width // lanes), ComponentFilter.MIN_ROW)
        tail = rows + ComponentFilter.latency(lanes) // steps + 1

        def by_row(values):
            spaced = np.zeros((count, height + gap), int)
            spaced[:, :height] = values
            return np.pad(spaced.ravel(), (0, tail))

        in_frame, number = by_row(1) == 1, by_row(np.arange(height))
        inside = np.arange(steps * lanes) < width

        def plane(pixels):
            noise = random.integers(0, 2, (len(in_frame), steps * lanes), np.uint32)
            noise[in_frame, :width] = pixels.reshape(-1, width)
            return noise

        def beats(pixels):
            return sum(pixels[..., lane::lanes].astype(np.uint32) << lane for lane in range(lanes))

        mask = beats(plane(frames.masks))
        lags = {"below": -1, "mask": 0, "above": 1, "late": rows, "late_above": rows + 1}
        fields = {name: np.roll(mask, lag, 0) for name, lag in lags.items()} | {
            "marker": beats(plane(frames.markers)),
            "holds_pixel": beats(inside),
            "in_frame": in_frame[:, None],
            "has_above": number[:, None] > 0,
            "has_below": number[:, None] < height - 1,
            "late_has_above": np.roll(number, rows)[:, None] > 0,
            "last": np.arange(steps) == steps - 1,
        }
        layout = beat_layout(lanes)
        words = sum(fields[name].astype(np.uint32) << field.offset for name, field in layout)
        words |= by_row(frames.areas[:, None]).astype(np.uint32)[:, None] << WORD["area"].offset
        return words | 1 << WORD["enable"].offset, in_frame

    def run(self, batches, *, gap=0, stalls=0.0, before=lambda random: []):
        """The kept pixels and the overruns of each of `batches`, which `before` precedes."""
        random = np.random.default_rng(0)
        pieces, places, start = [], [], 0
        for frames in batches:
            lead = np.array(before(random), np.uint32)
            words, in_frame = self.words(frames, gap, random)
            # A frame begins as if a row had just ended.
            ended = 1 << beat_layout(self.lanes)["last"].offset | 1 << WORD["enable"].offset
            pieces += [lead, np.array([ended], np.uint32), words.ravel()]
            places.append((start + len(lead) + 1, words.shape, in_frame))
            start += len(lead) + 1 + words.size
        steps = np.concatenate(pieces)
        clocks = np.cumsum(random.geometric(1 - stalls, len(steps))) - 1
        played = random.integers(0, 1 << WORD["enable"].offset, clocks[-1] + 1, np.uint32)
        played[clocks] = steps
        played |= RACK.index(self) << WORD["select"].offset
        done = subprocess.run([_executable()], input=played.tobytes(), capture_output=True)
        outputs = np.pad(np.frombuffer(done.stdout, np.uint8)[clocks], (0, 32))

        for frames, (start, shape, in_frame) in zip(batches, places, strict=True):
            latencies = ComponentFilter.latency, ComponentFilter.overrun_latency
            verdicts, overruns = (
                outputs[start + latency(self.lanes) :][: shape[0] * shape[1]].reshape(shape)
                for latency in latencies
            )
            count, _, width = frames.masks.shape
            late = (verdicts & 1)[np.roll(in_frame, self.criteria.max_rows)]
            kept = late.repeat(self.lanes, 1)[:, :width].reshape(frames.masks.shape) & frames.masks
            assert not (overruns[~in_frame] & 2).any()
            yield kept == 1, (overruns[in_frame] & 2).reshape(count, -1).any(1)

    def check(self, batches, **traffic):
        """Compare with scipy. Returns whether each frame had an overrun."""
        seen = []
        for frames, (kept, overran) in zip(batches, self.run(batches, **traffic), strict=True):
            wanted, bounded = self.expected(frames)
            wrong = (kept != wanted).any((1, 2)) | (overran != bounded)
            assert not wrong.any(), f"\n{frames.masks[wrong][0] * 1}\n{kept[wrong][0] * 1}"
            seen += overran.tolist()
        return np.array(seen)

    def expected(self, frames):
        """The kept pixels, and whether each frame would differ without the bound."""
        criteria, masks = self.criteria, frames.masks
        structure = np.zeros((3, 3, 3), bool)
        structure[1] = ndimage.generate_binary_structure(2, criteria.connectivity // 4)
        labels, count = ndimage.label(masks, structure)
        markers = frames.markers.copy()
        if criteria.edge:
            markers[:, [0, -1]] = markers[:, :, [0, -1]] = True
        kept = (np.bincount(labels[markers], minlength=count + 1) > 0)[labels]
        if criteria.largest_area:
            kept |= np.bincount(labels.ravel())[labels] >= frames.areas[:, None, None]
            kept |= masks.all((1, 2), keepdims=True)
        heights = [0] + [box[1].stop - box[1].start for box in ndimage.find_objects(labels)]
        tall = np.array(heights)[labels] > criteria.max_rows
        return masks & (kept | tall), (tall & ~kept).any((1, 2))


#: One simulator holds them all. The first four are small enough for a 4x4 frame to overrun.
RACK = (
    Bench(Criteria(2, 8), 1, 7, frames=2),
    Bench(Criteria(2, 4, largest_area=5), 2, 8),
    Bench(Criteria(3, 8, largest_area=8), 2, 7, frames=3),
    Bench(Criteria(1, 4, edge=True), 1, 9),
    Bench(Criteria(13, 8, largest_area=40), 1, 61),
    Bench(Criteria(16, 8, edge=True), 2, 64),
    Bench(Criteria(17, 4), 2, 63),
    # Its table has three banks.
    Bench(Criteria(52, 4, edge=True), 1, 1000),
)


class Rack(wiring.Component):
    """The first `count` filters of `RACK`."""

    word: wiring.In(WORD.size)
    result: wiring.Out(2)

    def __init__(self, count=None):
        self._benches = RACK[:count]
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        word, results = WORD(self.word), []
        for number, bench in enumerate(self._benches):
            m.submodules[f"filter{number}"] = block = bench.block()
            m.d.comb += [
                block.enable.eq(word.enable & (word.select == number)),
                block.i.eq(word.beat),
                block.area.eq(word.area),
            ]
            results.append(Cat(block.verdict, block.overrun))
        m.d.comb += self.result.eq(Array(results)[word.select])
        return m


@cache
def _executable():
    return native_executable(
        "component-filters",
        lambda: simulated_verilog(Rack()),
        Path(__file__).with_name("harness.cpp"),
        RACK,
        sources=[Path(__file__)],
    )
