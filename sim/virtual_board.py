"""A board's top in Verilator, behind a pseudo-terminal."""

import subprocess
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from morphpipe.errors import DeviceError

from ..hdl.system import System
from ..hdl.system.protocol import CLOCKS_PER_BIT
from .terminal import check_terminals, terminal
from .tools import child
from .verilate import native_executable, simulated_verilog

__all__ = ["VirtualBoard"]


class VirtualBoard:
    """Serves `top` on the serial port `port` until it is closed. It sleeps while `top` is idle.

    Parameters
    ----------
    link_hz:
        The rate of the link's clock; `top` knows that of the core.
    sources:
        The files, outside hdl/, that `top` was made from. They key the cache of simulators.
    """

    def __init__(self, top: System, link_hz: float, sources: Iterable[Path] = ()) -> None:
        check_terminals()
        description = top.description
        executable = native_executable(
            f"virtual-{description.name}",
            lambda: simulated_verilog(top),
            Path(__file__).with_suffix(".cpp"),
            (description, top.core.parameters(), top.circuit),
            sources=sources,
            tuned=True,
        )
        with ExitStack() as resources:
            master, self.port = resources.enter_context(terminal())
            numbers = (master, CLOCKS_PER_BIT, description.clock_hz, round(link_hz))
            self._process = resources.enter_context(
                child([executable, *map(str, numbers)], stdin=subprocess.PIPE, pass_fds=[master])
            )
            self._resources = resources.pop_all()

    def serve(self) -> None:
        """Wait for ever; only a failure ends the simulator."""
        status = self._process.wait()
        raise DeviceError(f"the virtual board stopped with status {status}; start it again")

    def close(self) -> None:
        self._resources.close()
