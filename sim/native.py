"""The processor in Verilator with a native harness: the fast way to run whole frames."""

import subprocess
from pathlib import Path

from ..hdl import Core, Processor, register_map
from .pipe import PipeDevice
from .tools import child
from .verilate import native_executable, simulated_verilog

__all__ = ["NativeDevice"]


class NativeDevice(PipeDevice):
    """A `Device` whose streams never pause. `waves` names a VCD file, which `finish` completes."""

    def __init__(self, core: Core, waves: Path | None = None) -> None:
        super().__init__(core)
        label = core.name if core.name.isalnum() else "custom"
        executable = native_executable(
            f"{label}-simulator",
            lambda: simulated_verilog(Processor(core), trace=waves is not None),
            Path(__file__).with_name("harness.cpp"),
            (core.parameters(), waves is None),
            trace=waves is not None,
            tuned=waves is None,
        )
        shape = (core.lanes, core.depth, register_map(core).address_width)
        command = [str(part) for part in (executable, *shape, *([waves] if waves else []))]
        self._attach(child(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0))
