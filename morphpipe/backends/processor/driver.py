"""Runs a compiled program on any device."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...hdl import Core, register_map
from ...hdl.processor.cores import MAX_HEIGHT
from .compiler.program import CompiledProgram, HostStep, Pass, Repeat, round_limit
from .device import Device, Write, from_beats, to_beats

__all__ = ["Execution", "Plane", "Sequencer", "check_frame", "execute", "never_settles"]

Plane = NDArray[np.uint16]


@dataclass
class Execution:
    """A program's output plane, with what the hardware counted.

    `area` and `volume` are the last pass's counters, or None if a host step came after it.
    `further` has the program's other results, if there are any.
    """

    plane: Plane
    passes: int = 0
    cycles: int = 0
    area: int | None = None
    volume: int | None = None
    further: Sequence[Plane] = ()


@runtime_checkable
class Sequencer(Protocol):
    """A device that can hold planes and run passes by itself."""

    def run_stored(self, program: CompiledProgram, inputs: Sequence[Plane]) -> Execution | None:
        """Run all of `program` on the device, or return None if it does not fit there."""


def check_frame(core: Core, shape: tuple[int, ...]) -> None:
    """Refuse a frame that `core` cannot take."""
    height, width = shape
    if not height or not width:
        raise InputError("the frame is empty; give at least one pixel")
    if width > core.max_width:
        raise InputError(
            f"the frame is {width} pixels wide and core '{core.name}' takes {core.max_width}; "
            "crop it, or choose a wider core with --core (uhd takes 8192; a core file, 32768)"
        )
    if height > MAX_HEIGHT:
        raise InputError(f"the frame has {height} rows and a core takes {MAX_HEIGHT}; crop it")


def _check_inputs(program: CompiledProgram, inputs: Sequence[Plane]) -> None:
    """Refuse pixels that the hardware would silently wrap. Host steps may read deeper planes."""
    if len(inputs) < len(program.binary_inputs):
        raise InputError("the program was compiled for two images; give a plane for each")
    if any(plane.shape != inputs[0].shape for plane in inputs):
        raise InputError("the input planes differ in size; crop them to one size")
    top, unread = (1 << program.depth) - 1, dict(enumerate(inputs))
    for step in program.walk():
        for slot in (step.a, step.b) if isinstance(step, Pass) else ():
            plane = None if slot is None else unread.pop(slot, None)
            if plane is not None and (plane.min() < 0 or plane.max() > top):
                raise InputError(
                    f"input plane {slot} holds values from {plane.min()} to {plane.max()}, and "
                    f"the program takes 0 to {top}; compile it for more bits, or scale the image"
                )
        unread.pop(step.out, None)


def never_settles(shape: tuple[int, ...]) -> InputError:
    return InputError(
        f"an iteration has not settled after {round_limit(shape)} rounds; "
        "give it a number of rounds with n="
    )


class _Run:
    """A program's state on a device that only streams."""

    def __init__(self, device: Device, inputs: Sequence[Plane], on_pass: Callable[[int], None]):
        self._device, self._on_pass = device, on_pass
        self._registers = register_map(device.core)
        self._written: dict[int, int] = {}
        self.planes = dict(enumerate(inputs))
        self.shape = inputs[0].shape
        self.result = Execution(inputs[0])
        frame = self._registers.frame.encode(height=self.shape[0], width=self.shape[1])
        self._write(list(frame.items()))

    def _write(self, writes: Sequence[Write]) -> None:
        fresh = [
            (address, value) for address, value in writes if self._written.get(address) != value
        ]
        if fresh:
            self._device.write(fresh)
            self._written.update(fresh)

    def stream(self, step: Pass) -> bool:
        """Run one pass; True if it left a watched cell unsettled."""
        self._write(step.writes)
        order = np.s_[::-1, ::-1] if step.backward else np.s_[:]
        a, b = (
            None if slot is None else to_beats(self.planes[slot], self._device.core.lanes)[order]
            for slot in (step.a, step.b)
        )
        assert a is not None
        self.planes[step.out] = from_beats(self._device.stream(a, b)[order], self.shape)

        addresses = list(self._registers.status.encode())
        words = dict(zip(addresses, self._device.read(addresses), strict=True))
        status = self._registers.status.decode(words.__getitem__)
        result = self.result
        result.passes += 1
        result.cycles += status["cycles"]
        result.area, result.volume = status["area"], status["volume"]
        self._on_pass(result.passes)
        return bool(status["unsettled"])

    def repeat(self, loop: Repeat) -> None:
        for _ in range(round_limit(self.shape) if loop.rounds is None else loop.rounds):
            unsettled = [self.stream(step) for step in loop.passes]
            if not any(unsettled):
                return
        if loop.rounds is None:
            raise never_settles(self.shape)


def execute(
    device: Device,
    program: CompiledProgram,
    inputs: Sequence[Plane],
    on_pass: Callable[[int], None] = lambda count: None,
) -> Execution:
    """Run `program` on `inputs`. `on_pass` hears the count of passes after each streamed one."""
    check_frame(device.core, inputs[0].shape)
    _check_inputs(program, inputs)
    if isinstance(device, Sequencer) and (stored := device.run_stored(program, inputs)):
        return stored
    run = _Run(device, inputs, on_pass)
    for step in program.steps:
        if isinstance(step, HostStep):
            run.planes[step.out] = step.function(*(run.planes[slot] for slot in step.inputs))
            run.result.area = run.result.volume = None
        elif isinstance(step, Repeat):
            run.repeat(step)
        else:
            run.stream(step)
    run.result.plane = run.planes[program.output]
    run.result.further = [run.planes[slot] for slot in program.further]
    return run.result
