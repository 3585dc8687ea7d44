"""The ports of the processor, driven from cocotb."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, gather

from morphpipe.backends.processor.device import Beats, Write

from ..hdl.processor.register_bank import READ_LATENCY
from .streams import StreamSink, StreamSource, known, pack_frame, unpack_frame

__all__ = ["ProcessorPorts", "reset", "start_clock"]

_RESET_CLOCKS = 8
# Far longer than the counters take to settle after the last beat.
_WIND_DOWN = 1000


def start_clock(dut: Any) -> None:
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)


async def reset(dut: Any) -> None:
    dut.rst.value = 1
    await ClockCycles(dut.clk, _RESET_CLOCKS)
    dut.rst.value = 0


class ProcessorPorts:
    """The operations of a `Device` as coroutines. Start the clock and reset before using them."""

    def __init__(self, dut: Any, lanes: int, depth: int, patience: int) -> None:
        self.dut, self._lanes, self._depth = dut, lanes, depth
        self.a, self.b, self.writes = (
            StreamSource(dut, name, patience=patience) for name in ("a", "b", "write")
        )
        self.o = StreamSink(dut, "o", patience=patience)
        dut.read_address.value = 0

    async def write(self, writes: Sequence[Write]) -> None:
        shift = len(self.dut.read_address)
        await self.writes.send(value << shift | address for address, value in writes)

    async def read(self, addresses: Sequence[int]) -> list[int]:
        """Read a word every clock."""
        words = []
        for clock in range(len(addresses) + READ_LATENCY):
            if clock < len(addresses):
                self.dut.read_address.value = addresses[clock]
            await self.dut.clk.rising_edge
            if clock >= READ_LATENCY:
                words.append(known(self.dut.read_data))
        return words

    async def stream(self, a: Beats, b: Beats | None) -> Beats:
        sends = [
            source.send(pack_frame(beats, self._depth, self._lanes))
            for source, beats in ((self.a, a), (self.b, b))
            if beats is not None
        ]
        words, *_ = await gather(self.o.receive(len(a)), *sends)
        assert words is not None
        await self.wind_down()
        return np.ascontiguousarray(unpack_frame(words, a.shape, self._depth, self._lanes))

    async def wind_down(self) -> None:
        """Wait for the end of a frame whose beats have all come out."""
        for _ in range(_WIND_DOWN):
            await self.o.expect_nothing(1)
            if not known(self.dut.status__busy):
                return
        raise AssertionError(f"the processor is still busy {_WIND_DOWN} clocks after its last beat")
