"""The front door: a program and images in, results and their reports out."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import product
from typing import Any, Self

from numpy.typing import ArrayLike

from ..backends.processor.compiler import CompiledProgram
from ..backends.processor.core_files import CoreLike, load_core
from ..errors import InputError, refusals
from ..golden.bounds import overruns
from ..golden.checks import MAX_DEPTH, as_integer
from ..hdl.circuit.modes import VideoMode
from ..io.images import Picture, ReadOptions, picture_of
from ..language import Program, check, parse, with_settings
from ..language.evaluation import evaluate_planes
from ..language.symbols import NeedsBinary
from .backend import Backend, Choices
from .devices import Devices
from .inputs import Binder
from .results import Result, compare_outputs, compare_overrun
from .targets import TARGETS, check_compiled, check_grid_is_used, check_target, target_named

__all__ = ["TARGETS", "Result", "Runner", "run"]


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
    outputs:
        Names of further images of the program that are to come out; see `Result.images`.
    labels:
        The inputs whose values go to the result are labels, even if they are uint8 or uint16.
    timing:
        A video mode, such as "720p60". The circuit is built for it, and driven by a source that
        cannot wait. Frames must have the mode's size.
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
        outputs: Sequence[str] = (),
        labels: bool = False,
        timing: str | None = None,
    ) -> None:
        self._arguments = {name: value for name, value in locals().items() if name != "self"}
        check_target(on, core, port, waves, lanes, timing)
        self.on, self.target = on, target_named(on)
        chosen = None if core is None or self.target.is_circuit else load_core(core)
        stored = program if isinstance(program, CompiledProgram) else None
        with refusals():
            mode = None if timing is None else VideoMode.parse(timing)
            self._depth = None if depth is None else as_integer(depth, "depth", 1, MAX_DEPTH)
            if isinstance(program, CompiledProgram):
                check_compiled(program, chosen, grid, depth, settings)
                if outputs:
                    raise InputError("a compiled program has one result; give the program's text")
                chosen, self._depth = program.core, program.depth
                self.program: Program = parse(program.source, program.grid, names, strict=False)
            else:
                text = with_settings(program, settings or {})
                self.program = parse(text, grid, names, outputs=outputs)
                check_grid_is_used(self.program)
        compiled_for = stored.binary_inputs if stored else None
        self._input_count = len(compiled_for) if compiled_for else self.program.input_count
        self._binder = Binder(self.program, self._depth, reduce, compiled_for, labels)
        self._devices = Devices(on, port, waves, mode)
        self._choices = Choices(
            chosen, stored, reduce, waves, 1 if lanes is None else lanes, measure
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets a runner of its own, from the same arguments."""
        return partial(type(self), **self._arguments), ()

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

    def read_options(self, options: ReadOptions, index: int = 0) -> ReadOptions:
        """`options` for the input `index`, with its channels, and no range for labels."""
        return self._binder.inputs.read_options(options, index)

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
        return self.kinds_of(f, g)[0]

    def kinds_of(
        self, f: ArrayLike | Picture, g: ArrayLike | Picture | None = None
    ) -> list[tuple[str, int]]:
        """As `kind_of`, for each output."""
        binding, _ = self._binder.bind(self._pictures(f, g), self._backend.deepest)
        return [(kind, binding.depth) for kind in binding.kinds.values()]

    def run(self, f: ArrayLike | Picture, g: ArrayLike | Picture | None = None) -> Result:
        """Run the program on one frame. A mismatch does not raise: see `Result.agrees`."""
        pictures = self._pictures(f, g)
        binding, images = self._binder.bind(pictures, self._backend.deepest)
        planes = self._binder.planes(binding, pictures, images)
        outcome = self._backend.run(binding, planes)
        with overruns() as notices:
            golden = evaluate_planes(binding.program, planes, binding.depth)
        report = {"on": self.on, "core": None, "lanes": None, "host_steps": [], **outcome.report}
        result = compare_outputs(binding, pictures, golden, outcome.execution, report)
        result = compare_overrun(result, outcome.overrun, bool(notices))
        return replace(result, inputs=tuple(images), records=outcome.records)

    @cached_property
    def _backend(self) -> Backend:
        return self.target.open(self._devices, self._choices)

    def _pictures(self, f: ArrayLike | Picture, g: ArrayLike | Picture | None) -> list[Picture]:
        if g is not None and self._input_count == 1:
            self._backend.tell("the program never reads g, so the second image is ignored")
            g = None
        pictures = [
            x if isinstance(x, Picture) else picture_of(x, self.read_options(ReadOptions(), k))
            for k, x in enumerate((f, g))
            if x is not None
        ]
        if (binary := self._backend.binary_inputs) is not None:
            return self._binder.masks_as_binary(pictures, binary)
        return pictures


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
    labels: bool = False,
    timing: str | None = None,
) -> Result:
    """Run a program on `f` and `g`, and compare the hardware's result with the golden model's.

    An image is an array, with colour as (rows, columns, 3), or what `read_image` gave. The
    other parameters are those of `Runner`.
    """
    target = {"core": core, "port": port, "waves": waves, "lanes": lanes, "timing": timing}
    meaning = {"grid": grid, "depth": depth, "names": names, "settings": settings, "reduce": reduce}
    options: dict[str, Any] = target | meaning | {"labels": labels}
    with Runner(program, on, **options) as runner:
        return runner.run(f, g)
