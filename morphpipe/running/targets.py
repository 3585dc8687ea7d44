"""Opens what a program runs on: simulators, or a board's port. Each is opened once."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from shutil import copyfileobj
from typing import Any

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.device import Device
from ..errors import InputError, TargetError, refusals
from ..hdl import CORES, Core
from ..io.files import atomic_write, check_writable
from ..language import Program
from .inputs import Binding

__all__ = [
    "TARGETS",
    "Devices",
    "check_compiled",
    "check_grid_is_used",
    "check_target",
    "fitting_preset",
]

#: The targets that take any program. "circuit" takes those that end in a known number of steps.
TARGETS = ("rtl", "cocotb", "board", "golden")

# The presets that a run chooses from, the default first.
_PRESETS = ("video", "deep", "uhd")
# Circuits are built at least this wide, so that most frames share one simulator.
_CIRCUIT_WIDTH = 2048


_log = logging.getLogger(__name__)


def check_target(on: str, core: object, port: str | None, waves: Any, lanes: int | None) -> None:
    """Refuse, or give notice of, the options that the target `on` has no use for."""
    if on not in (*TARGETS, "circuit"):
        raise InputError(f"unknown target {on!r}; give one of {', '.join(TARGETS)}, circuit")
    if waves:
        if on not in ("rtl", "cocotb", "circuit"):
            raise InputError(
                "only a simulation has waveforms; use --waves with --on rtl, cocotb or circuit"
            )
        check_writable(waves)
    if lanes is not None and on != "circuit":
        raise InputError(
            "--lanes is for a circuit; add --on circuit, or choose a processor's lanes with --core"
        )
    if core is not None and on == "circuit":
        _log.warning("--core has no effect on a circuit, whose depth follows the image or --depth")
    if port is not None and on != "board":
        _log.warning("the port has no effect, since the run is not on a board")


def check_compiled(
    program: CompiledProgram,
    core: Core | None,
    grid: str | None,
    depth: int | None,
    settings: Mapping[str, int] | None,
) -> None:
    """Refuse, or give notice of, the options that were fixed when `program` was compiled."""
    if core not in (None, program.core):
        assert core
        raise InputError(
            f"the program was compiled for core '{program.core.name}', and this is '{core.name}'; "
            "compile it again for this one"
        )
    if settings:
        raise InputError("a compiled program's settings are fixed; compile it again with --set")
    fixed = {"grid": (grid, program.grid or "square"), "depth": (depth, program.depth)}
    for option, (given, value) in fixed.items():
        if given not in (None, value):
            _log.warning(
                "--%s %s has no effect: the program was compiled with %s; compile it again",
                *(option, given, value),
            )


def check_grid_is_used(program: Program) -> None:
    if program.grid == "hex" and not program.uses_grid:
        _log.warning("--grid hex has no effect: no operator of this program looks at neighbours")


def fitting_preset(depth: int, width: int) -> Core:
    """The first preset that takes this frame, or failing that its depth."""
    deep_enough = [CORES[name] for name in _PRESETS if CORES[name].depth >= depth]
    return next((core for core in deep_enough if core.max_width >= width), deep_enough[-1])


class Devices(ExitStack):
    """The devices of one run. Leaving the block without an exception completes the `waves` file."""

    def __init__(self, on: str, port: str | None, waves: str | os.PathLike[str] | None) -> None:
        super().__init__()
        self._on, self._port, self._waves = on, port, waves
        self._open: dict[object, Any] = {}
        self._plans: dict[object, Any] = {}

    def board(self) -> Any:
        """The board: a `Device`, or a `CircuitBoard` if its bitstream holds a circuit."""
        from ..host import open_board

        if "board" not in self._open:
            with refusals(TargetError):
                self._open["board"] = self.enter_context(closing(open_board(self._port)))
        return self._open["board"]

    def processor(self, core: Core) -> Device:
        from .. import sim

        if self._on == "board":
            return self.board()
        if core not in self._open:
            kind = sim.NativeDevice if self._on == "rtl" else sim.CocotbDevice
            with refusals(TargetError):
                self._open[core] = self.enter_context(self._simulator(kind, core))
        return self._open[core]

    def circuit(self, binding: Binding, lanes: int, width: int, measure: int | None) -> Any:
        """The simulator of the circuit for this program, for rows of `width` pixels."""
        from ..backends.circuit import plan_circuit
        from ..sim import CircuitDevice

        max_width = max(_CIRCUIT_WIDTH, 1 << (width - 1).bit_length())
        with refusals(TargetError):
            if (binding, max_width) not in self._plans:
                self._plans[binding, max_width] = plan_circuit(
                    binding.program,
                    depth=binding.depth,
                    binary_inputs=binding.binary_inputs,
                    lanes=lanes,
                    max_width=max_width,
                    measure=measure,
                )
            plan = self._plans[binding, max_width]
            if plan not in self._open:
                self._open[plan] = self.enter_context(self._simulator(CircuitDevice, plan))
        return self._open[plan]

    @contextmanager
    def _simulator(self, kind: Callable[..., Any], hardware: object) -> Iterator[Any]:
        with tempfile.TemporaryDirectory(prefix="morphpipe-") as folder:
            scratch = Path(folder, "waves.vcd") if self._waves else None
            with closing(kind(hardware, scratch)) as device:
                yield device
                device.finish()
            if self._waves and scratch:
                with scratch.open("rb") as source, atomic_write(self._waves) as target:
                    copyfileobj(source, target)
