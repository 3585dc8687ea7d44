"""The back ends that run a program's own circuit: in a simulator, or built into a board."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..backends.processor.driver import Execution
from ..errors import InputError
from ..golden.checks import Image
from ..golden.colour import luma
from ..language import Program, check
from ..language.colour import channel_index
from ..language.evaluation import to_plane
from ..language.graph import Input
from ..language.labels import is_wide
from ..language.rewriting import without_bypassed
from .backend import Backend, Choices, Outcome, Planes, about
from .devices import Devices
from .inputs import Binding

if TYPE_CHECKING:
    from ..host import CircuitBoard


def _streams(program: Program, planes: Planes, measures: bool = False) -> dict[str, Image]:
    """Each input as its port carries it: in colour, if the program reads any channel of it."""
    streams = {x.name: planes[x] for x in program.inputs[: program.input_count]}
    for image in program.inputs:
        inputs = (x for x in planes if isinstance(x, Input) and x.name == image.name)
        if channels := [x for x in inputs if x.channel is not None]:
            grey = planes[channels[0]]
            streams[image.name] = colour = np.zeros((*grey.shape, 3), grey.dtype)
            for channel in channels:
                colour[..., channel_index(channel)] = planes[channel]
            needs_luma = image in program.read or (measures and image is program.inputs[0])
            if needs_luma and not np.array_equal(luma(colour), planes[image]):
                raise InputError(
                    f"a circuit that reads channels takes {image} as the luma of red, green and "
                    f"blue; write channel({image}, k) in place of --channel, or use --on rtl"
                )
    return streams


def _bypasses(binding: Binding) -> bool:
    is_binary = check(binding.program, binding.depth, binding.binary_inputs)
    return bool(without_bypassed(binding.program, is_binary, settings_vary=True).notes)


class OnCircuit(Backend):
    """A simulator of the circuit, built for each kind of frame."""

    def run(self, binding: Binding, planes: Planes) -> Outcome:
        if highest := max((int(x.max()) for x in planes.values() if is_wide(x)), default=0):
            raise InputError(
                f"the labels reach {highest}, which a circuit of {binding.depth} bits cannot hold; "
                "raise --depth (up to 16), or use --on rtl"
            )
        program, lanes = binding.program, self._choices.lanes
        width = planes[program.inputs[0]].shape[1]
        device = self._devices.circuit(
            binding, lanes, width, self._choices.measure, self._choices.fields
        )
        done = device.run(
            _streams(program, planes, self._choices.measure is not None), dict(program.settings)
        )
        if "waited" in done.alarms:
            self.tell(
                f"rows of more than {device.plan.max_runs(width)} runs made the source wait, which "
                "a camera cannot; the records are exact, and 1 or 2 lanes never wait"
            )
        channels = (np.moveaxis(np.atleast_3d(image), 2, 0) for image in done.images.values())
        first, *further = (to_plane(x, binding.depth) for image in channels for x in image)
        execution = Execution(first, 1, done.clocks, further=further)
        report: dict[str, Any] = {"core": "circuit", "lanes": lanes}
        if mode := device.plan.timing:
            report |= {"timing": str(mode), "overlaps": device.plan.overlaps}
        # The golden model also runs a bypassed side of `where`, whose bounds a circuit cannot see.
        overrun = None if done.overrun is False and _bypasses(binding) else done.overrun
        return Outcome(execution, report, done.records, overrun)


class OnBuiltInCircuit(Backend):
    """A board whose bitstream holds one program's circuit."""

    def __init__(self, devices: Devices, choices: Choices, board: "CircuitBoard") -> None:
        super().__init__(devices, choices)
        self._board = board

    @property
    def binary_inputs(self) -> Sequence[bool]:
        flags = self._board.identity.binary
        return [bool(flags >> k & 1) for k in range(8)]

    def run(self, binding: Binding, planes: Planes) -> Outcome:
        images = list(_streams(binding.program, planes).values())
        execution = self._board.run(binding.program, images, binding.depth)
        return Outcome(execution, about(self._board.core))
