"""A parsed program: calls of operators, in an order in which they can run.

Every image in it has one channel. Colour comes in as an `Input` for each channel that the program
reads, and goes out as an output of three images.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .declaration import CHANNELS, Operator, Role

#: What a program calls its inputs.
INPUT_NAMES = ("f", "g")
#: The name of a program's output, if it has only one.
RESULT = "result"


@dataclass(frozen=True, eq=False)
class Input:
    """The input `name` as one image, which for colour is its luma; or one `channel` of it."""

    name: str
    channel: int | str | None = None

    def __str__(self) -> str:
        if self.channel in CHANNELS:
            return f"{self.channel}({self.name})"
        return self.name if self.channel is None else f"channel({self.name}, {self.channel!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Call:
    """An operator with every argument but `depth`. An image is an `Input` or another `Call`."""

    operator: Operator
    arguments: dict[str, Any]
    line: int

    @property
    def images(self) -> list["Value"]:
        return [value for value in self.arguments.values() if is_image(value)]

    def bind(self, values: Mapping[Any, Any]) -> dict[str, Any]:
        """The arguments, with each image replaced by its entry in `values`."""
        return {k: values[v] if is_image(v) else v for k, v in self.arguments.items()}


#: An image of a program.
Value = Input | Call


def is_image(value: object) -> bool:
    return isinstance(value, Value)


def needed_calls(calls: Sequence[Call], results: Iterable[Value]) -> tuple[Call, ...]:
    """Those of `calls` from which `results` are made."""
    needed = set(results)
    for call in reversed(calls):
        if call in needed:
            needed.update(call.images)
    return tuple(call for call in calls if call in needed)


@dataclass(frozen=True)
class Program:
    """`calls` are those that the outputs need. `inputs` are `f` and `g`.

    `output` and then `further` are the images that go out. `channels` names the outputs in that
    order, and says how many of the images each takes: one, or three for colour.

    `settings` has the value of each setting. `fixed` names those that shape the program itself,
    as in `disk(radius)`, and says where: a circuit cannot change them between frames.
    """

    text: str
    grid: str | None
    inputs: tuple[Input, ...]
    calls: tuple[Call, ...]
    output: Value
    settings: Mapping[str, int] = field(default_factory=dict)
    fixed: Mapping[str, str] = field(default_factory=dict)
    further: tuple[Value, ...] = ()
    channels: Mapping[str, int] = field(default_factory=lambda: {RESULT: 1})

    @property
    def results(self) -> tuple[Value, ...]:
        """Every image that goes out."""
        return (self.output, *self.further)

    @property
    def outputs(self) -> dict[str, tuple[Value, ...]]:
        """The image of each output, or its red, green and blue, by name."""
        results = iter(self.results)
        return {name: tuple(next(results) for _ in range(n)) for name, n in self.channels.items()}

    @cached_property
    def read(self) -> tuple[Input, ...]:
        """The inputs and channels of inputs that some output depends on."""
        images = [*(image for call in self.calls for image in call.images), *self.results]
        return tuple(dict.fromkeys(image for image in images if isinstance(image, Input)))

    @property
    def input_count(self) -> int:
        """How many inputs must be given: all up to the last that is read."""
        names = {image.name for image in self.read}
        return max(k for k, image in enumerate(self.inputs, 1) if image.name in names)

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(image.name for image in self.inputs[: self.input_count])

    @property
    def input_channels(self) -> tuple[Input, ...]:
        """The channels of colour inputs that are read."""
        return tuple(image for image in self.read if image.channel is not None)

    @property
    def uses_grid(self) -> bool:
        """Whether any operator looks at neighbours, and so depends on the grid."""
        return any(call.operator.having(Role.GRID) for call in self.calls)

    def rewritten(self, calls: Sequence[Call], new: Mapping[Value, Value]) -> "Program":
        """The program that gives `new[x]` in place of each result x, by some of `calls`."""
        output, *further = results = [new[image] for image in self.results]
        needed = needed_calls(calls, results)
        return replace(self, calls=needed, output=output, further=tuple(further))
