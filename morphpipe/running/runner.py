"""The front door: a program and images in, results and their reports out."""

import logging
import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, Self

from numpy.typing import ArrayLike

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.compiler.lower import lower
from ..backends.processor.compiler.program import HostStep
from ..backends.processor.core_files import CoreLike, load_core
from ..backends.processor.driver import Execution, check_frame, execute
from ..errors import InputError, TargetError, refusals
from ..golden.checks import MAX_DEPTH, Image, as_integer
from ..hdl import CORES, Core
from ..io.images import Picture, picture_of
from ..language import Program, check, evaluate, parse, with_settings
from ..language.evaluation import to_plane
from ..language.labels import is_wide
from ..language.symbols import NeedsBinary, WideLabels
from .inputs import Binder, Binding
from .results import Result, compare
from .targets import (
    TARGETS,
    Devices,
    check_compiled,
    check_grid_is_used,
    check_target,
    fitting_preset,
)

__all__ = ["TARGETS", "Result", "Runner", "run"]

_log = logging.getLogger(__name__)


class Runner:
    """Runs one program on many frames, and compares each result with the golden model's.

    The simulator or port is opened for the first frame and serves them all::

        with Runner("opening(f, disk(2))") as runner:
            areas = [runner.run(frame > 100).area for frame in frames]

    Parameters
    ----------
    program:
        Program text, or what `compile_program` or `load_program` gave.
    on:
        "rtl" (the processor on Verilator), "cocotb" (the same with gaps and stalls), "circuit"
        (the program's own hardware on Verilator), "board", or "golden" alone.
    core:
        A preset's name, a TOML file or a `Core`. The default is what the board has, or else
        "video", or another preset if the frame is too deep or too wide for that.
    grid:
        "square" or "hex". The default is square, except for operators given a hexagon.
    depth:
        Bits in a pixel, if not those of the images.
    port:
        The board's serial port.
    names:
        Constants for the program: numbers, elements, tables, or functions for `rule`.
    waves:
        A VCD file for the simulation's signals.
    lanes:
        A circuit's pixels per clock; 1 by default.
    settings:
        Values for the program's settings, by name.
    reduce:
        Drop the low bits of grey images that are deeper than `depth`, or than the core.
    measure:
        A connectivity, 4 or 8, with which a circuit measures the objects of its result.
    """

    def __init__(
        self,
        program: str | CompiledProgram,
        on: str = "rtl",
        *,
        core: CoreLike | None = None,
        grid: str | None = None,
        depth: int | None = None,
        port: str | None = None,
        names: Mapping[str, Any] | None = None,
        waves: str | os.PathLike[str] | None = None,
        lanes: int | None = None,
        settings: Mapping[str, int] | None = None,
        reduce: bool = False,
        measure: int | None = None,
    ) -> None:
        check_target(on, core, port, waves, lanes)
        self.on, self._waves, self._reduce = on, waves, reduce
        self._lanes, self._measure = 1 if lanes is None else lanes, measure
        self._core = None if core is None or on == "circuit" else load_core(core)
        self._stored = program if isinstance(program, CompiledProgram) else None
        with refusals():
            self._depth = None if depth is None else as_integer(depth, "depth", 1, MAX_DEPTH)
            if isinstance(program, CompiledProgram):
                check_compiled(program, self._core, grid, depth, settings)
                self._core, self._depth = program.core, program.depth
                self.program: Program = parse(program.source, program.grid, names, strict=False)
            else:
                self.program = parse(with_settings(program, settings or {}), grid, names)
                check_grid_is_used(self.program)
        compiled_for = self._stored.binary_inputs if self._stored else None
        self._input_count = len(compiled_for) if compiled_for else self.program.input_count
        self._binder = Binder(self.program, self._depth, reduce, compiled_for)
        self._devices = Devices(on, port, waves)
        self._compiled: dict[object, CompiledProgram] = {}
        self._told: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self._devices.__exit__(*exception)

    def close(self) -> None:
        self._devices.close()

    @property
    def roles(self) -> tuple[str, ...]:
        """What the program takes `f` and `g` for: "grey", "labels", or only a "mask"."""
        return self._binder.roles

    def check(self, inputs: int = 1) -> None:
        """Raise now if the program's arguments suit no frame at all."""
        depths = [self._depth] if self._depth else [8, *range(MAX_DEPTH, 0, -1)]
        refusal = None
        for depth, binary in product(depths, product((False, True), repeat=inputs)):
            try:
                check(self.program, depth, binary)
                return
            except InputError as error:
                refusal = refusal or error
        # A mask may be binary in one place and grey in another, which only a frame can tell.
        if not isinstance(refusal, NeedsBinary | None):
            raise refusal

    def kind_of(
        self, f: ArrayLike | Picture, g: ArrayLike | Picture | None = None
    ) -> tuple[str, int]:
        """The `kind` and `depth` that the result of this frame will have, without running it."""
        binding, _ = self._binder.bind(self._pictures(f, g), self._deepest())
        return binding.kind, binding.depth

    def run(self, f: ArrayLike | Picture, g: ArrayLike | Picture | None = None) -> Result:
        """Run the program on one frame. A mismatch does not raise: see `Result.agrees`."""
        pictures = self._pictures(f, g)
        binding, images = self._binder.bind(pictures, self._deepest())
        report = {"on": self.on, "core": "circuit", "lanes": self._lanes, "host_steps": []}
        outcome = records = None
        if self.on == "circuit":
            outcome, records = self._on_circuit(binding, images)
        else:
            core = self._chosen_core() or CORES["video"]
            if self.on == "board" and _is_circuit(board := self._devices.board()):
                outcome = board.run(binding.program, images, binding.depth)
            elif self.on != "golden":
                core = self._chosen_core() or fitting_preset(binding.depth, images[0].shape[1])
                outcome, report["host_steps"] = self._on_processor(binding, images, core)
            report |= {"core": core.name, "lanes": core.lanes}

        golden = evaluate(binding.program, images, binding.depth)
        result = compare(golden, outcome, binding.depth, binding.kind, report)
        image, golden = (binding.as_given(x, pictures) for x in (result.image, golden))
        return replace(result, image=image, golden=golden, inputs=tuple(images), records=records)

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            _log.warning("%s", notice)

    def _pictures(self, f: ArrayLike | Picture, g: ArrayLike | Picture | None) -> list[Picture]:
        if g is not None and self._input_count == 1:
            self._tell("the program never reads g, so the second image is ignored")
            g = None
        pictures = [x if isinstance(x, Picture) else picture_of(x) for x in (f, g) if x is not None]
        if self.on == "board" and _is_circuit(board := self._devices.board()):
            binary = [bool(board.identity.binary >> k & 1) for k in range(len(pictures))]
            return self._binder.masks_as_binary(pictures, binary)
        return pictures

    def _chosen_core(self) -> Core | None:
        """The core that the caller or the board has fixed."""
        if self.on != "board":
            return self._core
        core = self._devices.board().core
        if self._core not in (None, core):
            remedy = "compile the program for it" if self._stored else "leave out --core"
            raise TargetError(f"the board has core '{core.name}'; {remedy}, or rebuild the board")
        return self._core or core

    def _deepest(self) -> int:
        core = self._chosen_core()
        return core.depth if core else CORES["video"].depth if self._reduce else MAX_DEPTH

    def _on_circuit(self, binding: Binding, images: list[Image]) -> tuple[Execution, Any]:
        if highest := max((int(image.max()) for image in images if is_wide(image)), default=0):
            raise InputError(
                f"the labels reach {highest}, which a circuit of {binding.depth} bits cannot hold; "
                "raise --depth (up to 16), or use --on rtl"
            )
        device = self._devices.circuit(binding, self._lanes, images[0].shape[1], self._measure)
        done = device.run(dict(zip("fg", images, strict=False)), dict(binding.program.settings))
        return Execution(to_plane(done.image, binding.depth), 1, done.clocks), done.records

    def _on_processor(
        self, binding: Binding, images: list[Image], core: Core
    ) -> tuple[Execution, list[str]]:
        """Labels go through the hardware if they fit its pixels, and otherwise stay on the host."""
        planes = [to_plane(image, binding.depth) for image in images]
        if self._stored:
            return self._execute(self._stored, planes, core), self._stored.host_steps
        if not any(map(is_wide, planes)):
            compiled = self._lowered(binding, core, frozenset())
            with suppress(WideLabels):
                return self._execute(compiled, planes, core), compiled.host_steps
        compiled = self._lowered(binding, core, binding.labels)
        return self._execute(compiled, planes, core), compiled.host_steps

    def _lowered(self, binding: Binding, core: Core, labels: frozenset[object]) -> CompiledProgram:
        if (key := (binding, core, labels)) not in self._compiled:
            program, depth, binary = binding.program, binding.depth, binding.binary_inputs
            self._compiled[key] = lower(program, core, depth, binary, labels)
        return self._compiled[key]

    def _execute(self, compiled: CompiledProgram, planes: list[Image], core: Core) -> Execution:
        host_steps = [step for step in compiled.steps if isinstance(step, HostStep)]
        if len(host_steps) == len(compiled.steps) and not self._waves:
            return _on_host(host_steps, planes, compiled.output)
        check_frame(core, planes[0].shape)
        if not self._chosen_core() and core != (default := CORES["video"]):
            too_deep = compiled.depth > default.depth
            reason = f"{default.depth} bits" if too_deep else f"rows of {default.max_width} pixels"
            self._tell(f"using core '{core.name}', since '{default.name}' takes only {reason}")
        return execute(self._devices.processor(core), compiled, planes, _pass_counter())


