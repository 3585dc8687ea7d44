"""The part of the language that is worked out while reading: numbers, lists and window rules."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError

MAX_NUMBER = 1 << 31
MAX_LIST = 1 << 16
MAX_RULE_TERMS = 500

_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_REDUCTIONS: dict[str, Callable[[Any], Any]] = {"sum": np.sum, "any": np.any, "all": np.all}


def number(value: int | float) -> int | float:
    if not abs(value) < MAX_NUMBER:
        raise InputError(f"a number is too large; stay below {MAX_NUMBER}")
    return value


def entries(value: object) -> int:
    """How many numbers a value holds, through nested lists."""
    return max(sum(map(entries, value)), 1) if isinstance(value, list) else 1


def bounded(items: list[Any], copies: int = 1) -> list[Any]:
    if entries(items) * copies > MAX_LIST:
        raise InputError(f"a list has more than {MAX_LIST} entries; shorten it")
    return items * copies


def arithmetic(sign: ast.operator | ast.cmpop, left: Any, right: Any) -> Any:
    """Arithmetic on numbers; `+` also joins lists and `*` repeats one. A comparison is 0 or 1."""
    numbers = isinstance(left, int | float) and isinstance(right, int | float)
    if numbers and type(sign) in _COMPARISONS and not isinstance(sign, ast.In | ast.NotIn):
        return int(_COMPARISONS[type(sign)](left, right))
    if numbers and type(sign) in _ARITHMETIC:
        try:
            return number(_ARITHMETIC[type(sign)](left, right))
        except (ZeroDivisionError, TypeError) as error:
            raise InputError(f"{error}; correct the arithmetic") from None
    if isinstance(sign, ast.Add) and isinstance(left, list) and isinstance(right, list):
        return bounded(left + right)
    if isinstance(sign, ast.Mult):
        items, copies = (left, right) if isinstance(left, list) else (right, left)
        if isinstance(items, list) and isinstance(copies, int):
            return bounded(items, copies)
    raise InputError("this arithmetic is not in the language; use + - * / // % on numbers")


def whole_level(sign: ast.cmpop, level: float, *, on_right: bool) -> int:
    """The whole number that compares with any pixel as `level` does: f > 100.5 is f > 100."""
    if level == int(level):
        return int(level)
    if isinstance(sign, ast.Eq | ast.NotEq):
        return -1  # which no pixel equals
    down = isinstance(sign, ast.Gt | ast.LtE) == on_right
    return math.floor(level) if down else math.ceil(level)


@dataclass(frozen=True, eq=False)
class WindowRule:
    """A program's `lambda w: ...`, as a function of a binary window. It is interpreted, not run."""

    body: ast.expr
    parameter: str
    names: Mapping[str, Any]

    def __repr__(self) -> str:
        return "a lambda"

    def __call__(self, window: np.ndarray) -> bool:
        try:
            return bool(_term(self.body, {**self.names, self.parameter: window.astype(int)}))
        except InputError:
            raise
        except (IndexError, TypeError, ValueError):  # numpy's, for what the rule asks of it
            raise InputError(
                "the rule misuses its window; "
                "write w[row, column] from 0 to 2, or w[0] to w[6] on the hexagonal grid"
            ) from None


def window_rule(node: ast.Lambda, names: Mapping[str, Any]) -> WindowRule:
    parameters = [*node.args.posonlyargs, *node.args.args]
    if (
        len(parameters) != 1
        or sum(isinstance(n, ast.expr) for n in ast.walk(node)) > MAX_RULE_TERMS
    ):
        raise InputError(
            f"a rule takes one window and has at most {MAX_RULE_TERMS} terms; "
            "write it like lambda w: sum(w) >= 5"
        )
    known = {name: value for name, value in names.items() if isinstance(value, int | list)}
    return WindowRule(node.body, parameters[0].arg, known)


def _term(node: ast.expr | None, names: Mapping[str, Any]) -> Any:
    def of(part: ast.expr | None) -> Any:
        value = _term(part, names)
        return value.item() if isinstance(value, np.generic) else value

    match node:
        case None:
            return None
        case ast.Constant(value=int() as value):
            return number(value)
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.Tuple(elts=parts) | ast.List(elts=parts):
            return tuple(map(of, parts))
        case ast.Slice(lower=lower, upper=upper, step=step):
            return slice(of(lower), of(upper), of(step))
        case ast.Subscript(value=whole, slice=index):
            return of(whole)[of(index)]
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return not of(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -of(operand)
        case ast.BinOp(left=left, op=sign, right=right):
            return arithmetic(sign, of(left), of(right))
        case ast.BoolOp(op=sign, values=parts):
            return (all if isinstance(sign, ast.And) else any)(map(of, parts))
        case ast.IfExp(test=test, body=body, orelse=orelse):
            return of(body if of(test) else orelse)
        case ast.Compare(left=left, ops=signs, comparators=parts) if all(
            type(sign) in _COMPARISONS for sign in signs
        ):
            values = [of(left), *map(of, parts)]
            return all(_COMPARISONS[type(s)](*values[k : k + 2]) for k, s in enumerate(signs))
        case ast.Call(func=ast.Name(id=name), args=[part], keywords=[]) if name in _REDUCTIONS:
            return _REDUCTIONS[name](of(part))
    raise InputError(
        "a rule holds something that is not in the language; "
        "use w[row, column], sum, any, all, arithmetic, comparisons, and, or, not"
    )
