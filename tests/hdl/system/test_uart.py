import pytest
from amaranth.sim import Simulator

from morphpipe.hdl.system.uart import Receiver, Transmitter

MESSAGE = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80]
LEVELS = [bit for byte in MESSAGE for bit in (0, *(byte >> k & 1 for k in range(8)), 1)]


def simulate(design, *benches):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("phase", [0.05, 0.45, 0.55, 0.95])
@pytest.mark.parametrize("error", [-0.025, 0, 0.025])
def test_the_receiver_bears_a_wrong_rate_and_ignores_a_glitch(error, phase):
    receiver, got = Receiver(4), []

    async def send(ctx):
        for level, clocks in [
            (1, 3 + phase),
            (0, 1),
            (1, 9),
            *((b, 4 + 4 * error) for b in LEVELS),
        ]:
            ctx.set(receiver.rx, level)
            await ctx.delay(clocks * 1e-6)

    async def collect(ctx):
        for _ in range(300):
            *_, valid, byte = await ctx.tick().sample(receiver.o.valid, receiver.o.payload)
            got.extend([byte] * valid)

    simulate(receiver, send, collect)
    assert got == MESSAGE


def test_the_transmitter_sends_bytes_back_to_back():
    transmitter, levels = Transmitter(5), []

    async def feed(ctx):
        ctx.set(transmitter.i.valid, 1)
        for byte in MESSAGE:
            ctx.set(transmitter.i.payload, byte)
            await ctx.tick().until(transmitter.i.ready)
        ctx.set(transmitter.i.valid, 0)

    async def watch(ctx):
        for _ in range(310):
            await ctx.tick()
            levels.append(ctx.get(transmitter.tx))

    simulate(transmitter, feed, watch)
    assert levels == [level for level in [*LEVELS, 1, 1] for _ in range(5)]
