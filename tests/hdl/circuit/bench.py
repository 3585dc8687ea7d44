"""cocotbext-axi around the exported Verilog of `PROGRAM`: 2 lanes of 10 bits, with AXI4-Lite."""

import logging
import random

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)
from scipy import ndimage

PROGRAM = "level = setting(300)\nwhere(dilate(f) - g > level, median(f), g)"
OPTIONS = ["--lanes", "2", "--depth", "10", "--max-width", "21", "--axi-lite"]
BUSY, FAULTS, WIDTH, HEIGHT, LEVEL = range(0, 20, 4)
case = cocotb.test(timeout_time=400, timeout_unit="us")


def expected(f, g, level):
    contrast = ndimage.maximum_filter(f, 3, mode="constant").astype(int) - g
    return np.where(contrast > level, ndimage.median_filter(f, 3, mode="nearest"), g)


class Bench:
    def __init__(self, dut):
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        self.dut, self.rng = dut, np.random.default_rng(0)
        common = {"clock": dut.aclk, "reset": dut.aresetn, "reset_active_level": False}
        self.a = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis_a"), **common)
        self.b = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis_b"), **common)
        self.out = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), **common)
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), **common)

    @classmethod
    async def start(cls, dut, gaps=0.0, stalls=0.0):
        dut.aresetn.value = 0
        Clock(dut.aclk, 10, "ns").start(start_high=False)
        await ClockCycles(dut.aclk, 2)
        bench = cls(dut)
        for stream, share in ((bench.a, gaps), (bench.b, gaps), (bench.out, stalls)):
            stream.set_pause_generator(iter(lambda share=share: random.random() < share, None))
        await bench.reset()
        return bench

    async def reset(self):
        self.dut.aresetn.value = 0
        await ClockCycles(self.dut.aclk, 1)
        self.dut.aresetn.value = 1
        for stream in (self.a, self.b, self.out):
            stream.clear()
        await ClockCycles(self.dut.aclk, 1)

    async def set_up(self, shape, level):
        for address, value in ((HEIGHT, shape[0]), (WIDTH, shape[1]), (LEVEL, level)):
            await self.bus.write_dword(address, value)

    def send(self, shape, *, start_of_b=True, levels=1024, long_lines_on=None):
        f, g = self.rng.integers(0, levels, (2, *shape))
        for source, image, start in ((self.a, f, True), (self.b, g, start_of_b)):
            spare = shape[1] % 2 + (6 if source is long_lines_on else 0)
            # The bits above a pixel, and the lanes beyond the row, must be ignored.
            rows = np.pad(image, ((0, 0), (0, spare)), constant_values=1023) | 0xFC00
            for y, row in enumerate(rows.astype("<u2")):
                marks = [int(start and y == 0)] * 4 + [0] * (row.nbytes - 4)
                source.send_nowait(AxiStreamFrame(row.tobytes(), tuser=marks))
        return f, g

    async def check(self, f, g, level):
        rows = [await with_timeout(self.out.recv(compact=False), 100, "us") for _ in f]
        assert [row.tuser[0] for row in rows] == [1] + [0] * (len(f) - 1)
        pixels = np.array([np.frombuffer(row.tdata, "<u2") for row in rows])
        assert np.array_equal(pixels, np.pad(expected(f, g, level), ((0, 0), (0, f.shape[1] % 2))))


@case
@cocotb.parametrize(gaps=[0, 0.5], stalls=[0, 0.5])
async def frames_of_changing_size_and_setting(dut, gaps, stalls):
    bench = await Bench.start(dut, gaps, stalls)
    for shape, level in [((5, 21), 300), ((1, 1), 0), ((6, 3), 700), ((2, 8), 100)]:
        await bench.set_up(shape, level)
        for f, g in [bench.send(shape), bench.send(shape)]:
            await bench.check(f, g, level)
    assert await bench.bus.read_dword(FAULTS) == 0


@case
async def neighbours_one_level_apart_are_told_apart(dut):
    bench = await Bench.start(dut)
    await bench.set_up((16, 21), 0)
    for levels in (2, 4, 8):
        await bench.check(*bench.send((16, 21), levels=levels), 0)


