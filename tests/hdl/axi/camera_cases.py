"""cocotb cases for the exported processor behind a camera and the documented FIFO of two lines."""

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster
from scipy import ndimage

from morphpipe import compile_program
from tests.hdl.axi.bench import AT, CORE, MAP
from tests.hdl.cameras import IN_THE_SIGNAL, beats_of, disturbed
from tests.hdl.cocotb_cameras import play, start

WIDTH, HEIGHT, FRAMES = 12, 10, 7
LINE, PERIOD = 16, 270


@cocotb.test()
async def the_third_frame_after_a_disturbance_is_right(dut):
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.aclk, dut.aresetn, False)
    await start(dut)
    (step,) = compile_program("dilate(f, square(1))", CORE, depth=CORE.depth).steps
    size = MAP.processor.frame.encode(height=HEIGHT, width=WIDTH)
    for address, value in (*size.items(), *step.writes, (AT["command"], 1)):
        await bus.write_dword(4 * address, value)
    while await bus.read_dword(4 * AT["state"]) != 0b10:
        await RisingEdge(dut.aclk)

    rng = np.random.default_rng(1)
    f = rng.integers(0, CORE.top + 1, (FRAMES, HEIGHT, WIDTH))
    frames = {"s_axis_a": [beats_of(x, 16, 1) for x in f]}
    expected = [beats_of(x, 16, 1) for x in ndimage.maximum_filter(f, (1, 3, 3), mode="nearest")]
    options, harmed = {"line": LINE, "period": PERIOD, "depth": 2 * WIDTH, "tail": 50}, set()
    for kind in (*IN_THE_SIGNAL, *["stalled sink"] * 4):
        broadcast, right = disturbed(frames, kind, rng, **options)
        await play(dut, broadcast)
        assert broadcast.frames()[-right:] == expected[-right:], kind
        assert {len(frame) for frame in broadcast.frames()} == {WIDTH * HEIGHT}, kind
        if broadcast.frames() != expected:
            harmed.add(kind)
    assert harmed >= {"lost rows", "false start", "stalled sink"}
