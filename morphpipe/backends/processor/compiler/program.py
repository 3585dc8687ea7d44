"""A compiled program: passes over numbered planes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ....golden.iteration import round_limit
from ....hdl import Core
from ..device import Write

__all__ = ["CompiledProgram", "HostStep", "Pass", "Repeat", "Step", "round_limit"]


@dataclass(frozen=True)
class Pass:
    """One trip of a frame through the processor.

    `writes` holds every setting that the pass relies on, except the frame's size. The plane `out`
    may be `a` or `b`. If `backward`, all three planes stream from their last beat to their first,
    each beat with its lanes reversed. `roles` says in words what each cell does.
    """

    writes: tuple[Write, ...]
    a: int
    b: int | None
    out: int
    backward: bool = False
    roles: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Repeat:
    """Run `passes` in rounds, until a round in which none leaves `unsettled` set.

    After `rounds` rounds the program goes on regardless. If that is None, reaching `round_limit`
    is an error.
    """

    passes: tuple[Pass, ...]
    rounds: int | None = None


@dataclass(frozen=True)
class HostStep:
    """An operator that the hardware cannot do by nature, from planes to a plane."""

    name: str
    function: Callable[..., NDArray[np.uint16]]
    inputs: tuple[int, ...]
    out: int


Step = Pass | Repeat | HostStep


@dataclass(frozen=True)
class CompiledProgram:
    """Steps for one core, good for any frame size.

    Plane 0 holds `f` at the start and plane 1 holds `g`, if there are two inputs. A binary image
    is a plane of 0 and `2**depth - 1`. `source` and `grid` are what it was compiled from.

    A program with colour or several outputs is run from its text only, and is never stored. The
    channels that it reads are further inputs, and `further` has the planes of its other results.
    `rewrites` says in words where the steps follow a cheaper program than the source.
    """

    core: Core
    depth: int
    binary_inputs: tuple[bool, ...]
    steps: tuple[Step, ...]
    output: int
    binary_output: bool
    source: str = ""
    grid: str | None = None
    further: tuple[int, ...] = ()
    rewrites: tuple[str, ...] = field(default=(), compare=False)

    @property
    def planes(self) -> int:
        """How many planes the program needs."""
        outputs = (step.out for step in self.walk())
        return max(len(self.binary_inputs) - 1, *outputs, self.output) + 1

    @property
    def host_steps(self) -> list[str]:
        return [step.name for step in self.steps if isinstance(step, HostStep)]

    def walk(self) -> Iterator[Pass | HostStep]:
        """The steps in order, with each loop's passes once."""
        for step in self.steps:
            yield from step.passes if isinstance(step, Repeat) else [step]
