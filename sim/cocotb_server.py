"""The far end of a `CocotbDevice`: a cocotb test that serves the protocol of pipe.py."""

import os
from typing import IO, Any

import cocotb
import numpy as np
from numpy.typing import NDArray

from .ports import ProcessorPorts, reset, start_clock

_GAPS, _STALLS = 0.1, 0.2
# Far longer than the longest wait in a sound core: 25 rows of the widest frame.
_PATIENCE = 2_000_000


def _receive(pipe: IO[bytes], count: int, dtype: type[np.generic]) -> NDArray[Any]:
    return np.frombuffer(pipe.read(count * np.dtype(dtype).itemsize), dtype)


@cocotb.test()
async def serve(dut: Any) -> None:
    lanes, depth, incoming, outgoing = map(int, os.environ["MORPHPIPE_SERVER"].split())
    ports = ProcessorPorts(dut, lanes, depth, _PATIENCE)
    ports.a.gaps, ports.b.gaps, ports.o.stalls = _GAPS, _GAPS, _STALLS
    start_clock(dut)
    await reset(dut)
    with open(incoming, "rb") as requests, open(outgoing, "wb") as replies:
        while len(head := _receive(requests, 2, np.uint32)):
            letter, count = chr(head[0]), int(head[1])
            if letter == "W":
                await ports.write(_receive(requests, 2 * count, np.uint32).reshape(-1, 2).tolist())
            elif letter == "R":
                words = await ports.read(_receive(requests, count, np.uint32).tolist())
                replies.write(np.array(words, np.uint32).tobytes())
            else:
                a, *b = (
                    _receive(requests, count * lanes, np.uint16).reshape(count, lanes)
                    for _ in range(1 + (letter == "B"))
                )
                out = await ports.stream(a, b[0] if b else None)
                replies.write(np.uint32(len(out)).tobytes() + out.tobytes())
            replies.flush()
