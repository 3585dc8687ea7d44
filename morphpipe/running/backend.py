"""The one interface behind which the golden model, the processor and circuits run a frame."""

import logging
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.driver import Execution
from ..golden.checks import MAX_DEPTH, Image
from ..hdl import CORES, Core
from ..language.graph import Value
from .devices import Devices
from .inputs import Binding

if TYPE_CHECKING:
    from ..hdl.measurement import Record

#: The images of one frame: each input, and each channel that the program reads.
Planes = Mapping[Value, Image]

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Choices:
    """What the caller has asked of the target; see `Runner`. `stored` is a compiled program."""

    core: Core | None = None
    stored: CompiledProgram | None = None
    reduce: bool = False
    waves: str | os.PathLike[str] | None = None
    lanes: int = 1
    measure: int | None = None
    fields: str | Sequence[str] | None = None


@dataclass(frozen=True)
class Outcome:
    """What a back end made of one frame.

    `execution` has a plane for each of the program's results, or is None if no hardware is asked.
    `report` goes into the run's report. `records` are the objects that a circuit measured, and
    `overrun` is its flag for a bound that has changed the frame.
    """

    execution: Execution | None
    report: dict[str, Any] = field(default_factory=dict)
    records: "list[Record] | None" = None
    overrun: bool | None = None


class Backend(ABC):
    """Runs frames in one of a program's forms. The runner compares them with the golden model."""

    def __init__(self, devices: Devices, choices: Choices) -> None:
        self._devices, self._choices = devices, choices
        self._told: set[str] = set()

    @abstractmethod
    def run(self, binding: Binding, planes: Planes) -> Outcome:
        """Run one frame."""

    @property
    def core(self) -> Core | None:
        """The core that the caller or the board has fixed."""
        return self._choices.core

    @property
    def deepest(self) -> int:
        """The most bits that a pixel may have."""
        if core := self.core:
            return core.depth
        return CORES["video"].depth if self._choices.reduce else MAX_DEPTH

    @property
    def binary_inputs(self) -> Sequence[bool] | None:
        """Which inputs are binary, if the hardware is built already."""
        return None

    def tell(self, notice: str) -> None:
        """Give a notice, once in a run."""
        if notice not in self._told:
            self._told.add(notice)
            _log.warning("%s", notice)


def about(core: Core) -> dict[str, Any]:
    """What a report says of a core."""
    return {"core": core.name, "lanes": core.lanes}


class Golden(Backend):
    """No hardware: the golden model's result is the result."""

    def run(self, binding: Binding, planes: Planes) -> Outcome:
        return Outcome(None, about(self.core or CORES["video"]))
