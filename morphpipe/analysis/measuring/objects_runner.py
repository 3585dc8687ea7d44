"""A runner for programs whose results are to be measured."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ...backends.processor.compiler import CompiledProgram
from ...errors import InputError
from ...golden.labels import is_mask, looks_like_labels
from ...io.images import Picture, ReadOptions, as_binary
from ...language import parse
from ...language.kinds import Use, input_uses
from ...running.results import Result
from ...running.runner import Runner
from .objects import TAKEN_AS_LABELS


class ObjectsRunner(Runner):
    """Reads a mask saved as 0 and 255, or 0 and 1, as binary if only that gives a binary result.

    So `opening(f)` finds the same objects however the mask was saved, on a circuit too.
    """

    def __init__(self, program: str | CompiledProgram, on: str, **options: Any) -> None:
        # The grid also joins the pixels of objects, so it is not idle even if no operator uses it.
        if isinstance(program, str) and options.get("grid") == "hex":
            with suppress(InputError):  # the runner will refuse the program
                if not parse(program, "hex", options.get("names")).uses_grid:
                    options["grid"] = None
        super().__init__(program, on, **options)
        if self._choices.measure:
            self._choices = replace(self._choices, fields="all")
        self._has_levels = bool(input_uses(self.program)[0] & (Use.COMPARED | Use.LEVEL))

    @property
    def measures_its_input(self) -> bool:
        """Whether the one input holds the objects, so that there are no grey levels to speak of."""
        return self.program.input_count == 1 and self._binder.inputs.holds_the_objects(0)

    def read_options(self, options: ReadOptions, index: int = 0) -> ReadOptions:
        """An input that alone gives the result its values holds the objects, so has no range."""
        if self._binder.inputs.holds_the_objects(index):
            is_for_other = options.value_range is not None and self.program.input_count > 1
            options = replace(options, may_be_labels=True, labels=options.labels or is_for_other)
            options = replace(options, spares_labels=not self._has_levels or index > 0)
        return super().read_options(options, index)

    def _spared(self, image: Any, index: int) -> Any:
        """An input that is itself the result must be seen to be labels before it loses bits."""
        is_result = self.program.output is self.program.inputs[index]
        if not (is_result and isinstance(image, Picture)) or self._binder.inputs.declared[index]:
            return image
        if image.is_labels or is_mask(image.pixels) or not looks_like_labels(image.pixels):
            return image
        self._backend.tell(TAKEN_AS_LABELS)
        return replace(image, is_labels=True)

    def run(self, f: ArrayLike | Picture, g: ArrayLike | Picture | None = None) -> Result:
        if self._depth or self._choices.reduce:
            f, g = self._spared(f, 0), self._spared(g, 1)
        if isinstance(f, Picture) and not (self._has_levels or f.is_labels):
            mask = as_binary(f.pixels, f.depth)
            if mask is not None and self.kind_of(f, g)[0] == "grey":
                binary = replace(f, pixels=mask, depth=1)
                with suppress(InputError):  # the program takes grey images only
                    f = binary if self.kind_of(binary, g)[0] == "binary" else f
        return super().run(f, g)
