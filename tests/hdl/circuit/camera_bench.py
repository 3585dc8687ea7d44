"""Cameras in front of the exported Verilog of `PROGRAM`, which measures, with or without a timing.

Each disturbance comes from both kinds of source: one that offers a beat for a single clock, and a
FIFO that drops up to the next start of frame when it is full.
"""

import json
import os

import cocotb
import numpy as np
from scipy import ndimage

from tests.hdl.cameras import DISTURBANCES, Broadcast, beats_of, disturbed, signal
from tests.hdl.cocotb_cameras import play, start

PROGRAM = "k = setting(0)\nopening(f, square(1)) - k > g"
WIDTH, HEIGHT, FRAMES = 10, 6, 7
#: The two circuits: one is told the size, and in the other frames overlap.
SIZES = {"max_width": WIDTH, "timing": "10x6/10x6"}


def environment(plan):
    """What the bench must know of the circuit: the clocks of a row and a frame, and its areas."""
    line = WIDTH if plan.overlaps else WIDTH + 2
    area = plan.record["area"]
    numbers = line, HEIGHT * line + plan.blanking(WIDTH), area.offset, area.width
    return {"BENCH_TIMING": json.dumps(numbers)}


class Video:
    """Random frames for both inputs, and scipy's results with a level for each frame."""

    def __init__(self, dut, rng, levels):
        self.dut = dut
        self.line, self.period, *self._area = json.loads(os.environ["BENCH_TIMING"])
        # Each frame has its own floor, so that the opening reaches the high levels too.
        floors = rng.integers(0, 200, (len(levels), 1, 1))
        f = rng.integers(floors, 256, (len(levels), HEIGHT, WIDTH))
        opened = ndimage.grey_opening(f, (1, 3, 3), mode="nearest") - np.c_[levels][..., None]
        g = (opened + rng.integers(-2, 2, f.shape) * 4 ** rng.integers(0, 4, f.shape)).clip(0, 255)
        self._results = opened.clip(0) > g
        self.frames = {
            port: [beats_of(x, 8, 1) for x in xs] for port, xs in (("s_axis_a", f), ("s_axis_b", g))
        }
        size = {"width": WIDTH, "height": HEIGHT} if hasattr(dut, "width") else {}
        self.changes = {0: {**size, "setting_k": levels[0]}}

    async def check(self, broadcast, right):
        """Play it. The last `right` frames must have the right pixels and objects."""
        dut, (area_at, area_bits), areas = self.dut, self._area, [[]]

        def take_record():
            if dut.m_axis_records_tvalid.value and dut.m_axis_records_tlast.value:
                areas.append([])
            elif dut.m_axis_records_tvalid.value:
                word = int(dut.m_axis_records_tdata.value)
                areas[-1].append(word >> area_at & (1 << area_bits) - 1)

        dut.m_axis_records_tready.value = 1
        await start(dut)
        await play(dut, broadcast, take_record)
        results = self._results[-right:]
        assert broadcast.frames()[-right:] == [beats_of(x, 8, 1) for x in results]
        for measured, result in zip(areas[-right - 1 : -1], results, strict=True):
            labels, _ = ndimage.label(result, np.ones((3, 3)))
            assert sorted(measured) == sorted(np.bincount(labels.ravel())[1:])


@cocotb.test()
async def steady_frames_with_any_gap_have_the_setting_of_their_first_beat(dut):
    rng, gaps = np.random.default_rng(0), [0, 0, *range(1, 14), 25, 70, 0, 0]
    levels = rng.integers(0, 256, len(gaps)) >> rng.integers(0, 4, len(gaps))
    video, signals = Video(dut, rng, levels), {}
    for port, frames in video.frames.items():
        timed = (signal([beats], video.line, video.period) for beats in frames)
        signals[port] = [
            x for beats, gap in zip(timed, gaps, strict=True) for x in beats + [None] * gap
        ]
    starts = [clock for clock, beat in enumerate(signals["s_axis_a"]) if beat and beat.start]
    for clock, level in zip(starts, levels, strict=True):
        video.changes.setdefault(clock, {})["setting_k"] = level
        video.changes[clock + 1] = {"setting_k": level ^ 255}
    broadcast = Broadcast(signals, 0, tail=120, changes=video.changes)
    await video.check(broadcast, len(gaps))
    assert len(broadcast.frames()) == len(gaps) and not broadcast.refusals


@cocotb.test()
@cocotb.parametrize(kind=DISTURBANCES, depth=[0, 16])
async def the_third_frame_after_a_disturbance_is_right(dut, kind, depth):
    rng = np.random.default_rng([DISTURBANCES.index(kind), depth])
    video = Video(dut, rng, [3] * FRAMES)
    which = [None, ["s_axis_a"], ["s_axis_b"]][rng.integers(3) * (kind != "source reset")]
    options = {"depth": depth, "which": which, "changes": video.changes, "tail": 120}
    timing = {"line": video.line, "period": video.period}
    await video.check(*disturbed(video.frames, kind, rng, **timing, **options))
