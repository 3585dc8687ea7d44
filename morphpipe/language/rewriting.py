"""Cheaper programs that give the same bits. The golden model always runs the program as written.

With `settings_vary` the result holds for every value of the settings, as a circuit needs.
Otherwise they count as the numbers that they now are.
"""

import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..golden.elements import as_element
from .arithmetic import SWITCH
from .declaration import Operator, Role, Trait
from .evaluation import check
from .graph import Call, Program, Value, is_image
from .operators import OPERATORS, SYMBOLS
from .settings import Setting, formula_of

#: Whether each input and call is binary, as `check` finds.
Kinds = Mapping[object, bool]

_MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">=", "==": "==", "!=": "!="}


class Rewritten(NamedTuple):
    """A program, and a sentence for each change that was made to it."""

    program: Program
    notes: tuple[str, ...]


class _Writer:
    """Copies a program call by call. `new` has the image that stands for each old one."""

    def __init__(self, program: Program) -> None:
        self.new: dict[Value, Value] = {image: image for image in program.read}
        self.notes: list[str] = []
        self.line = 1
        self._program = program
        self._calls: list[Call] = []

    def call(self, operator: Operator, **arguments: Any) -> Call:
        self._calls.append(Call(operator, arguments, self.line))
        return self._calls[-1]

    def copy(self, call: Call) -> Call:
        self._calls.append(replace(call, arguments=call.bind(self.new)))
        return self._calls[-1]

    def result(self) -> Rewritten:
        program = self._program.rewritten(self._calls, self.new) if self.notes else self._program
        return Rewritten(program, tuple(self.notes))


def without_bypassed(program: Program, is_binary: Kinds, *, settings_vary: bool) -> Rewritten:
    """`program` without the side of each where(number, a, b) that is not taken."""
    writer = _Writer(program)
    for call in program.calls:
        writer.new[call] = writer.copy(call)
        condition = call.arguments["condition"] if call.operator is OPERATORS["where"] else None
        if not isinstance(condition, Call) or condition.operator is not SWITCH:
            continue
        on = condition.arguments["on"]
        taken = call.arguments["a" if on else "b"]
        is_known = not (settings_vary and isinstance(on, Setting))
        if is_known and is_image(taken) and is_binary[taken] == is_binary[call]:
            writer.new[call] = writer.new[taken]
            side = "first" if on else "second"
            writer.notes.append(f"line {call.line}: where is replaced by its {side} choice")
    return writer.result()


def with_early_thresholds(
    program: Program, depth: int, binary_inputs: Sequence[bool], *, settings_vary: bool
) -> Rewritten:
    """`program` with each threshold moved ahead of the flat filters that only it reads.

    erode(f, B) > t becomes erode(f > t, B), which stores and compares 1 bit for each pixel.
    """
    readers = Counter([*(x for call in program.calls for x in call.images), *program.results])
    is_binary = check(program, depth, binary_inputs)
    top, writer = (1 << depth) - 1, _Writer(program)
    for call in program.calls:
        writer.new[call], writer.line = writer.copy(call), call.line
        if (threshold := _as_threshold(call, settings_vary)) is None:
            continue
        image, level, negated = threshold
        filters: list[Call] = []
        while isinstance(image, Call) and readers[image] == 1 and _is_flat(image):
            filters.insert(0, image)
            image = image.images[0]
        if filters and not is_binary[image] and (isinstance(level, Setting) or 0 <= level < top):
            mask = _filtered_mask(writer, writer.new[image], level, filters, top)
            writer.new[call] = writer.call(OPERATORS["invert"], f=mask) if negated else mask
            names = " and ".join(dict.fromkeys(x.operator.name for x in filters))
            writer.notes.append(
                f"line {call.line}: the threshold is moved ahead of {names}, "
                "so only a mask is filtered"
            )
    return writer.result()


def _is_flat(call: Call) -> bool:
    return Trait.FLAT in call.operator.traits and call.arguments.get("heights") is None


def _as_threshold(call: Call, settings_vary: bool) -> tuple[Value, int, bool] | None:
    """A comparison as image > level, and whether it is the negation of that."""
    if Trait.COMPARES not in call.operator.traits or len(call.images) != 1:
        return None
    sign, (image, level) = call.operator.name, call.arguments.values()
    if not is_image(image):
        sign, image, level = _MIRRORED[sign], level, image
    level = level if settings_vary and isinstance(level, Setting) else int(level)
    if sign in (">=", "<"):
        level = _derived("-", level, 1)
    elif sign in ("==", "!=") and (isinstance(level, Setting) or level != 0):
        return None
    return image, level, sign in ("<", "<=", "==")


def _derived(sign: str, a: int, b: int) -> int:
    """a - b or a > b, which is a setting if either of them is."""
    value = int({"-": operator.sub, ">": operator.gt}[sign](a, b))
    varies = isinstance(a, Setting) or isinstance(b, Setting)
    return Setting(value, (sign, formula_of(a), formula_of(b))) if varies else value


def _filtered_mask(
    writer: _Writer, image: Value, level: int, filters: list[Call], top: int
) -> Value:
    """`filters` in turn on image > level, with each border's level compared too."""

    def switch(on: int) -> Call:
        return writer.call(SWITCH, f=image, on=on)

    def filtered(call: Call, mask: Value, border: object) -> Call:
        return writer.call(call.operator, **call.arguments | {"f": mask, "border": border})

    mask: Value = writer.call(SYMBOLS[">"], f=image, g=level)
    # A mask's own borders, 0 and 1, stand for 0 and top only while the level lies between those.
    needs_level_in_range = False
    for call in filters:
        border = call.arguments["border"]
        if not isinstance(border, int):
            mask = filtered(call, mask, border)
            needs_level_in_range |= border is None and not _holds_origin(call)
        elif type(border) is int and border in (0, top):
            mask, needs_level_in_range = filtered(call, mask, int(border > 0)), True
        elif isinstance(above := _derived(">", border, level), Setting):
            high, low = filtered(call, mask, 1), filtered(call, mask, 0)
            mask = writer.call(OPERATORS["where"], condition=switch(above), a=high, b=low)
        else:
            mask = filtered(call, mask, above)
    if needs_level_in_range and isinstance(level, Setting):
        mask = writer.call(SYMBOLS["&"], f=mask, g=switch(_derived(">", top, level)))
        mask = writer.call(SYMBOLS["|"], f=mask, g=switch(_derived(">", 0, level)))
    return mask


def _holds_origin(call: Call) -> bool:
    """Whether the pixel itself is always in the window, so that an ignored border never shows."""
    elements = (call.arguments[key] for key in call.operator.having(Role.ELEMENT))
    return all(B is None or (0, 0) in as_element(B).offsets for B in elements)
