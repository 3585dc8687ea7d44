"""Opens what a program runs on: simulators, or a board's port. Each is opened once."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from shutil import copyfileobj
from typing import TYPE_CHECKING, Protocol, TypeVar

from ..backends.circuit import plan_circuit
from ..backends.processor.device import Device
from ..errors import TargetError, refusals
from ..hdl import Core
from ..hdl.circuit import Plan
from ..hdl.circuit.modes import VideoMode
from ..io.files import atomic_write
from .inputs import Binding

if TYPE_CHECKING:
    from ..host import BoardDevice, CircuitBoard
    from ..sim import CircuitDevice

# Circuits are built at least this wide, so that most frames share one simulator.
_CIRCUIT_WIDTH = 2048


class _Simulator(Protocol):
    def finish(self) -> None: ...

    def close(self) -> None: ...


_Kind = TypeVar("_Kind", bound=_Simulator)
_Hardware = TypeVar("_Hardware")


class Devices(ExitStack):
    """The devices of one run. Leaving the block without an exception completes the `waves` file.

    Simulators and the serial port are imported on first use, which the golden model never makes.
    With a `timing`, a circuit is built for that source, and driven by one.
    """

    def __init__(
        self,
        on: str,
        port: str | None,
        waves: str | os.PathLike[str] | None,
        timing: VideoMode | None = None,
    ) -> None:
        super().__init__()
        self._on, self._port, self._waves, self._timing = on, port, waves, timing
        self._board: BoardDevice | CircuitBoard | None = None
        self._processors: dict[Core, Device] = {}
        self._circuits: dict[Plan, CircuitDevice] = {}
        self._plans: dict[tuple[Binding, int], Plan] = {}

    def board(self) -> "BoardDevice | CircuitBoard":
        """The board, as whatever its bitstream holds."""
        from ..host import open_board

        if self._board is None:
            with refusals(TargetError):
                self._board = open_board(self._port)
            self.callback(self._board.close)
        return self._board

    def processor(self, core: Core) -> Device:
        """The processor of this run's target."""
        if core not in self._processors:
            openers = {"rtl": self._native, "cocotb": self._under_cocotb, "board": self._on_board}
            with refusals(TargetError):
                self._processors[core] = openers[self._on](core)
        return self._processors[core]

    def _native(self, core: Core) -> Device:
        from ..sim import NativeDevice

        return self.enter_context(self._simulator(NativeDevice, core))

    def _under_cocotb(self, core: Core) -> Device:
        from ..sim import CocotbDevice

        return self.enter_context(self._simulator(CocotbDevice, core))

    def _on_board(self, core: Core) -> Device:
        from ..host import CircuitBoard

        if isinstance(board := self.board(), CircuitBoard):
            raise TargetError("the board holds a circuit; rebuild it without --program")
        return board

    def circuit(
        self,
        binding: Binding,
        lanes: int,
        width: int,
        measure: int | None,
        fields: str | Sequence[str] | None = None,
    ) -> "CircuitDevice":
        """The simulator of the circuit for this program, for rows of `width` pixels."""
        from ..sim import CircuitDevice

        max_width = max(_CIRCUIT_WIDTH, 1 << (width - 1).bit_length())
        if self._timing:
            max_width = self._timing.width
        with refusals(TargetError):
            if (binding, max_width) not in self._plans:
                plan = plan_circuit(
                    binding.program,
                    depth=binding.depth,
                    binary_inputs=binding.binary_inputs,
                    lanes=lanes,
                    max_width=max_width,
                    measure=measure,
                    fields=fields,
                )
                self._plans[binding, max_width] = plan.timed(self._timing) if self._timing else plan
            plan = self._plans[binding, max_width]
            if plan not in self._circuits:
                self._circuits[plan] = self.enter_context(self._simulator(CircuitDevice, plan))
        return self._circuits[plan]

    @contextmanager
    def _simulator(
        self, kind: Callable[[_Hardware, Path | None], _Kind], hardware: _Hardware
    ) -> Iterator[_Kind]:
        with tempfile.TemporaryDirectory(prefix="morphpipe-") as folder:
            scratch = Path(folder, "waves.vcd") if self._waves else None
            with closing(kind(hardware, scratch)) as device:
                yield device
                device.finish()
            if self._waves and scratch:
                with scratch.open("rb") as source, atomic_write(self._waves) as target:
                    copyfileobj(source, target)
