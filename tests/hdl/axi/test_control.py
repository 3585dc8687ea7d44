"""The wrapper's own registers, with results too large for any frame that a bench has time for."""

import pytest
from amaranth.sim import Simulator

from morphpipe.hdl.axi import axi_map
from morphpipe.hdl.axi.control import Control
from tests.hdl.axi.simulation import FAST, PLAIN


@pytest.mark.parametrize("core", [FAST, PLAIN], ids=["fast", "plain"])
def test_every_bit_of_a_result_is_kept_until_the_next_frame_ends(core):
    control, block = Control(core), axi_map(core).processor.status

    async def bench(ctx):
        for name in block.fields.keys() - {"busy"}:
            result = getattr(control.status, name)
            for value in (1 << bit for bit in range(len(result))):
                ctx.set(result, value)
                ctx.set(control.finished, 1)
                await ctx.tick()
                ctx.set(result, 0)
                ctx.set(control.finished, 0)
                words = {}
                for address in block.encode():
                    ctx.set(control.access.address, address)
                    await ctx.tick().repeat(4)
                    words[address] = ctx.get(control.access.result)
                expected = dict.fromkeys(block.fields, 0) | {name: value}
                assert block.decode(words.__getitem__) == expected

    simulator = Simulator(control)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
