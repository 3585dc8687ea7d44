"""Plays a `Broadcast` on a block's Verilog under cocotb."""

from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge


async def start(dut):
    dut.s_axis_a_tvalid.value = dut.s_axis_b_tvalid.value = dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    await ClockCycles(dut.aclk, 2)


async def play(dut, broadcast, on_each_clock=lambda: None):
    edge, known = RisingEdge(dut.aclk), {}
    ports = {name: getattr(dut, name) for name in broadcast.watched}
    for clock in range(broadcast.clocks):
        for name, value in broadcast.inputs(clock).items():
            if known.get(name) != value:
                getattr(dut, name).value = known[name] = value
        await edge
        broadcast.observe(clock, lambda name: int(ports[name].value))
        on_each_clock()
