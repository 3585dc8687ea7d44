"""The host's end of live video: load programs, read counters, fetch snapshots."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from amaranth.lib import data

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.compiler.lower import check_storable, lower
from ..errors import DeviceError, InputError
from ..golden.checks import Image
from ..hdl.live import protocol
from ..hdl.live.protocol import BOOT_LIST, LISTS, PLANE_BITS, STATUS, Action, View
from ..hdl.system.protocol import UPPER_MEMORY, Command, Extension, Status
from ..language import Program, check, parse
from .circuit import matching_plan
from .live_listing import circuit_list, processor_list
from .session import Port, describe_board, identify, open_link, stuck_after
from .store_format import StoreFormat

__all__ = ["DEPTH", "LiveBoard", "LiveStatus", "MemoryReport", "check_live"]

#: Bits in a pixel of the camera.
DEPTH = 8
_POLL_SECONDS = 0.02
# The SDRAM has 2 to this power words, and its test takes about this many clocks for each.
_MEMORY_BITS, _TEST_CLOCKS = 24, 10


@dataclass(frozen=True)
class LiveStatus:
    """A board's counters, which start at 0 when a program is loaded.

    Attributes
    ----------
    camera:
        "present"; "lost" if the test pattern stands in for it; "pattern" if none was built in.
    passes:
        Those of the last finished frame. A loop takes more on some frames than on others.
    frames_captured, frames, frames_dropped, frames_unsettled:
        Whole frames that came in; that went to the screen; that came while the program was busy
        and were replaced; that were given up because a loop never settled.
    underruns:
        Screen frames for which pixels came too late.
    frames_per_second:
        By the board's clock; None unless it was measured.
    camera_fault:
        What is wrong with the camera and what to check, if the board knows of anything.
    """

    width: int
    height: int
    camera: str
    view: str
    passes: int
    frames_captured: int
    frames: int
    frames_dropped: int
    frames_unsettled: int
    underruns: int
    frames_per_second: float | None = None
    camera_fault: str | None = None


@dataclass(frozen=True)
class MemoryReport:
    """The bytes tested, the wrong words (at most 65,535), and the data lines that were wrong."""

    bytes: int
    errors: int
    bad_lines: tuple[int, ...]


class LiveBoard:
    """A board built with `--live`. It goes on alone once this is closed, or its host is killed.

    Without `port` it is the only board on USB.

    Attributes
    ----------
    name, core, shape:
        The board's name, its core (or its circuit's pixel format), and the rows and columns.
    circuit:
        The identity of the circuit that is built in, or None for a processor.
    """

    def __init__(self, port: Port = None) -> None:
        self._link = link = open_link(port)
        try:
            description = describe_board(link)
            if Extension.LIVE not in description.extensions:
                raise InputError(
                    f"the board on {link.port} was built without live video; "
                    "load it with 'morphpipe build ulx3s --live --flash'"
                )
            self.core, self.circuit = identify(link, description)
            state = self._state()
        except BaseException:
            link.close()
            raise
        self.name, self._clock_hz = description.name, description.clock_hz
        self.shape: tuple[int, int] = (state.height, state.width)
        self._format = StoreFormat(self.core, description)

    def close(self) -> None:
        self._link.close()

    def load(self, program: str | Program | CompiledProgram) -> None:
        """Run `program` from the next frame on. The old one runs until the new one is all there."""
        if isinstance(program, str):
            program = parse(program)
        # A memory test that a killed host began would overwrite the list.
        selected = self._tested().selected
        plane = next(plane for plane in LISTS if plane != selected)
        code = self._list(program, plane)
        if code is not None:
            self._link.write(plane << PLANE_BITS, code, Command.WRITE | UPPER_MEMORY)
        self._control(Action.SELECT, BOOT_LIST if code is None else plane)

    def show(self, view: str) -> None:
        """Choose what the screen shows, as the button does: result, input, split or overlay."""
        if view.upper() not in View.__members__:
            raise InputError(f"there is no view {view!r}; give result, input, split or overlay")
        self._control(Action.VIEW, View[view.upper()].value)

    def status(self) -> LiveStatus:
        return self._status(self._state())

    def measure(self, frames: int = 3, seconds: float = 1.0) -> LiveStatus:
        """The status, with the rate over at least that many frames and that much host time."""
        # A program's first frame is left out: it may start late, or meet other screen traffic.
        first = self._finished(max(self._state().finished, 1) + 1)
        time.sleep(seconds)
        last = self._finished(first.finished + frames)
        clocks = (last.finished_at - first.finished_at) % (1 << STATUS["finished_at"].width)
        return self._status(
            last, round((last.finished - first.finished) * self._clock_hz / clocks, 2)
        )

    def snapshot(self) -> tuple[Image, Image]:
        """One camera frame and its result, in which a set binary pixel is 255. Video goes on."""
        self._finished(1)
        self._control(Action.PIN)
        state, (height, width) = self._state(), self.shape
        first = protocol.FIRST_SLOT_PLANE + 2 * state.pinned
        planes = []
        for plane in (first, first + 1)[: 1 + state.pinned_result]:
            pixels = self._link.read(
                plane << PLANE_BITS, height * width, Command.READ | UPPER_MEMORY
            )
            planes.append(np.frombuffer(pixels, np.uint8).reshape(self.shape))
        return planes[0], planes[-1]

    def test_memory(self, address_bits: int = _MEMORY_BITS) -> MemoryReport:
        """Test the first `2 ** address_bits` words of the SDRAM. That unloads the program."""
        if not 0 <= address_bits <= _MEMORY_BITS:
            raise InputError(f"address_bits is {address_bits}; give 0 to {_MEMORY_BITS}")
        self._tested()
        self._control(Action.TEST, address_bits)
        state = self._tested()
        lines = tuple(line for line in range(16) if state.bad_bits >> line & 1)
        return MemoryReport(2 << address_bits, state.errors, lines)

    def _list(self, program: Program | CompiledProgram, plane: int) -> bytes | None:
        if isinstance(program, CompiledProgram) and not self.circuit:
            if (program.core, program.depth, program.binary_inputs) != (self.core, DEPTH, (False,)):
                raise InputError(
                    f"the board needs a program compiled for core '{self.core.name}' and one grey "
                    f"image of {DEPTH} bits; compile it again, or give its text"
                )
            return processor_list(program, self.shape, self._format, plane)
        if isinstance(program, CompiledProgram):
            program = parse(program.source, program.grid, strict=False)
        check_live(program)
        if self.circuit:
            matching_plan(program, self.circuit, f"morphpipe build {self.name} --live")
            return circuit_list(program, self.shape, self._format, self.core.lanes)
        compiled = lower(program, self.core, DEPTH, [False])
        return processor_list(compiled, self.shape, self._format, plane)

    def _control(self, action: Action, argument: int = 0) -> Status:
        order = protocol.CONTROL.const({"action": action, "argument": argument})
        return self._link.command(Command.CONTROL, order.as_bits())

    def _state(self) -> data.Const:
        self._odd_passes = Status.ODD_PASSES in self._control(Action.LATCH)
        raw = self._link.read(protocol.STATUS_AT, -(-STATUS.size // 8), Command.INSPECT)
        return STATUS.from_bits(int.from_bytes(raw, "little") % (1 << STATUS.size))

    def _status(self, state: data.Const, frames_per_second: float | None = None) -> LiveStatus:
        camera = "present" if state.present else "lost" if state.sensor else "pattern"
        counts = (state.captured, state.finished, state.dropped, state.unsettled, state.underruns)
        view = View(state.view).name.lower()
        size = (state.width, state.height)
        fault = _camera_fault(state)
        return LiveStatus(*size, camera, view, state.passes, *counts, frames_per_second, fault)

    def _tested(self) -> data.Const:
        """The state once no memory test is running."""
        return self._wait(lambda state: not state.testing, _TEST_CLOCKS << _MEMORY_BITS)

    def _finished(self, frames: int) -> data.Const:
        """The state once that many frames have been finished."""
        unsettled = self._state().unsettled
        # A camera's frame takes under 0.1 s, and a pass less than that.
        state = self._wait(
            lambda state: state.finished >= frames or state.unsettled != unsettled,
            self._clock_hz // 10,
        )
        if state.finished < frames:
            raise InputError(
                "an iteration of the program does not settle on the camera's frames, so the screen "
                "stands still; give it a number of rounds with n="
            )
        return state

    def _wait(self, done: Callable[[data.Const], object], clocks: int) -> data.Const:
        """Poll until `done`, for as long as a pass or a frame ends within each `clocks`."""
        progress, changed = None, time.monotonic()
        while not done(state := self._state()):
            if progress != (progress := (state.finished, self._odd_passes)):
                changed = time.monotonic()
            elif time.monotonic() - changed > stuck_after(clocks):
                raise DeviceError(
                    f"the board on {self._link.port} has stopped making progress; "
                    "load the bitstream again, then try 'morphpipe live --self-test'"
                )
            time.sleep(_POLL_SECONDS)
        return state


def _camera_fault(state: data.Const) -> str | None:
    found = state.findings
    if not found.checked or (state.present and found.answers):
        return None
    if not found.answers and not found.clocked:
        return (
            "no SCCB answer and no pixel clock; check the camera's supply, XCLK, RESET and PWDN, "
            "and that gp and gn are not swapped"
        )
    if not found.answers:
        return "no SCCB answer, so its set-up may not have arrived; check SIOC and SIOD"
    if not found.clocked:
        return "no pixel clock, though it answers on SCCB; check PCLK"
    if not found.width or not found.height:
        return f"a pixel clock but no frames; check {'VSYNC' if found.width else 'HREF'}"
    if (found.width, found.height) != (state.width, state.height):
        return (
            f"frames of {found.width}x{found.height}, not {state.width}x{state.height}; "
            "check HREF and VSYNC, and shorten the wires"
        )
    return "it was disturbed and is being set up again; if that goes on, shorten the wires"


def check_live(program: Program) -> None:
    """Refuse a program that cannot run on a camera's frames."""
    if program.input_count > 1:
        raise InputError("the program reads g, and the camera gives only f; compute g from f")
    check_storable(program, "the live top")
    check(program, DEPTH, [False])
