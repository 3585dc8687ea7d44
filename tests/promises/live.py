# amaranth: UnusedElaboratable=no
"""One session with a live board, and the live status as docs/protocol.md lays it out."""

import itertools
from contextlib import closing, contextmanager
from dataclasses import asdict

import numpy as np

from morphpipe.hdl import Core
from morphpipe.hdl.chips import VideoTiming
from morphpipe.hdl.live import LiveSystem
from morphpipe.host import LiveBoard
from morphpipe.sim.virtual_live import VirtualLiveBoard
from tests.promises.exchange import CONTROL, INSPECT

LIVE_CORE = Core(
    grey_cells=1, binary_cells=1, lanes=1, max_width=256, features=("geodesic", "recursive")
)
#: Three passes, of which the last reads the camera's frame again.
PROGRAM = "f - erode(f, square(3))"
LATCH, STATUS_AT = 0, 0x80


@contextmanager
def virtual_board():
    """Its camera sees a still picture, so every slot holds the same."""
    rows, columns = np.mgrid[:21, :30]
    frame = (rows * rows * 7 + columns * 13 + rows * columns * 5).astype(np.uint8)
    top = LiveSystem(LIVE_CORE, name="ulx3s", timing=VideoTiming(30, 21))
    with closing(VirtualLiveBoard(top, itertools.repeat(frame))) as board:
        for _ in range(1000):
            if board.leds.camera:
                break
            board.wait()
        board.wait(10)  # until the last frame of the test pattern has gone through
        yield board


def session(port, program):
    """Every action of the protocol, and what the host makes of the answers."""
    with closing(LiveBoard(port)) as host:
        memory = host.test_memory(8)
        host.load(program)
        host.show("overlay")
        f, result = host.snapshot()
        host.show("split")
        return {
            "memory": [memory.bytes, memory.errors],
            "snapshot": [f.tobytes().hex(), result.tobytes().hex()],
            "status": asdict(host.status()),
        }


def is_latch(request):
    return (request.command, request.address >> 8) == (CONTROL, LATCH)


def is_status(request):
    return (request.command, request.address) == (INSPECT, STATUS_AT)


def without_waiting(pairs):
    """Of each run of questions for the status, only the last: the answer that the host awaited."""
    kept = []
    for request, reply in pairs:
        if is_latch(request) and kept and is_status(kept[-1][0]):
            del kept[-2:]
        kept.append((request, reply))
    return kept


def pinned_slot(reply):
    return reply[1 + 0x20] >> 4 & 7


def steady(reply):
    """What a status says that does not depend on the moment at which it was asked for."""
    status = reply[1:-4]

    def number(at, size):
        return int.from_bytes(status[at : at + size], "little")

    return {
        "size": (number(0x00, 2), number(0x02, 2)),
        "unsettled frames and underruns": number(0x10, 4),
        "memory test": number(0x1C, 4),
        "view and list": status[0x20] & 0x0F,
        "sensor, present and testing": status[0x21] & 7,
    }, {
        "captured": number(0x04, 4) > 0,
        "finished": number(0x08, 4) > 0,
        "passes": number(0x14, 3),
        "finished at": number(0x17, 5) > 0,
        "pinned result": status[0x20] >> 7,
    }
