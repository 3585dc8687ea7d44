"""Drives a circuit in Amaranth's own simulator, which needs no build: right for small frames."""

from dataclasses import dataclass, field

import numpy as np
from amaranth import Value
from amaranth.sim import Simulator

from morphpipe.sim.streams import pack_frame, unpack_frame


def beats_of(image, bits, lanes):
    """A frame as payloads of a circuit's stream."""
    words = pack_frame(image, bits, lanes)
    row = len(words) // len(image)
    marks = ((k == 0) | (k % row == row - 1) << 1 for k in range(len(words)))
    return [word | mark << bits * lanes for word, mark in zip(words, marks, strict=True)]


@dataclass
class Outcome:
    """`waits` counts the clocks on which a beat after the first was offered and not taken."""

    image: np.ndarray
    clocks: int
    waits: int
    latency: int
    records: list = field(default_factory=list)
    overrun: bool = False


def drive(circuit, frames, *, gaps=0.0, stalls=0.0, seed=0):
    """Send each (images, settings) of `frames` as soon as the circuit is free."""
    plan, rng, outcomes = circuit.plan, np.random.default_rng(seed), []
    ports = [getattr(circuit, name) for name in plan.inputs]
    lanes, bits = plan.lanes, plan.result.width

    async def send(ctx, images, settings):
        height, width = images[0].shape
        ctx.set(circuit.width, width)
        ctx.set(circuit.height, height)
        for name, value in settings.items():
            ctx.set(getattr(circuit.settings, name), value)
        queues = []
        for image, depth in zip(images, plan.input_widths, strict=False):
            # Lanes beyond the row's end hold noise, which must not matter.
            padded = rng.integers(0, 1 << depth, (height, -(-width // lanes) * lanes))
            padded[:, :width] = image
            queues.append(beats_of(padded, depth, lanes))
        count, sent, offering = len(queues[0]), [0] * len(ports), [False] * len(ports)
        words, records, waits, latency, measured = [], [], 0, None, not plan.measurement
        free, overrun = None, False
        for clock in range(100 * plan.frame_clocks(width, height)):
            if free is None and len(words) == count and not ctx.get(circuit.busy):
                free = clock
            # The last records come after the circuit is free for another frame.
            if free is not None and measured:
                break
            for k, port in enumerate(ports):
                offering[k] = sent[k] < count and (offering[k] or rng.random() >= gaps)
                noise = int(rng.integers(1 << 62)) * 0x0101010101010101
                ctx.set(port.valid, offering[k])
                ctx.set(Value.cast(port.payload), queues[k][sent[k]] if offering[k] else noise)
            ctx.set(circuit.o.ready, taking := bool(rng.random() >= stalls))
            if taking and ctx.get(circuit.o.valid):
                words.append(ctx.get(Value.cast(circuit.o.payload)))
                overrun = plan.overrun is not None and bool(ctx.get(circuit.overrun))
                latency = clock if latency is None else latency
            if plan.measurement:
                ctx.set(circuit.records.ready, taking := bool(rng.random() >= stalls))
                if taking and ctx.get(circuit.records.valid):
                    records.append(ctx.get(Value.cast(circuit.records.payload)))
                    measured = ctx.get(circuit.records.payload.end)
            for k, port in enumerate(ports):
                if offering[k] and ctx.get(port.ready):
                    sent[k], offering[k] = sent[k] + 1, False
                waits += offering[k]
            await ctx.tick()
            if ctx.get(circuit.busy):
                # What was read as the frame began must hold for all of it.
                ctx.set(circuit.width, 1 + clock % plan.max_width)
                ctx.set(circuit.height, 1 + clock % 3)
                for name in settings:
                    ctx.set(getattr(circuit.settings, name), clock % 2)
        else:
            raise AssertionError(f"the circuit gave {len(words)} beats of {count}, and stuck")
        image = unpack_frame([w % (1 << bits * lanes) for w in words], (height, width), bits, lanes)
        assert words == beats_of(image, bits, lanes), "wrong marks, or pixels beyond the row"
        return Outcome(image, free, waits, latency, records, overrun)

    async def bench(ctx):
        await ctx.tick()
        for images, settings in frames:
            outcomes.append(await send(ctx, images, settings))

    simulator = Simulator(circuit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return outcomes