def _is_circuit(board: object) -> bool:
    from .. import host

    return isinstance(board, host.CircuitBoard)


def _on_host(steps: Sequence[HostStep], inputs: Sequence[Image], output: int) -> Execution:
    """Run a program that has no pass, and so needs no device."""
    planes = dict(enumerate(inputs))
    for step in steps:
        planes[step.out] = step.function(*(planes[slot] for slot in step.inputs))
    return Execution(planes[output])


def _pass_counter() -> Callable[[int], None]:
    """Logs the progress of a long run every ten seconds."""
    due = time.monotonic() + 10

    def tell(passes: int) -> None:
        nonlocal due
        if time.monotonic() > due:
            _log.info("%d %s done", passes, "pass" if passes == 1 else "passes")
            due = time.monotonic() + 10

    return tell


def run(
    program: str | CompiledProgram,
    f: ArrayLike | Picture,
    g: ArrayLike | Picture | None = None,
    on: str = "rtl",
    *,
    core: CoreLike | None = None,
    grid: str | None = None,
    depth: int | None = None,
    port: str | None = None,
    names: Mapping[str, Any] | None = None,
    waves: str | os.PathLike[str] | None = None,
    lanes: int | None = None,
    settings: Mapping[str, int] | None = None,
    reduce: bool = False,
) -> Result:
    """Run a program on `f` and `g`, and compare the hardware's result with the golden model's.

    An image is an array, or what `read_image` gave. The other parameters are those of `Runner`.
    """
    target = {"core": core, "port": port, "waves": waves, "lanes": lanes}
    meaning = {"grid": grid, "depth": depth, "names": names, "settings": settings, "reduce": reduce}
    options: dict[str, Any] = target | meaning
    with Runner(program, on, **options) as runner:
        return runner.run(f, g)
