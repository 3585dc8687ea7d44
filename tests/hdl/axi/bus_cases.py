"""cocotb cases for the registers."""

import cocotb
from cocotbext.axi import AxiResp

from morphpipe.hdl.processor.registers import read_core
from tests.hdl.axi.bench import AT, CORE, MAP, Bench, padded

REGISTERS = MAP.processor
WIDTH, HEIGHT = REGISTERS.frame.encode()
case = cocotb.test(timeout_time=400, timeout_unit="us")


@case
async def the_core_tells_what_it_is(dut):
    bench = await Bench.start(dut)
    words = [await bench.read(address) for address in REGISTERS.identity.encode()]
    assert words[:5] == [0x4D50, 1, CORE.lanes, CORE.depth, CORE.max_width]
    assert read_core(words.__getitem__) == CORE
    assert await bench.read(AT["version"]) == 1


@case
async def settings_read_back_and_honour_strobes(dut):
    bench = await Bench.start(dut)
    masks = {address: 0xFFFF for block in MAP.settings for address in block.encode()}
    for table in (block.table for block in MAP.settings if block.table):
        ends = (table.address, table.address + table.entries - 1)
        masks |= dict.fromkeys(ends, (1 << table.width) - 1)
    values = {address: int(bench.rng.integers(1 << 32)) for address in masks}
    # All at once, so that reads and writes queue up against each other.
    writes = [cocotb.start_soon(bench.write(*pair)) for pair in values.items()]
    magics = [cocotb.start_soon(bench.read(0)) for _ in range(8)]
    assert [await read for read in magics] == [0x4D50] * 8
    assert not writes[-1].done()
    await writes[-1]
    for address, value in values.items():
        assert await bench.read(address) == value & masks[address]

    await bench.write(HEIGHT, 0x1234)
    for lane, expected in ((0, 0x12AB), (1, 0xABAB), (2, 0xABAB), (3, 0xABAB)):
        await bench.bus.write(4 * HEIGHT + lane, b"\xab")
        assert await bench.read(HEIGHT) == expected
    await bench.write(AT["interrupts"], 3)
    await bench.bus.write(4 * AT["interrupts"] + 1, b"\0")
    assert await bench.read(AT["interrupts"]) == 3


@case
async def other_addresses_are_refused(dut):
    bench = await Bench.start(dut)
    table = REGISTERS.point.table
    holes = [0x0A, 0x13, 0x1F, 0x22, 0x30, 0x64, 0x6B, 0x120, 0x41F, 0x7FF]
    for address in (*holes, table.address + table.entries):
        reply = await bench.bus.read(4 * address, 4)
        assert (reply.resp, reply.data) == (AxiResp.SLVERR, bytes(4))
        assert (await bench.bus.write(4 * address, b"\xff" * 4)).resp == AxiResp.SLVERR
    for address in (0, 0x10, AT["frames"]):
        before = await bench.read(address)
        assert (await bench.bus.write(4 * address, b"\xff" * 4)).resp == AxiResp.SLVERR
        assert await bench.read(address) == before
    assert not await bench.flags("errors")


@case
async def a_waiting_response_holds_up_only_its_own_kind(dut):
    bench = await Bench.start(dut, paused=False)
    bench.bus.write_if.b_channel.pause = True
    writes = [cocotb.start_soon(bench.write(WIDTH, value)) for value in (5, 6)]
    await bench.wait(40)
    assert await bench.read(WIDTH) == 5
    bench.bus.write_if.b_channel.pause = False
    await writes[-1]
    assert await bench.read(WIDTH) == 6


@case
async def an_impossible_size_is_refused_and_the_old_settings_stay(dut):
    bench = await Bench.start(dut)
    f = bench.image((2, 3))
    await bench.set_up("f", f.shape)
    for width, height in ((0, 2), (CORE.max_width + 1, 2), (0x8003, 2), (3, 0)):
        await bench.write(WIDTH, width)
        await bench.write(HEIGHT, height)
        await bench.command("commit")
        assert await bench.take_errors() == {"bad_size"}
    bench.send(bench.a, padded(f))
    await bench.expect(f)


@case
async def flags_stick_and_interrupt(dut):
    bench = await Bench.start(dut)
    f = bench.image((2, 2 * CORE.lanes))
    await bench.set_up("f", f.shape)
    bench.send(bench.a, [padded(f)[0, : CORE.lanes], padded(f).ravel()])
    await bench.frames(1)
    assert "damaged" in await bench.flags("state")
    assert not dut.irq.value

    async def irq_after(name, value):
        await bench.write(AT[name], value)
        return dut.irq.value

    assert await irq_after("interrupts", 1)
    assert await irq_after("errors", 0b01)
    assert await bench.flags("errors") == {"a_long_line"}
    assert not await irq_after("errors", 0b10)
    assert await irq_after("interrupts", 2)
    assert await irq_after("events", 0)
    assert not await irq_after("events", 1)


@case
async def a_commit_copies_only_what_was_written(dut):
    bench = await Bench.start(dut, paused=False)
    await bench.set_up("f", (1, 1))

    async def polls():
        count = 0
        while "pending" in await bench.flags("state"):
            count += 1
        return count

    everything = await polls()
    await bench.write(WIDTH, 2)
    await bench.command("commit")
    assert 8 * await polls() < everything
