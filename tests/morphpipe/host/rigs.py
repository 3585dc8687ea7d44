# amaranth: UnusedElaboratable=no
"""Small virtual boards, and a faulty cable to put in front of them."""

import itertools
import os
import select
import signal
import subprocess
import sys
import threading
import tty
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

import morphpipe
from morphpipe.boards import BOARDS
from morphpipe.commands.virtual_board import start
from morphpipe.hdl import Core
from morphpipe.hdl.chips import VideoTiming
from morphpipe.hdl.live import LiveSystem
from morphpipe.sim.virtual_live import VirtualLiveBoard

_SMALL = Core(grey_cells=1, binary_cells=1, max_width=256, features=("geodesic", "recursive"))
#: Each board's pixel format on a core that builds quickly, and its store in KiB.
SMALL = {
    "icebreaker": (replace(_SMALL, lanes=1, depth=6, fast=False), 128),
    "ulx3s": (_SMALL, 48),
}


def small_board(name):
    core, kib = SMALL[name]
    return closing(start(replace(BOARDS[name], store_kib=kib), core))


@contextmanager
def terminal():
    """A pseudo-terminal: the descriptor of its master, and the name of its port."""
    master, slave = os.openpty()
    tty.setraw(slave)
    try:
        yield master, os.ttyname(slave)
    finally:
        os.close(master)
        os.close(slave)


@contextmanager
def relay(port, to_board=bytes, to_host=bytes):
    """A port that leads to `port`; the two functions may change the bytes on their way."""
    board, stop = os.open(port, os.O_RDWR | os.O_NOCTTY), threading.Event()
    with terminal() as (host, name):
        ways = {host: (to_board, board), board: (to_host, host)}

        def forward():
            while not stop.is_set():
                for source in select.select(list(ways), [], [], 0.02)[0]:
                    change, target = ways[source]
                    # pyserial leaves a port so that a read gives nothing if another reader won.
                    if data := os.read(source, 1 << 16):
                        os.write(target, change(data))

        thread = threading.Thread(target=forward, daemon=True)
        thread.start()
        try:
            yield name
        finally:
            stop.set()
            thread.join()
            os.close(board)


class Fault:
    """Drops, corrupts or doubles the bytes of a stream whose numbers are in `places`."""

    def __init__(self, kind="drop", places=()):
        self.kind, self.places, self.count, self.hits = kind, places, 0, 0

    def __call__(self, data):
        out = []
        for byte in data:
            hit = self.count in self.places
            changed = {"drop": [], "corrupt": [byte ^ 1 << self.count % 8], "double": [byte, byte]}
            out += changed[self.kind] if hit else [byte]
            self.count, self.hits = self.count + 1, self.hits + hit
        return bytes(out)


LIVE_CORE = replace(_SMALL, lanes=1)
# Neither the rows nor the frame are whole store words.
LIVE_TIMING = VideoTiming(30, 21)


class LiveRig:
    """A small live board whose camera repeats `frames`, and all that its screen has shown."""

    def __init__(self, engine):
        shape = (5, LIVE_TIMING.height, LIVE_TIMING.width)
        self.frames = np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)
        self.screen = []
        top = LiveSystem(engine, name="ulx3s", timing=LIVE_TIMING)
        self.board = VirtualLiveBoard(top, itertools.cycle(self.frames), self.screen.append)
        self.port, self.close = self.board.port, self.board.close

    def until(self, condition, frames=800):
        """Wait for `condition`, for at most the time of that many screen frames."""
        for _ in range(frames):
            if condition():
                return
            self.board.wait()
        raise AssertionError("the board did not get there")

    def results(self, text):
        """What the golden model makes of each of the camera's frames, in grey levels."""
        images = (morphpipe.run(text, f, on="golden").image for f in self.frames)
        return [image * np.uint8(255) if image.dtype == bool else image for image in images]

    def overlays(self, text):
        """The camera's frames, red where the result is at least half the top grey level."""
        pairs = zip(map(np.atleast_3d, self.frames), self.results(text), strict=True)
        return [
            np.where(result[..., None] >= 128, np.dstack([f | 255, f // 4, f // 4]), f)
            for f, result in pairs
        ]

    def shows(self, pictures):
        """Wait until the screen has shown two of these grey or RGB pictures in turn."""
        first = len(self.screen)
        self.until(lambda: len({which(rgb, pictures) for rgb in self.screen[first:]} - {None}) > 1)


def which(rgb, pictures):
    """The number of the picture that a screen frame equals in every pixel, or None."""
    return next((k for k, x in enumerate(pictures) if (rgb == np.atleast_3d(x)).all()), None)


_DYING_HOST = """
import os, signal, sys, serial
from morphpipe.host import LiveBoard
write = serial.Serial.write
def dying(line, data):
    write(line, data[:100])
    if len(data) > 100:
        os.kill(os.getpid(), signal.SIGKILL)
serial.Serial.write = dying
LiveBoard(sys.argv[1]).load("erode(f) > 99")
"""


def kill_host_in_mid_load(port):
    """Start to load a program into a live board, and die 100 bytes into its list."""
    host = subprocess.run([sys.executable, "-c", _DYING_HOST, port], check=False)
    assert host.returncode == -signal.SIGKILL
