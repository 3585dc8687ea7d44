"""The back end that compiles a program to passes, and runs them on a processor."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.compiler.lower import given_planes, lower
from ..backends.processor.compiler.program import HostStep
from ..backends.processor.driver import Execution, check_frame, execute
from ..golden.checks import Image
from ..hdl import CORES, Core
from ..language.evaluation import to_plane
from ..language.labels import is_wide
from ..language.symbols import WideLabels
from .backend import Backend, Choices, Outcome, Planes, about
from .devices import Devices
from .inputs import Binding

# The presets that a run chooses from, the default first.
_PRESETS = ("video", "deep", "uhd")

_log = logging.getLogger(__name__)


def fitting_preset(depth: int, width: int) -> Core:
    """The first preset that takes this frame, or failing that its depth."""
    deep_enough = [CORES[name] for name in _PRESETS if CORES[name].depth >= depth]
    return next((core for core in deep_enough if core.max_width >= width), deep_enough[-1])


class OnProcessor(Backend):
    """Labels go through the hardware if they fit its pixels, and otherwise stay on the host."""

    def __init__(self, devices: Devices, choices: Choices) -> None:
        super().__init__(devices, choices)
        self._compiled: dict[object, CompiledProgram] = {}

    def run(self, binding: Binding, planes: Planes) -> Outcome:
        given = given_planes(binding.program, len(binding.binary_inputs))
        inputs = [to_plane(planes[x], binding.depth) for x in given]
        core = self.core or fitting_preset(binding.depth, inputs[0].shape[1])
        if stored := self._choices.stored:
            return self._execute(stored, inputs, core)
        if not any(map(is_wide, inputs)):
            with suppress(WideLabels):
                return self._execute(self._lowered(binding, core, frozenset()), inputs, core)
        return self._execute(self._lowered(binding, core, binding.labels), inputs, core)

    def _lowered(self, binding: Binding, core: Core, labels: frozenset[object]) -> CompiledProgram:
        if (key := (binding, core, labels)) not in self._compiled:
            program, depth, binary = binding.program, binding.depth, binding.binary_inputs
            self._compiled[key] = lower(program, core, depth, binary, labels)
        return self._compiled[key]

    def _execute(self, compiled: CompiledProgram, planes: list[Image], core: Core) -> Outcome:
        report = about(core) | {"host_steps": compiled.host_steps}
        host_steps = [step for step in compiled.steps if isinstance(step, HostStep)]
        if len(host_steps) == len(compiled.steps) and not self._choices.waves:
            return Outcome(_on_host(compiled, host_steps, planes), report)
        check_frame(core, planes[0].shape)
        if not self.core and core != (default := CORES["video"]):
            too_deep = compiled.depth > default.depth
            reason = f"{default.depth} bits" if too_deep else f"rows of {default.max_width} pixels"
            self.tell(f"using core '{core.name}', since '{default.name}' takes only {reason}")
        device = self._devices.processor(core)
        return Outcome(execute(device, compiled, planes, _pass_counter()), report)


def _on_host(
    program: CompiledProgram, steps: Sequence[HostStep], inputs: Sequence[Image]
) -> Execution:
    """Run a program that has no pass, and so needs no device."""
    planes = dict(enumerate(inputs))
    for step in steps:
        planes[step.out] = step.function(*(planes[slot] for slot in step.inputs))
    return Execution(planes[program.output], further=[planes[slot] for slot in program.further])


def _pass_counter() -> Callable[[int], None]:
    """Logs the progress of a long run every ten seconds."""
    due = time.monotonic() + 10

    def tell(passes: int) -> None:
        nonlocal due
        if time.monotonic() > due:
            _log.info("%d %s done", passes, "pass" if passes == 1 else "passes")
            due = time.monotonic() + 10

    return tell
