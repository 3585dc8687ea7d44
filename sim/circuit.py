"""A circuit in Verilator with a native harness: runs whole frames through its AXI ports."""

import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from morphpipe.errors import DeviceError, InputError

from ..hdl.circuit import Plan
from ..hdl.circuit.axi import RECORDS, AxiCircuit, Wrapping
from ..hdl.circuit.plan import SETTING_BITS, Video
from ..hdl.common.beats import MAX_HEIGHT
from ..hdl.measurement import Record, decode_records
from ..hdl.verilog.readable import readable_verilog
from .pipe import Pipes
from .tools import child
from .verilate import native_executable

__all__ = ["CircuitDevice", "CircuitResult"]


@dataclass(frozen=True)
class CircuitResult:
    """A frame's result, the clocks until the circuit could take the next, and its objects.

    `images` has every output by name, and `image` is the first. Colour is (rows, columns, 3).
    `alarms` names those of `Plan.alarms` that the frame raised. `overrun` says whether a bound
    changed the result, if the program has one.
    """

    image: NDArray[Any]
    clocks: int
    records: list[Record] | None = None
    images: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    alarms: frozenset[str] = frozenset()
    overrun: bool | None = None


def _to_bytes(image: NDArray[Any], video: Video, lanes: int) -> NDArray[np.uint8]:
    """An image as the `tdata` of its beats, with a row of the array for each beat."""
    size = -(-video.width // 8)
    words = image.astype(f"<u{1 << (size - 1).bit_length()}")
    if video.channels > 1:
        shifts = video.bits * np.arange(video.channels, dtype=words.dtype)
        words = np.bitwise_or.reduce(words << shifts, axis=-1)
    words = np.pad(words, ((0, 0), (0, -image.shape[1] % lanes)))
    return words.reshape(-1, 1).view(np.uint8)[:, :size].reshape(-1, size * lanes)


def _from_bytes(beats: NDArray[np.uint8], video: Video, height: int, width: int) -> NDArray[Any]:
    """The inverse of `_to_bytes`."""
    size = -(-video.width // 8)
    whole = 1 << (size - 1).bit_length()
    words = np.pad(beats.reshape(-1, size), ((0, 0), (0, whole - size))).view(f"<u{whole}")
    words = words.reshape(height, -1)[:, :width]
    if video.channels > 1:
        shifts = video.bits * np.arange(video.channels, dtype=words.dtype)
        words = words[..., None] >> shifts & (1 << video.bits) - 1
    return words.astype(bool if video.binary else np.uint8 if video.bits <= 8 else np.uint16)


class Harnessed(wiring.Component):
    """Gives every circuit the one set of ports that circuit.cpp drives. Outputs never stall."""

    def __init__(self, plan: Plan) -> None:
        self._plan, wrapping = plan, Wrapping(plan)
        self._circuit = circuit = AxiCircuit(wrapping)
        self._inputs = [wrapping.streams[name] for name in plan.inputs]
        self._outputs = [wrapping.streams[name] for name in plan.outputs]

        def bits(*ports: str) -> int:
            return sum(len(getattr(circuit, f"{port}_tdata", [0])) for port in ports)

        inputs = {"pixels": bits(*self._inputs), "width": 32, "height": 32}
        inputs |= dict.fromkeys(("aclk", "aresetn", "valid", "start", "last"), 1)
        inputs["settings"] = SETTING_BITS * max(len(plan.settings), 1)
        outputs = {"out": bits(*self._outputs), "record": bits(RECORDS), "alarms": 8}
        outputs["overrun"] = 1
        outputs |= dict.fromkeys(("ready", "busy", "out_valid", "record_valid", "record_last"), 1)
        super().__init__(
            {name: In(n) for name, n in inputs.items()}
            | {name: Out(n) for name, n in outputs.items()}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.circuit = circuit = self._circuit
        alike = ("aclk", "aresetn", "width", "height", "busy", "overrun")
        ours = {name: getattr(self, name) for name in alike}
        for k, setting in enumerate(self._plan.settings):
            ours[setting.signal_name] = self.settings.word_select(k, SETTING_BITS)
        ours |= dict(zip(self._plan.alarms, self.alarms, strict=False))
        for ports, bus in ((self._inputs, self.pixels), (self._outputs, self.out)):
            low = 0
            for port in ports:
                high = low + len(getattr(circuit, f"{port}_tdata"))
                ours[f"{port}_tdata"], low = bus[low:high], high
        # Inputs that are offered together are also taken together, and so are the outputs.
        for port in self._inputs:
            marks = {"tuser": self.start, "tlast": self.last, "tvalid": self.valid}
            ours |= {f"{port}_{name}": signal for name, signal in marks.items()}
        ours |= {
            f"{self._inputs[0]}_tready": self.ready,
            f"{self._outputs[0]}_tvalid": self.out_valid,
            f"{RECORDS}_tdata": self.record,
            f"{RECORDS}_tvalid": self.record_valid,
            f"{RECORDS}_tlast": self.record_last,
        }
        for name, member in circuit.signature.members.items():
            if member.flow == In:
                m.d.comb += getattr(circuit, name).eq(ours.get(name, 1))
            elif name in ours:
                m.d.comb += ours[name].eq(getattr(circuit, name))
        return m


def _verilog(plan: Plan, waves: bool) -> str:
    """With waves, the text as it is exported. Without, one that takes a clock on either edge."""
    text = readable_verilog(Harnessed(plan), "top", for_speed=not waves)
    return text if waves else text.replace("@(posedge aclk)", "@(edge aclk)")


class CircuitDevice(Pipes):
    """Simulates one circuit, frame after frame. `waves` names a VCD file to write.

    A circuit with a timing is driven by a camera of that timing, which cannot wait. If its frames
    overlap, each is sent twice with no more than that blanking between, and both must agree.
    """

    def __init__(self, plan: Plan, waves: Path | None = None) -> None:
        super().__init__()
        if plan.sync:
            raise InputError("the simulator drives AXI ports; plan the circuit without sync ports")
        self.plan, wrapping = plan, Wrapping(plan)
        # Settings are inputs, so one simulator serves all their values.
        hardware = replace(plan, settings=tuple(replace(s, default=0) for s in plan.settings))
        executable = native_executable(
            "circuit-simulator",
            lambda: _verilog(hardware, waves is not None),
            Path(__file__).with_name("circuit.cpp"),
            ([getattr(hardware, x.name) for x in fields(Plan)], waves is not None),
            sources=[Path(__file__)],
            trace=waves is not None,
        )
        beat = {name: wrapping.tdata_bits(bits) // 8 for name, bits in wrapping.videos.items()}
        self._out_bytes = [beat[name] for name in plan.outputs]
        self._record_bytes = -(-plan.record.size // 8) if plan.measurement else 0
        sizes = (sum(beat[name] for name in plan.inputs), sum(self._out_bytes), self._record_bytes)
        command = [str(part) for part in (executable, *sizes, *([waves] if waves else []))]
        self._attach(child(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self.finish()
        finally:
            self.close()

    def run(
        self,
        images: Mapping[str, NDArray[Any]],
        settings: Mapping[str, int] | None = None,
        *,
        row_gap: int = 0,
    ) -> CircuitResult:
        """Send one frame. `images` has each input by name, with colour as (rows, columns, 3).

        Without a timing, the source rests for `row_gap` clocks after each row.
        """
        plan, mode = self.plan, self.plan.timing
        height, width = self._size_of(images)
        beats, frames = -(-width // plan.lanes), 1 + plan.overlaps
        rested = max(beats, plan.min_row) + row_gap if row_gap else 0
        line = mode.line_clocks(plan.lanes) if mode else rested
        period = mode.rows * line if mode else 0
        request = np.array([width, height, beats, line, period, frames], "<u4")
        pixels = np.hstack([_to_bytes(images[x.name], x, plan.lanes) for x in plan.sources])
        self._write(request, self._words(settings or {}), pixels)

        clocks, received, records, lost, raised, overran = self._receive(6, np.uint64).tolist()
        out = self._receive(frames * height * beats * sum(self._out_bytes), np.uint8)
        words = self._receive(records * self._record_bytes, np.uint8)
        first, *again = out.reshape(frames, height * beats, -1)
        alarms = frozenset(name for k, name in enumerate(plan.alarms) if raised >> k & 1)
        if lost:
            cause = plan.alarms["waited"] if "waited" in alarms else "it was not ready"
            raise DeviceError(
                f"the simulated circuit lost {lost:,} beats from a source at {mode}: {cause}; "
                "use fewer lanes, or look at the run with --waves"
            )
        if received != frames * height * beats or any((x != first).any() for x in again):
            raise DeviceError(
                f"the simulated circuit gave {received} beats for {frames * height * beats}, or "
                "two results for one frame; look at the run with --waves"
            )
        parts = zip(plan.results, np.hsplit(first, np.cumsum(self._out_bytes)), strict=False)
        results = {video.name: _from_bytes(part, video, height, width) for video, part in parts}
        objects = None
        if plan.measurement:
            rows = words.reshape(records, self._record_bytes)
            objects = decode_records(plan.record, (int.from_bytes(x, "little") for x in rows))[-1]
        image = results[plan.results[0].name]
        overrun = None if plan.overrun is None else bool(overran)
        return CircuitResult(image, period or clocks, objects, results, alarms, overrun)

    def _size_of(self, images: Mapping[str, NDArray[Any]]) -> tuple[int, int]:
        plan, mode = self.plan, self.plan.timing
        height, width = images[plan.sources[0].name].shape[:2]
        for video in plan.sources:
            shape = (height, width, video.channels)[: 2 + (video.channels > 1)]
            if (given := images[video.name].shape) != shape:
                raise InputError(f"{video.name} has the shape {given}; give the circuit {shape}")
        if mode and (width, height) != (mode.width, mode.height):
            totals = f"{width + mode.columns - mode.width}x{height + mode.rows - mode.height}"
            raise InputError(
                f"the image is {width}x{height} and a frame of {mode} is {mode.width}x"
                f"{mode.height}; for this size with that blanking, give {width}x{height}/{totals}"
            )
        if width > plan.max_width or height > MAX_HEIGHT:
            raise InputError(
                f"the image is {width}x{height} and the circuit takes up to "
                f"{plan.max_width}x{MAX_HEIGHT}; crop it, or raise the maximum width"
            )
        return height, width

    def _words(self, settings: Mapping[str, int]) -> NDArray[np.uint32]:
        words = np.zeros(max(len(self.plan.settings), 1), np.uint32)
        for k, port in enumerate(self.plan.settings):
            value = int(settings.get(port.name, port.default))
            if value not in port.values:
                raise InputError(
                    f"the setting {port.name} is {value}; "
                    f"this circuit takes {port.values[0]} to {port.values[-1]}"
                )
            words[k] = value % (1 << SETTING_BITS)
        return words
