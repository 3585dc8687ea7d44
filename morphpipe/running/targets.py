"""What `on` can name: each target with its back end, and the options that it has a use for."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..backends.processor.compiler import CompiledProgram
from ..errors import InputError, TargetError
from ..hdl import Core
from ..io.files import check_writable
from ..language import Program
from .backend import Backend, Choices, Golden
from .devices import Devices
from .on_circuit import OnBuiltInCircuit, OnCircuit
from .on_processor import OnProcessor

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Target:
    """Something that programs run on. Ask it what it has, and never compare its name.

    Attributes
    ----------
    title:
        What a summary calls it.
    open:
        Makes its back end, which for a board opens the port.
    is_hardware:
        It gives pixels of its own, which are compared with the golden model's.
    is_simulated:
        It has waveforms. Hardware that is not simulated has a serial port.
    is_circuit:
        It is built for the program, and so has lanes to choose and no core.
    is_seeded:
        It adds gaps and stalls from a random seed.
    """

    name: str
    title: str
    description: str
    open: Callable[[Devices, Choices], Backend]
    is_hardware: bool = True
    is_simulated: bool = True
    is_circuit: bool = False
    is_seeded: bool = False

    @property
    def has_port(self) -> bool:
        return self.is_hardware and not self.is_simulated


def _on_board(devices: Devices, choices: Choices) -> Backend:
    from ..host import CircuitBoard

    board = devices.board()
    if choices.core not in (None, board.core):
        remedy = "compile the program for it" if choices.stored else "leave out --core"
        raise TargetError(f"the board has core '{board.core.name}'; {remedy}, or rebuild the board")
    choices = replace(choices, core=choices.core or board.core)
    if isinstance(board, CircuitBoard):
        return OnBuiltInCircuit(devices, choices, board)
    return OnProcessor(devices, choices)


ALL_TARGETS = (
    Target("rtl", "rtl", "the processor on Verilator", OnProcessor),
    Target("cocotb", "cocotb", "the same with gaps and stalls", OnProcessor, is_seeded=True),
    Target("board", "board", "an FPGA on a serial port", _on_board, is_simulated=False),
    Target(
        "golden",
        "the golden model",
        "the golden model alone",
        Golden,
        is_hardware=False,
        is_simulated=False,
    ),
    Target(
        "circuit",
        "a circuit",
        "the program's own hardware on Verilator",
        OnCircuit,
        is_circuit=True,
    ),
)
#: The targets that take any program. A circuit takes those that end in a known number of steps.
TARGETS = tuple(target.name for target in ALL_TARGETS if not target.is_circuit)


def target_named(on: str) -> Target:
    for target in ALL_TARGETS:
        if target.name == on:
            return target
    names = ", ".join(target.name for target in ALL_TARGETS)
    raise InputError(f"unknown target {on!r}; give one of {names}")


def check_target(
    on: str,
    core: object,
    port: str | None,
    waves: Any,
    lanes: int | None,
    timing: str | None = None,
) -> None:
    """Refuse, or give notice of, the options that the target `on` has no use for."""
    target = target_named(on)
    if waves:
        if not target.is_simulated:
            raise InputError(
                "only a simulation has waveforms; use --waves with --on rtl, cocotb or circuit"
            )
        check_writable(waves)
    if lanes is not None and not target.is_circuit:
        raise InputError(
            "--lanes is for a circuit; add --on circuit, or choose a processor's lanes with --core"
        )
    if timing is not None and not target.is_circuit:
        raise InputError(
            "--timing drives a circuit from a source that cannot wait; add --on circuit"
        )
    if core is not None and target.is_circuit:
        _log.warning("--core has no effect on a circuit, whose depth follows the image or --depth")
    if port is not None and not target.has_port:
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
