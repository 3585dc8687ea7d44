"""A circuit in Verilator with a native harness: runs whole frames through its AXI ports."""

import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, replace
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
from ..hdl.circuit.axi import RECORDS, STREAMS, AxiCircuit, Wrapping
from ..hdl.circuit.plan import SETTING_BITS
from ..hdl.common.beats import MAX_HEIGHT
from ..hdl.measurement import Record, decode_records
from ..hdl.verilog.readable import readable_verilog
from .pipe import Pipes
from .tools import child
from .verilate import native_executable

__all__ = ["CircuitDevice", "CircuitResult"]


@dataclass(frozen=True)
class CircuitResult:
    """A frame's result, the clocks until the circuit could take the next, and its objects."""

    image: NDArray[Any]
    clocks: int
    records: list[Record] | None = None


def _pixel_type(bits: int) -> np.dtype[Any]:
    return np.dtype("u1" if bits <= 8 else "<u2")


class _Harnessed(wiring.Component):
    """Gives every circuit the one set of ports that circuit.cpp drives. Outputs never stall."""

    def __init__(self, plan: Plan) -> None:
        self._circuit = circuit = AxiCircuit(Wrapping(plan))
        self._settings = plan.settings

        def bits(port: str) -> int:
            return len(getattr(circuit, f"{port}_tdata", [0]))

        inputs = {"a": bits(STREAMS["f"]), "b": bits(STREAMS["g"]), "width": 32, "height": 32}
        inputs |= dict.fromkeys(("aclk", "aresetn", "valid", "start", "last"), 1)
        inputs["settings"] = SETTING_BITS * max(len(plan.settings), 1)
        outputs = {"out": bits(STREAMS["o"]), "record": bits(RECORDS)}
        outputs |= dict.fromkeys(("ready", "busy", "out_valid", "record_valid", "record_last"), 1)
        super().__init__(
            {name: In(n) for name, n in inputs.items()}
            | {name: Out(n) for name, n in outputs.items()}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.circuit = circuit = self._circuit
        ours = {
            name: getattr(self, name) for name in ("aclk", "aresetn", "width", "height", "busy")
        }
        for k, setting in enumerate(self._settings):
            ours[setting.signal_name] = self.settings.word_select(k, SETTING_BITS)
        # Two inputs that are offered together are also taken together.
        for port, pixels in ((STREAMS["g"], self.b), (STREAMS["f"], self.a)):
            marks = {"tdata": pixels, "tuser": self.start, "tlast": self.last, "tvalid": self.valid}
            ours |= {f"{port}_{name}": signal for name, signal in marks.items()}
        ours |= {
            f"{STREAMS['f']}_tready": self.ready,
            f"{STREAMS['o']}_tdata": self.out,
            f"{STREAMS['o']}_tvalid": self.out_valid,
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
    text = readable_verilog(_Harnessed(plan), "top", for_speed=not waves)
    return text if waves else text.replace("@(posedge aclk)", "@(edge aclk)")


class CircuitDevice(Pipes):
    """Simulates one circuit, frame after frame. `waves` names a VCD file to write."""

    def __init__(self, plan: Plan, waves: Path | None = None) -> None:
        super().__init__()
        self.plan, wrapping = plan, Wrapping(plan)
        # Settings are inputs, so one simulator serves all their values.
        hardware = replace(plan, settings=tuple(replace(s, default=0) for s in plan.settings))
        executable = native_executable(
            "circuit-simulator",
            lambda: _verilog(hardware, waves is not None),
            Path(__file__).with_name("circuit.cpp"),
            (hardware, waves is not None),
            sources=[Path(__file__)],
            trace=waves is not None,
        )
        beat = {name: wrapping.tdata_bits(bits) // 8 for name, bits in wrapping.videos.items()}
        self._record_bytes = -(-plan.record.size // 8) if plan.measurement else 0
        sizes = (len(plan.inputs), beat["f"], beat.get("g", 0), beat["o"], self._record_bytes)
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
        self, images: Mapping[str, NDArray[Any]], settings: Mapping[str, int] | None = None
    ) -> CircuitResult:
        """Send one frame. `images` has `f`, and `g` if the circuit has that input."""
        plan = self.plan
        height, width = images["f"].shape
        if width > plan.max_width or height > MAX_HEIGHT:
            raise InputError(
                f"the image is {width}x{height} and the circuit takes up to "
                f"{plan.max_width}x{MAX_HEIGHT}; crop it, or raise the maximum width"
            )
        beats = -(-width // plan.lanes)
        frames = []
        for name, bits in plan.inputs.items():
            frames.append(np.zeros((height, beats * plan.lanes), _pixel_type(bits)))
            frames[-1][:, :width] = images[name]
        self._write(np.array([width, height, beats], "<u4"), self._words(settings or {}), *frames)

        clocks, received, records = self._receive(3, np.uint64).tolist()
        pixels = self._receive(frames[0].size, _pixel_type(plan.result.width).type)
        words = self._receive(records * self._record_bytes, np.uint8)
        if received != height * beats:
            raise DeviceError(
                f"the simulated circuit gave {received} beats for a frame of {height * beats}; "
                "look at the run with --waves"
            )
        image = pixels.reshape(height, -1)[:, :width].astype(bool if plan.binary else pixels.dtype)
        if not plan.measurement:
            return CircuitResult(image, clocks)
        rows = words.reshape(records, self._record_bytes)
        (objects,) = decode_records(plan.record, (int.from_bytes(row, "little") for row in rows))
        return CircuitResult(image, clocks, objects)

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
