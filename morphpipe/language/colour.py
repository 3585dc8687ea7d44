"""Colour in the language. It exists only while a program is read: what runs has one channel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..golden import colour
from ..golden.checks import Image, as_integer, blank_grey, top_of
from .declaration import CHANNELS, Operator, Role
from .graph import Input, Value


@dataclass(frozen=True)
class Colour:
    """Red, green and blue. Each is a grey image or a level."""

    channels: tuple[Value | int, ...]


def channel(f: Image, k: int | str) -> Image:
    """A channel of an input, by its number from 0 or by its name, as --channel picks it."""
    return np.asarray(f)[..., channel_index(Input("f", k))]


def channel_index(image: Input) -> int:
    """The place of a channel among red, green and blue."""
    key = str(image.channel).casefold()
    for k, name in enumerate(CHANNELS):
        if key in (str(k), name):
            return k
    raise InputError(
        f"{image} is none of red, green and blue, which are all that a colour pixel has here; "
        "give one of those, or 0, 1 or 2"
    )


#: What a program can call to take colour apart, or to put it together.
FORMS: dict[str, Callable[..., Image]] = {
    function.__name__: function
    for function in (colour.red, colour.green, colour.blue, channel, colour.rgb)
}


def as_channel(f: Image, *, depth: int | None = None) -> Image:
    """An image as a channel of `rgb`: a mask becomes 0 and top."""
    if f.dtype != bool:
        return f
    grey = blank_grey(f, depth)
    return np.where(f, top_of(grey, depth), 0).astype(grey.dtype)


def flat_channel(f: Image, level: int, *, depth: int | None = None) -> Image:
    """A channel of `rgb` that is one level, as large as `f`."""
    grey = blank_grey(f, depth)
    return np.full_like(grey, as_integer(+level, "a level in rgb", 0, top_of(grey, depth)))


AS_CHANNEL = Operator("", as_channel, "as_channel", roles={"f": Role.IMAGE})
FLAT_CHANNEL = Operator(
    "", flat_channel, "flat_channel", roles={"f": Role.IMAGE, "level": Role.LEVEL}
)


def per_channel(values: list[Any]) -> list[list[Any]]:
    """`values` for red, for green and for blue. One that is no colour serves all three."""
    return [[x.channels[k] if isinstance(x, Colour) else x for x in values] for k in range(3)]
