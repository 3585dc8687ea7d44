"""The live top in Verilator, with a camera, an SDRAM and a monitor on its pins."""

import os
import struct
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import astuple
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from morphpipe.errors import DeviceError

from ..hdl.live import LiveSystem
from ..hdl.live.system import LEDS
from ..hdl.system.protocol import BAUD, CLOCKS_PER_BIT
from .terminal import check_terminals, terminal
from .tools import child
from .verilate import native_executable, simulated_verilog

__all__ = ["Frame", "VirtualLiveBoard"]

Frame = NDArray[np.uint8]
_EVENT = struct.Struct("=cBQ")
_NO_LINE = 255
#: In the order of `Glitch` in chips/camera.h.
GLITCHES = (
    *("lost row", "lost pixels", "added row", "added pixels", "lost start", "false start"),
    *("lost end", "false end", "restart"),
)
_WIRES = ("SIOC", "PCLK", "HREF", "VSYNC")


class VirtualLiveBoard:
    """Runs `top` without pause, and serves it on the serial port `port`, until it is closed.

    A broken rule of the SDRAM, the camera or DVI stops the board, and the next wait reports it.

    Parameters
    ----------
    camera:
        An endless supply of frames of the top's size. Without it no camera is plugged in.
    screen:
        Called, in another thread, with each frame decoded from the DVI pins, as rows of RGB.
        Without it no monitor is plugged in, and the simulation is faster.
    fast_link:
        Clock the serial link up to ten times too fast, and pause it while it waits for memory.
        Large transfers then end sooner; whether the link keeps up at its real rate is not tested.

    Attributes
    ----------
    seconds, frames, leds:
        The simulated time, the same in screen frames, and the `LEDS`. They are brought up to date
        once in a screen frame.
    """

    def __init__(
        self,
        top: LiveSystem,
        camera: Iterator[Frame] | None = None,
        screen: Callable[[Frame], None] | None = None,
        *,
        fast_link: bool = False,
    ) -> None:
        check_terminals()
        description, timing = top.description, top.timing
        executable = native_executable(
            f"virtual-{description.name}-live",
            lambda: simulated_verilog(top),
            Path(__file__).with_suffix(".cpp"),
            (description, top.core.parameters(), top.circuit, timing, top.sensor),
            tuned=True,
        )
        self._shape, self._camera, self._screen = (timing.height, timing.width), camera, screen
        self.seconds, self.leds, self.frames = 0.0, LEDS.from_bits(0), 0
        self._changed, self._failure = threading.Condition(), list[Exception]()
        with ExitStack() as resources:
            master, self.port = resources.enter_context(terminal())
            luma, luma_writer = os.pipe()
            numbers = [master, CLOCKS_PER_BIT, description.clock_hz, BAUD * CLOCKS_PER_BIT, luma]
            numbers += (int(camera is not None), int(screen is not None), int(fast_link))
            numbers += astuple(timing)
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            try:
                self._process = resources.enter_context(
                    child([executable, *map(str, numbers)], pass_fds=[master, luma], **pipes)
                )
            finally:
                os.close(luma)
            listener = threading.Thread(target=self._listen, args=[luma_writer], daemon=True)
            listener.start()
            resources.callback(listener.join)
            resources.callback(self._process.kill)
            self._resources = resources.pop_all()

    def plug(self, plugged: bool) -> None:
        """Plug the camera in, or pull it out."""
        self._order(b"P", plugged and self._camera is not None)

    def glitch(self, kind: str) -> None:
        """Disturb the camera's next frame by one of `GLITCHES`."""
        self._order(b"G", 1 + GLITCHES.index(kind))

    def press(self) -> None:
        """Press the button and release it, each for long enough to be seen."""
        for level in (1, 0):
            self._order(b"B", level)
            self.wait(3)

    def stick_data_line(self, line: int | None) -> None:
        """Make one data line of the SDRAM read as 1, as a bad solder joint might; None mends it."""
        self._order(b"L", _NO_LINE if line is None else line)

    def open_camera_wires(self, *names: str) -> None:
        """Leave these of SIOC, PCLK, HREF and VSYNC unconnected, and connect the others."""
        self._order(b"W", sum(1 << _WIRES.index(name) for name in set(names)))

    def wait(self, frames: float = 1) -> None:
        """Let the time of that many screen frames pass."""
        goal = self.frames + frames
        with self._changed:
            self._changed.wait_for(lambda: self._failure or self.frames >= goal)
        if self._failure:
            raise self._failure[0]

    def serve(self) -> None:
        """Wait for ever; only a failure ends the simulator."""
        self.wait(float("inf"))

    def close(self) -> None:
        self._resources.close()

    def _order(self, letter: bytes, argument: int) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # The listener knows why.
            os.write(self._process.stdin.fileno(), letter + bytes([argument]))

    def _listen(self, luma_writer: int) -> None:
        assert self._process.stdout
        try:
            with open(luma_writer, "wb") as luma:
                while True:
                    self._serve_event(self._process.stdout, luma)
        except Exception as error:
            # This is a thread of its own, so whoever waits for the board raises the error.
            with self._changed:
                self._failure.append(error)
                self._changed.notify_all()

    def _serve_event(self, events: IO[bytes], luma: IO[bytes]) -> None:
        def read(size: int) -> bytes:
            if len(data := events.read(size)) < size:
                status = self._process.wait()
                raise DeviceError(f"the virtual board stopped with status {status}; start it again")
            return data

        kind, leds, nanoseconds = _EVENT.unpack(read(_EVENT.size))
        self.seconds, self.leds = nanoseconds / 1e9, LEDS.from_bits(leds)
        if kind == b"C" and self._camera:
            luma.write(next(self._camera).astype(np.uint8).reshape(self._shape).tobytes())
            luma.flush()
        elif kind == b"S" and self._screen:
            rgb = read(3 * self._shape[0] * self._shape[1])
            self._screen(np.frombuffer(rgb, np.uint8).reshape(*self._shape, 3))
        elif kind == b"T":
            with self._changed:
                self.frames += 1
                self._changed.notify_all()
        elif kind == b"F":
            raise DeviceError(
                f"the virtual board broke a rule of a part ({events.read().decode()}); "
                "this is a fault of morphpipe, please report it"
            )
