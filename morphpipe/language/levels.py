"""The numbers that a program's author may have meant in a file's own units."""

import ast
import textwrap

from .declaration import LEVEL_ROLES
from .graph import Program


def compared_numbers(program: Program) -> list[float]:
    """The numbers on either side of a comparison, as written: 0.5 is not yet rounded."""
    known: dict[str, float] = {}

    def number(node: ast.expr) -> float | None:
        match node:
            case ast.Constant(value=int() | float() as value):
                return value
            case ast.Name(id=name):
                return program.settings.get(name, known.get(name))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return None if (size := number(operand)) is None else -size
        return None

    found: list[float | None] = []
    for statement in ast.parse(textwrap.dedent(program.text)).body:
        for node in ast.walk(statement):
            if isinstance(node, ast.Compare):
                found += map(number, [node.left, *node.comparators])
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                known.pop(name, None)
                if (constant := number(value)) is not None:
                    known[name] = constant
    return [value for value in found if value is not None]


def level_arguments(program: Program) -> list[int]:
    """The levels and differences of levels that operators are given, as in h_maxima(f, 20)."""
    return [
        value
        for call in program.calls
        for key, value in call.arguments.items()
        if isinstance(value, int) and call.operator.role(key) in LEVEL_ROLES
    ]
