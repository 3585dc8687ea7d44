"""Makes a mask saved as 0 and 255, or as 0 and 1, give what the same mask gives with 1 bit.

The program is rewritten, one use of the input at a time. Where an operator wants a mask, the steps
that lead to it start from `f != 0` and so run on binary images. Other uses keep the stored levels,
so `f > 100` means what it says.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..golden.checks import Image
from .declaration import Operator, Trait
from .evaluation import blank, dry_run
from .graph import Call, Program, Value, is_image
from .kinds import Use, must_be_binary, names_a_level, operands, wanted
from .operators import OPERATORS, SYMBOLS

__all__ = ["mask_level", "with_masks"]


def mask_level(pixels: Image, depth: int) -> int | None:
    """The level of a mask's set pixels: 0 if there are none, and None if this is no mask."""
    high = int(pixels.max())
    if pixels.dtype == bool or high not in (0, 1, 255, 65535, (1 << depth) - 1):
        return None
    return high if high <= 1 or ((pixels == 0) | (pixels == high)).all() else None


class _Rewriter:
    """Builds two forms of each image: `plain`, as written, and `binary`, from 1-bit masks."""

    def __init__(
        self, program: Program, depth: int, binary: Sequence[bool], levels: Sequence[int | None]
    ) -> None:
        self._depth, self._top = depth, (1 << depth) - 1
        self.calls: list[Call] = []
        self.plain: dict[Value, Value] = {x: x for x in (*program.inputs, *program.input_channels)}
        self._binary: dict[Value, Value] = {}
        # The levels of the masks from which each binary form is made.
        self._levels: dict[Value, frozenset[int]] = {}
        # Images that have passed through an operator on shapes.
        self._shaped: set[Value] = set()
        # One-pixel stand-ins, whose dtypes tell the binary images from the grey ones.
        self._blanks: dict[Value, Image] = {x: blank(False, depth) for x in program.input_channels}
        for image, is_binary, level in zip(program.inputs, binary, levels, strict=False):
            self._blanks[image] = blank(is_binary, depth)
            if level is not None:
                self._binary[image] = self._add(SYMBOLS[">"], {"f": image, "g": 0}, 1)
                self._levels[image] = frozenset([level])

    def _add(self, operator: Operator, arguments: dict[str, Any], line: int) -> Call:
        return self._keep(Call(operator, arguments, line))

    def _keep(self, call: Call) -> Call:
        self._blanks[call] = dry_run(call, self._blanks, self._depth)
        self.calls.append(call)
        return call

    def _is_binary(self, image: Value) -> bool:
        return self._blanks[image].dtype == bool

    def _is_unusual(self, image: Value) -> bool:
        """Whether `image` comes from a mask whose set pixels are not at the top level.

        A mask of 0 and top behaves as a binary image does, so it needs less rewriting.
        """
        return bool(self._levels[image] - {0, self._top})

    def _wanted_form(self, call: Call, key: str) -> Value:
        """The form of an argument that `call` should get."""
        image, traits = call.arguments[key], call.operator.traits
        use, plain = wanted(call.operator, key, call.arguments), self.plain[image]
        if image not in self._binary or use is Use.SIZE:
            return plain
        if traits & (Trait.LOGIC | Trait.GEODESIC):
            beside_binary = any(self._is_binary(self.plain[x]) for _, x in operands(call))
            needed = beside_binary and (Trait.LOGIC in traits or self._levels[image] != {0})
        elif use is Use.NONZERO and not must_be_binary(call.operator, key, call.arguments):
            # A blank frame among grey ones keeps the program, and so the circuit, of the others.
            has_steps = isinstance(image, Call) and self._levels[image] != {0}
            needed = has_steps and (Trait.COMPARES not in traits or self._is_unusual(image))
        else:
            needed = bool(use)
        return self._binary[image] if needed else plain

    def visit(self, call: Call) -> None:
        if call.operator.result != "labels":
            self._make_binary(call)
        arguments = call.arguments | {
            key: self._wanted_form(call, key)
            for key, value in call.arguments.items()
            if is_image(value)
        }
        unchanged = all(arguments[key] is value for key, value in call.arguments.items())
        plain: Value = self._keep(call if unchanged else replace(call, arguments=arguments))
        if call in self._shaped and self._is_unusual(call):
            binary, level = self._binary[call], max(self._levels[call])
            plain = binary if self._is_binary(plain) else self._at_level(binary, level, call.line)
        self.plain[call] = plain

    def _at_level(self, binary: Value, level: int, line: int) -> Call:
        return self._add(OPERATORS["where"], {"condition": binary, "a": level, "b": 0}, line)

    def _make_binary(self, call: Call) -> None:
        """Add the binary form of `call`, if its operands are all masks or binary images."""
        given = dict(operands(call))
        masks = [image for image in given.values() if image in self._binary]
        others = (self.plain[image] for image in given.values() if image not in self._binary)
        if not masks or names_a_level(call) or not all(map(self._is_binary, others)):
            return
        arguments = call.arguments | {
            key: self._binary.get(value, self.plain[value])
            if key in given
            else self._wanted_form(call, key)
            for key, value in call.arguments.items()
            if is_image(value)
        }
        made = self._add(call.operator, arguments, call.line)
        if self._is_binary(made):
            self._binary[call] = made
            self._levels[call] = frozenset().union(*(self._levels[image] for image in masks))
            if Trait.SHAPE in call.operator.traits or self._shaped.intersection(masks):
                self._shaped.add(call)


def with_masks(
    program: Program, depth: int, binary_inputs: Sequence[bool], levels: Sequence[int | None]
) -> Program:
    """`program` for inputs that are masks with these `mask_level`s; itself if nothing changes."""
    if all(level is None for level in levels):
        return program
    rewriter = _Rewriter(program, depth, binary_inputs, levels)
    for call in program.calls:
        rewriter.visit(call)
    if all(rewriter.plain[image] is image for image in program.results):
        return program
    return program.rewritten(rewriter.calls, rewriter.plain)
