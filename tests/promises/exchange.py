"""Version 1 of the serial protocol, written from docs/protocol.md and not from the host's code."""

import os
import select
import threading
import tty
import zlib
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

from morphpipe.boards import BOARDS
from morphpipe.commands.virtual_board import start
from morphpipe.hdl import Core
from morphpipe.host.circuit import built_in
from morphpipe.language import parse

POLL, READ, WRITE, INSPECT, RESET, CONTROL, START, UPPER = 0, 1, 2, 3, 4, 5, 6, 8
RUNNING = 1

_SMALL = Core(grey_cells=1, binary_cells=1, max_width=256, features=("geodesic", "recursive"))
#: Each kind of frame store on a core that builds quickly, and the store's size in KiB.
RIGS = {"icebreaker": (replace(_SMALL, lanes=1, depth=6, fast=False), 128), "ulx3s": (_SMALL, 48)}
#: What the rig "circuit" has built in.
CIRCUIT = "level = setting(20)\ndilate(f, square(1)) - g > level"


def virtual_board(name):
    if name == "circuit":
        sizes = {"depth": 8, "binary_inputs": [False] * 2, "lanes": 1, "max_width": 256}
        board = replace(BOARDS["icebreaker"], store_kib=64)
        return closing(start(board, None, built_in(parse(CIRCUIT), **sizes)))
    core, kib = RIGS[name]
    return closing(start(replace(BOARDS[name], store_kib=kib), core))


def checksum(*parts):
    return zlib.crc32(b"".join(parts)).to_bytes(4, "little")


def receive(port, count):
    data = b""
    while len(data) < count:
        assert select.select([port], [], [], 60)[0], f"silence after {len(data)} of {count} bytes"
        data += os.read(port, count - len(data))
    return data


@dataclass(frozen=True)
class Request:
    raw: bytes

    @classmethod
    def receive(cls, port):
        request = cls(receive(port, 12))
        if request.command & ~UPPER == WRITE:
            request = cls(request.raw + receive(port, request.count + 4))
            assert request.raw[-4:] == checksum(request.raw[:8], request.data)
        assert request.raw[8:12] == checksum(request.raw[:8])
        return request

    command = property(lambda self: self.raw[0])
    address = property(lambda self: int.from_bytes(self.raw[1:4], "big"))
    count = property(lambda self: int.from_bytes(self.raw[4:6], "big") + 1)
    data = property(lambda self: self.raw[12:-4])

    def at(self, address):
        """The same request, which must carry no data, for another address."""
        header = self.raw[:1] + address.to_bytes(3, "big") + self.raw[4:8]
        return Request(header + checksum(header))

    def reply(self, body):
        """The bytes of a reply whose status and data are `body`."""
        return body + checksum(self.raw[:8], self.data, body)

    def ask(self, port):
        """Send this request to a board, and give its whole reply."""
        os.write(port, self.raw)
        reply = receive(port, 5 + self.count * (self.command & ~UPPER in (READ, INSPECT)))
        assert reply == self.reply(reply[:-4]), "the reply has a wrong checksum"
        return reply


@contextmanager
def opened(name):
    port = os.open(name, os.O_RDWR | os.O_NOCTTY)
    try:
        yield port
    finally:
        os.close(port)


@contextmanager
def serving(answer):
    """The name of a serial port on which `answer(request)` gives the reply to each request."""
    master, slave = os.openpty()
    tty.setraw(slave)
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            if select.select([master], [], [], 0.02)[0]:
                os.write(master, answer(Request.receive(master)))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        stop.set()
        thread.join()
        os.close(master)
        os.close(slave)


@contextmanager
def tapped(name):
    """A port that leads to the port `name`, and the requests and replies that pass it."""
    pairs = []
    with opened(name) as port:

        def relay(request):
            reply = request.ask(port)
            # How often the host finds the board still running depends on the computer.
            if not (request.command == POLL and reply[0] & RUNNING):
                pairs.append((request, reply))
            return reply

        with serving(relay) as near_end:
            yield near_end, pairs


def save(release, name, pairs):
    lines = (f"host  {request.raw.hex()}\nboard {reply.hex()}\n" for request, reply in pairs)
    (release / f"{name}-exchange.txt").write_text("".join(lines))


def recording(release, name):
    lines = (release / f"{name}-exchange.txt").read_text().splitlines()
    messages = [bytes.fromhex(line.split()[1]) for line in lines]
    return list(zip(map(Request, messages[::2]), messages[1::2], strict=True))