@case
async def every_bit_of_the_setting_counts(dut):
    bench = await Bench.start(dut)
    for level in (1 << bit for bit in range(10)):
        await bench.set_up((6, 21), level)
        await bench.check(*bench.send((6, 21), levels=min(4 * level, 1024)), level)


@case
@cocotb.parametrize(gaps=[0, 0.5])
async def long_lines_are_cut_and_flagged(dut, gaps):
    bench = await Bench.start(dut, gaps)
    await bench.set_up((5, 6), 200)
    for source, flag in ((bench.a, 1 << 1), (bench.b, 1 << 5)):
        for f, g in [bench.send((5, 6), long_lines_on=source), bench.send((5, 6))]:
            await bench.check(f, g, 200)
        assert await bench.bus.read_dword(FAULTS) == flag
        await bench.bus.write_dword(FAULTS, flag)


@case
async def a_false_start_splits_one_frame_and_drops_none(dut):
    bench = await Bench.start(dut)
    for height, row in ((4, 1), (7, 4), (10, 3), (13, 6), (18, 9)):
        await bench.set_up((height, 6), 200)
        pieces = [bench.send((rows, 6)) for rows in (row, height - row, height)]
        for piece in pieces:
            await bench.check(*(np.pad(x, ((0, height - len(x)), (0, 0))) for x in piece), 200)


@case
async def tall_frames_end_on_their_last_row(dut):
    bench = await Bench.start(dut)
    # The last row's number has each of its low eight bits set alone, and then all together.
    for height in [*((1 << bit) + 1 for bit in range(8)), 256]:
        await bench.set_up((height, 2), 200)
        await bench.check(*bench.send((height, 2)), 200)
    assert await bench.bus.read_dword(FAULTS) == 0


@case
async def a_write_during_a_frame_waits_for_the_next(dut):
    bench = await Bench.start(dut)
    await bench.set_up((9, 20), 500)
    first, second = bench.send((9, 20)), bench.send((9, 20))
    while not await bench.bus.read_dword(BUSY):
        pass
    await bench.bus.write_dword(LEVEL, 10)
    await bench.check(*first, 500)
    await bench.check(*second, 10)


@case
@cocotb.parametrize(clocks=[9, 40, 75])
async def one_clock_of_reset_forgets_a_frame(dut, clocks):
    bench = await Bench.start(dut, stalls=0.2)
    await bench.set_up((5, 20), 200)
    bench.send((5, 20))
    await ClockCycles(dut.aclk, clocks)
    await bench.reset()
    assert await bench.bus.read_dword(LEVEL) == 300
    await bench.set_up((4, 7), 200)
    await bench.check(*bench.send((4, 7)), 200)


@case
async def a_frame_lost_on_one_input_is_dropped_on_the_other(dut):
    bench = await Bench.start(dut, gaps=0.2)
    await bench.set_up((4, 6), 200)
    bench.send((4, 6), start_of_b=False)
    await bench.check(*bench.send((4, 6)), 200)
    assert await bench.bus.read_dword(FAULTS) == 1 << 6
    await bench.bus.write_dword(FAULTS, 1 << 6)
    assert await bench.bus.read_dword(FAULTS) == 0


@case
async def values_out_of_range_are_refused(dut):
    bench = await Bench.start(dut)
    for address, value in ((WIDTH, 22), (WIDTH, 0), (HEIGHT, 65536), (LEVEL, 1024), (BUSY, 1)):
        before = await bench.bus.read_dword(address)
        assert (await bench.bus.write(address, value.to_bytes(4, "little"))).resp == AxiResp.SLVERR
        assert await bench.bus.read_dword(address) == before
    assert (await bench.bus.read(LEVEL + 4, 4)).resp == AxiResp.SLVERR
    await bench.bus.write(LEVEL + 1, b"\x02")
    assert await bench.bus.read_dword(LEVEL) == 0x200 | 300 & 0xFF


@case
async def each_bit_of_a_written_word_is_stored_or_refused(dut):
    bench = await Bench.start(dut)
    for address, bits in ((HEIGHT, 16), (LEVEL, 10)):
        for bit in range(32):
            reply = await bench.bus.write(address, (1 << bit).to_bytes(4, "little"))
            assert reply.resp == (AxiResp.OKAY if bit < bits else AxiResp.SLVERR)
            assert await bench.bus.read_dword(address) == 1 << min(bit, bits - 1)
