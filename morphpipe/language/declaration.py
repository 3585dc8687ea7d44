"""What the declaration of an operator says: the role of each argument, and what it keeps.

Everything else reads these. No other part of the language or the compilers goes by the name of a
parameter.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from functools import cached_property
from typing import Any

from ..golden.elements import MAX_REACH, Element

#: The channels of a colour image, in order.
CHANNELS = ("red", "green", "blue")


class Role(Enum):
    """What an argument is to its operator."""

    #: An image whose values make the result.
    IMAGE = auto()
    #: The same, or a `LEVEL` that stands for an image of that level.
    OPERAND = auto()
    #: An image of which it only matters where it is not 0.
    MASK = auto()
    #: A mask that must be binary: a grey image is refused.
    BINARY = auto()
    #: An image whose values name regions or markers.
    LABELS = auto()
    #: An image of which only the size matters.
    FRAME = auto()
    #: A colour image. In a call, and for the lowering, it is the three images of `CHANNELS`.
    COLOUR = auto()
    #: A grey level, or a difference of two. In a circuit it may be a setting, so the lowering must
    #: hand it to a step as it is, and never test it or calculate with it.
    LEVEL = auto()
    #: A list of those.
    LEVELS = auto()
    #: A level, or several, that is built into the hardware, as a border is.
    FIXED_LEVEL = auto()
    #: A whole number that is no grey level, such as an area. In a circuit it may be a setting.
    NUMBER = auto()
    #: A row or a column. In a circuit it may be a setting, which is then wide enough for any frame.
    PLACE = auto()
    #: A whole number that shapes the hardware, such as a count of rounds.
    COUNT = auto()
    #: The height of the tallest object that is decided exactly. If given, the images are binary.
    MAX_ROWS = auto()
    #: The radius of a ball.
    SIZE = auto()
    #: The balls of every radius up to this one.
    SIZES = auto()
    ELEMENT = auto()
    #: The weights of a 3x3 window.
    WEIGHTS = auto()
    #: An entry for each level of the image. Two entries ask for a binary image.
    TABLE = auto()
    #: A function of a binary window, or its table.
    RULE = auto()
    #: "square" or "hex"; the run's grid if the program leaves it out.
    GRID = auto()
    #: Any other constant.
    OPTION = auto()


IMAGE_ROLES = frozenset((Role.IMAGE, Role.OPERAND, Role.MASK, Role.BINARY, Role.LABELS, Role.FRAME))
LEVEL_ROLES = frozenset((Role.OPERAND, Role.LEVEL, Role.LEVELS, Role.FIXED_LEVEL))
#: The roles whose numbers reach a circuit as inputs, and so may change between frames.
SETTABLE_ROLES = frozenset((Role.OPERAND, Role.LEVEL, Role.LEVELS, Role.NUMBER, Role.PLACE))


class Trait(Flag):
    """What an operator does with masks and labels."""

    NONE = 0
    #: Each pixel of the result is a pixel of an argument, or 0, so labels stay labels.
    KEEPS_LABELS = auto()
    #: It is meant mainly for masks. It is defined on grey images too, and keeps a mask's levels.
    SHAPE = auto()
    #: Its two images are a marker and the mask that limits it.
    GEODESIC = auto()
    #: It is a host step on the processor, but has a lowering for circuits.
    STREAMS = auto()
    #: It compares its two operands.
    COMPARES = auto()
    #: Its two operands are both binary or both grey.
    LOGIC = auto()
    #: Without `heights`, it depends only on the order of the levels, so a threshold of its result
    #: is its result on the threshold.
    FLAT = auto()


def program_signature(function: Callable[..., Any]) -> inspect.Signature:
    """The arguments that a program gives to `function`: depth belongs to the run."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature(
        [p.replace(annotation=p.empty) for p in parameters if p.name != "depth"]
    )


@dataclass(frozen=True)
class Operator:
    """An operator of the language.

    `function` is its golden model, and gives it its name, arguments and description. `roles` has
    the role of each argument but `depth`, which belongs to the run. `lower` names its function in
    `morphpipe.lowering`, or is None for a step that the host runs. A host step's `result` is
    "binary", "labels", or the "same" kind as its first argument. An operator with `stages` stands
    for those operators in turn, so that the first can run on the hardware.
    """

    group: str
    function: Callable[..., Any]
    lower: str | None
    result: str = "same"
    stages: tuple[str, ...] = ()
    roles: Mapping[str, Role] = field(default_factory=dict, compare=False)
    traits: Trait = Trait.NONE

    def __post_init__(self) -> None:
        names = list(self.signature.parameters)
        if not self.roles:
            roles = dict.fromkeys(names, Role.OPTION) | {names[0]: Role.IMAGE}
            object.__setattr__(self, "roles", roles)
        if wrong := set(self.roles) ^ set(names):
            raise TypeError(
                f"the declaration of {self.name} and its function disagree on "
                f"{', '.join(sorted(wrong))}; give each of {', '.join(names)} a role"
            )

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def host(self) -> bool:
        return self.lower is None

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").splitlines()[0]

    @cached_property
    def takes_depth(self) -> bool:
        return "depth" in inspect.signature(self.function).parameters

    @cached_property
    def signature(self) -> inspect.Signature:
        return program_signature(self.function)

    def role(self, parameter: str) -> Role:
        """The role of one of a call's arguments, which may be a channel of a colour image."""
        if parameter in CHANNELS and self.having(Role.COLOUR):
            return Role.IMAGE
        return self.roles.get(parameter, Role.OPTION)

    def having(self, *roles: Role) -> list[str]:
        """The parameters that have one of these roles."""
        return [parameter for parameter, role in self.roles.items() if role in roles]

    def takes_image(self, parameter: str) -> bool:
        return self.role(parameter) in IMAGE_ROLES

    def takes_number(self, parameter: str) -> bool:
        """A whole number may stand for this image."""
        return self.role(parameter) is Role.OPERAND

    def points(self, parameter: str, value: object) -> int:
        """How many points there are, at most, in the elements that an argument stands for."""
        if isinstance(value, Element):
            return len(value.offsets)
        if not isinstance(value, int) or not 0 <= value <= MAX_REACH:
            return 0
        if self.role(parameter) is Role.SIZES:
            return sum((2 * radius + 1) ** 2 for radius in range(value + 1))
        return (2 * value + 1) ** 2 if self.role(parameter) is Role.SIZE else 0
