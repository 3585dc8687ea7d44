"""Cameras in front of the exported Verilog of `PROGRAM`, which measures, with or without a timing.

Each disturbance comes from both kinds of source: one that offers a beat for a single clock, and a
FIFO that drops up to the next start of frame when it is full.
"""

import json
import os

import cocotb
import numpy as np
from scipy import ndimage

from tests.hdl.cameras import DISTURBANCES, beats_of, disturbed
from tests.hdl.cocotb_cameras import play, start

PROGRAM = "opening(f, square(1)) > g"
WIDTH, HEIGHT, FRAMES = 10, 6, 7


@cocotb.test()
@cocotb.parametrize(kind=DISTURBANCES, depth=[0, 16])
async def the_third_frame_after_a_disturbance_is_right(dut, kind, depth):
    line, period, area_at, area_bits = json.loads(os.environ["BENCH_TIMING"])
    rng = np.random.default_rng([DISTURBANCES.index(kind), depth])
    f, g = rng.integers(0, 256, (2, FRAMES, HEIGHT, WIDTH)) >> [[[[0]]], [[[1]]]]
    results = ndimage.grey_opening(f, (1, 3, 3), mode="nearest") > g
    frames = {
        port: [beats_of(x, 8, 1) for x in xs] for port, xs in (("s_axis_a", f), ("s_axis_b", g))
    }
    size = {"width": WIDTH, "height": HEIGHT} if hasattr(dut, "width") else {}
    which = [None, ["s_axis_a"], ["s_axis_b"]][rng.integers(3) * (kind != "source reset")]
    options = {"depth": depth, "which": which, "changes": {0: size}, "tail": 120}
    broadcast, right = disturbed(frames, kind, rng, line=line, period=period, **options)

    areas = [[]]

    def take_record():
        if dut.m_axis_records_tvalid.value and dut.m_axis_records_tlast.value:
            areas.append([])
        elif dut.m_axis_records_tvalid.value:
            areas[-1].append(int(dut.m_axis_records_tdata.value) >> area_at & (1 << area_bits) - 1)

    dut.m_axis_records_tready.value = 1
    await start(dut)
    await play(dut, broadcast, take_record)
    assert broadcast.frames()[-right:] == [beats_of(x, 8, 1) for x in results[-right:]]
    for measured, result in zip(areas[-right - 1 : -1], results[-right:], strict=True):
        labels, _ = ndimage.label(result, np.ones((3, 3)))
        assert sorted(measured) == sorted(np.bincount(labels.ravel())[1:])
