"""The three LEDs of a board, which the host cannot see."""

import zlib
from itertools import groupby

import pytest
from amaranth.sim import Simulator

from morphpipe.hdl.system import host_port
from morphpipe.hdl.system.protocol import CLOCKS_PER_BIT

RESET = bytes.fromhex("04 000000 0000 0000")


@pytest.fixture
def port(monkeypatch):
    """A port whose time-out and heartbeat are short enough to simulate."""
    monkeypatch.setattr(host_port, "_TIMEOUT_BITS", 7)
    monkeypatch.setattr(host_port, "_HEARTBEAT_BITS", 8)
    return host_port.HostPort(address_bits=8)


def simulate(port, bench):
    simulator = Simulator(port)
    simulator.add_clock(1e-6, domain="link")
    simulator.add_clock(4e-7, domain="sync")
    simulator.add_testbench(bench)
    simulator.run()


async def send(ctx, port, message):
    for byte in message:
        for level in (0, *(byte >> k & 1 for k in range(8)), 1):
            ctx.set(port.rx, level)
            await ctx.tick("link").repeat(CLOCKS_PER_BIT)


async def work_and_error(ctx, port, after):
    await ctx.tick("link").repeat(after)
    return ctx.get(port.work), ctx.get(port.error)


def test_the_heartbeat_is_on_for_half_of_the_time(port):
    levels = []

    async def bench(ctx):
        for _ in range(512):
            levels.append(ctx.get(port.life))
            await ctx.tick("link")

    simulate(port, bench)
    assert [(level, len(list(run))) for level, run in groupby(levels)] == [(0, 128), (1, 128)] * 2


def test_a_request_that_breaks_off_lights_the_error_until_a_reset(port):
    async def bench(ctx):
        assert await work_and_error(ctx, port, after=10) == (0, 0)
        await send(ctx, port, RESET[:3])
        assert await work_and_error(ctx, port, after=10) == (1, 0)
        assert await work_and_error(ctx, port, after=800) == (0, 1)
        await send(ctx, port, RESET + zlib.crc32(RESET).to_bytes(4, "little"))
        assert await work_and_error(ctx, port, after=400) == (0, 0)

    simulate(port, bench)


def test_a_list_shows_while_it_runs_and_when_it_has_failed(port):
    async def bench(ctx):
        for running, failed in (1, 0), (0, 1), (0, 0):
            ctx.set(port.running, running)
            ctx.set(port.failed, failed)
            assert await work_and_error(ctx, port, after=4) == (running, failed)

    simulate(port, bench)
