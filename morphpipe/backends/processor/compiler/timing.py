"""How many clocks a compiled program takes for one frame."""

from dataclasses import dataclass

from ....hdl import Core, register_map
from ....hdl.processor.timing import DataPath, idle_clocks, pass_clocks
from .program import CompiledProgram, HostStep, Pass, Repeat

__all__ = ["FrameClocks", "frame_clocks"]


@dataclass(frozen=True)
class FrameClocks:
    """The cost of one frame in a series, with a frame memory that never stalls the processor.

    Attributes
    ----------
    passes:
        Passes, with each loop counted for one round.
    streaming:
        Clocks in those passes, filling and flushing included: the sum of the register `cycles`.
    overhead:
        Clocks between the passes: register writes, and waiting for writes and counters to settle.
    lower_bound:
        The program has a loop, whose rounds depend on the image, or a host step, whose time is
        left out. The true cost is then `clocks` or more.
    """

    passes: int
    streaming: int
    overhead: int
    lower_bound: bool

    @property
    def clocks(self) -> int:
        return self.streaming + self.overhead

    def frames_per_second(self, clock_mhz: float) -> float:
        """The rate at that clock; an upper bound if `lower_bound`."""
        return clock_mhz * 1e6 / self.clocks if self.clocks else float("inf")


def _path(step: Pass, core: Core) -> DataPath:
    words = dict(step.writes)
    flow = register_map(core).flow.decode(lambda address: words.get(address, 0))
    if flow.get("sweep"):
        return DataPath.SWEEP
    return DataPath.BINARY if flow["binary"] else DataPath.GREY


def frame_clocks(
    program: CompiledProgram, *, width: int, height: int, clocks_per_write: int = 1
) -> FrameClocks:
    """What a frame of that size costs on the program's core, when such frames follow each other.

    As in the driver, a register is written only if it holds another value, so a program of one
    pass needs no writes after its first frame. The processor takes a write on every clock; give
    `clocks_per_write` for a slower master. The frame's size is not checked against the core's.
    """
    passes = [step for step in program.walk() if isinstance(step, Pass)]
    held = {address: value for step in passes for address, value in step.writes}
    streaming = overhead = 0
    for step in passes:
        writes = sum(held[address] != value for address, value in step.writes)
        held.update(step.writes)
        streaming += pass_clocks(
            program.core, _path(step, program.core), width=width, height=height
        )
        overhead += writes * clocks_per_write + idle_clocks(after_writes=writes > 0)
    open_ended = any(
        isinstance(step, HostStep) or (isinstance(step, Repeat) and step.rounds != 1)
        for step in program.steps
    )
    return FrameClocks(len(passes), streaming, overhead, open_ended)
