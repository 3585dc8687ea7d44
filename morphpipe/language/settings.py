"""Settings: `level = setting(20)` names a number that can change between frames.

A circuit takes it as an input. Everywhere else it is an ordinary number.
"""

import ast
from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError

#: A setting's name, a whole number, or a sign and its two operands, as in ("+", "level", 5).
Formula = str | int | tuple[str, "Formula", "Formula"]

#: The arithmetic that a circuit can repeat on its inputs. A comparison gives 0 or 1.
SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.FloorDiv: "//"},
    **{ast.Gt: ">", ast.Lt: "<", ast.GtE: ">=", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!="},
}


class Setting(int):
    """A whole number that remembers how it follows from the program's settings."""

    formula: Formula

    def __new__(cls, value: int, formula: Formula) -> "Setting":
        setting = super().__new__(cls, value)
        setting.formula = formula
        return setting


def formula_of(number: int) -> Formula:
    return number.formula if isinstance(number, Setting) else int(number)


def names_in(value: Any) -> Iterator[str]:
    """The settings on which a number, or a list of numbers, depends."""
    pending = [value]
    while pending:
        part = pending.pop()
        if isinstance(part, list):
            pending += part
        elif isinstance(part, Setting):
            yield from _names(part.formula)


def _names(formula: Formula) -> Iterator[str]:
    if isinstance(formula, tuple):
        yield from _names(formula[1])
        yield from _names(formula[2])
    elif isinstance(formula, str):
        yield formula


def terms(formula: Formula) -> int:
    return terms(formula[1]) + terms(formula[2]) if isinstance(formula, tuple) else 1


def declaration(node: ast.stmt) -> tuple[str, ast.Call] | None:
    """The name and the call, if `node` has the form `name = setting(...)`."""
    match node:
        case ast.Assign(
            targets=[ast.Name(id=name)], value=ast.Call(func=ast.Name(id="setting")) as call
        ):
            return name, call
    return None


def rewrite(text: str, statements: list[ast.stmt], values: Mapping[str, int]) -> str:
    """`text`, which parses as `statements`, with other values in its `setting(...)` calls."""
    calls = dict(filter(None, map(declaration, statements)))
    for name, value in values.items():
        if name not in calls:
            remedy = f"it has {', '.join(calls)}" if calls else f"add a line {name} = setting(0)"
            raise InputError(f"the program has no setting named '{name}'; {remedy}")
        if isinstance(value, bool) or not hasattr(value, "__index__"):
            raise InputError(f"the setting {name} is {value!r}; give a whole number")
    # `ast` counts columns in bytes.
    lines = text.encode().splitlines(keepends=True)
    for name in reversed([name for name in calls if name in values]):
        call = calls[name]
        first, last = call.lineno - 1, (call.end_lineno or call.lineno) - 1
        before, after = lines[first][: call.col_offset], lines[last][call.end_col_offset :]
        lines[first : last + 1] = [before + b"setting(%d)" % values[name] + after]
    return b"".join(lines).decode()
