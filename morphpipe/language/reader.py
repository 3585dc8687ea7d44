"""Turns a program's statements into calls, refusing all syntax that is not in the language."""

import ast
import inspect
import textwrap
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InputError
from ..golden.arithmetic import MAX_SHIFT
from ..golden.checks import as_integer, describe
from . import settings, values
from .arithmetic import CHAIN_SIGNS, SWITCH, absolute, scaled
from .colour import AS_CHANNEL, FLAT_CHANNEL, FORMS, Colour, channel_index, per_channel
from .declaration import CHANNELS, Role, Trait, program_signature
from .graph import INPUT_NAMES, RESULT, Call, Input, Value, is_image
from .hints import hint, unknown_operator
from .operators import ELEMENTS, OPERATORS, SYMBOLS, Operator
from .other_names import FALSE_FRIENDS

MAX_NESTING = 100
MAX_CALLS = 1000
MAX_POINTS = 500_000
MAX_SETTING_TERMS = 32

_SIGNS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"},
    **{ast.Gt: ">", ast.Lt: "<", ast.GtE: ">=", ast.LtE: "<=", ast.Eq: "==", ast.NotEq: "!="},
}
TOO_DEEP = f"the program nests more than {MAX_NESTING} deep; name its parts in statements"


def _check_role(operator: Operator, key: str, value: object) -> None:
    """Refuse an image where a constant belongs, and the reverse."""
    if isinstance(value, values.WindowRule) and operator.role(key) is not Role.RULE:
        raise InputError(
            f"{operator.name} got a lambda as {key}; only rule(f, lambda w: ...) takes one"
        )
    if not operator.takes_image(key):
        if is_image(value):
            raise InputError(f"{key} of {operator.name} is an image; give a constant there")
        return
    left_out = value is None and operator.signature.parameters[key].default is None
    if not (is_image(value) or left_out or (isinstance(value, int) and operator.takes_number(key))):
        wanted = "an image or a whole number" if operator.takes_number(key) else "an image"
        raise InputError(f"{operator.name} got {describe(value)} as {key}; give {wanted}")


def _some_input(value: Any) -> Any:
    """An input that `value` is made from, and so an image of its size that costs nothing."""
    while isinstance(value, Call | Colour):
        parts = value.images if isinstance(value, Call) else filter(is_image, value.channels)
        value = next(iter(parts), None)
    return value


class Reader:
    """Collects the calls and settings of statements, which it is given in order."""

    def __init__(self, grid: str | None, names: Mapping[str, Any]) -> None:
        self.inputs = tuple(map(Input, INPUT_NAMES))
        self.calls: list[Call] = []
        self.settings: dict[str, int] = {}
        self.fixed: dict[str, str] = {}
        self.line = 1
        self._grid = grid
        self._names: dict[str, Any] = dict(zip(INPUT_NAMES, self.inputs, strict=True))
        for name, value in names.items():
            self._names.setdefault(name, value.item() if isinstance(value, np.generic) else value)
        self._channels: dict[tuple[str, int | str], Input] = {}
        self._named: set[object] = set()
        self._work = self._points = 0

    def is_constant(self, node: ast.expr) -> bool:
        """Whether `node` is made of numbers alone."""
        names = (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
        return all(isinstance(self._names.get(name), int | float) for name in names)

    def statement(self, node: ast.stmt, last: bool) -> Any:
        if declared := settings.declaration(node):
            return self._setting(*declared)
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                self._names[name] = result = self._value(value, 0)
                parts = result.channels if isinstance(result, Colour) else [result]
                self._named.update(filter(is_image, parts))
                return result
            case ast.Expr(value=ast.Tuple(elts=parts)) if last:
                return self._named_outputs(parts)
            case ast.Expr(value=value) if last:
                return self._value(value, 0)
            case ast.Expr():
                raise InputError("this result is not used; name it, as in a = ..., or remove it")
        raise InputError(
            "this statement is not in the language; write name = ..., or an expression"
        )

    def _named_outputs(self, parts: list[ast.expr]) -> dict[str, Any]:
        names = [part.id for part in parts if isinstance(part, ast.Name)]
        if not names or len(set(names)) < len(parts):
            raise InputError(
                "several outputs need a name each; assign them first, and end with the names, "
                "as in mask, overlay"
            )
        return {name: self._name(name) for name in names}

    def outputs(self, last: Any, also: Sequence[str]) -> dict[str, tuple[Value, ...]]:
        """The images of each output: the `last` statement's, and those that `also` names."""
        if not isinstance(last, dict):
            last = {RESULT + "_" * (RESULT in also): last}
        outputs = {}
        for name, value in (last | {name: self._name(name) for name in also}).items():
            if not is_image(value) and not isinstance(value, Colour):
                what = "the result" if len(last) == 1 and name in last else name
                raise InputError(f"{what} is not an image; end with an expression of f")
            outputs[name] = self._planes(value, name) if isinstance(value, Colour) else (value,)
        return outputs

    def _setting(self, name: str, call: ast.Call) -> int:
        given = [self._value(part, 1) for part in call.args]
        if call.keywords or len(given) != 1 or type(given[0]) is not int:
            raise InputError(f"setting takes one whole number; write {name} = setting(20)")
        if name in self.settings:
            raise InputError(f"there are two settings named {name}; rename one")
        self.settings[name] = given[0]
        self._names[name] = settings.Setting(given[0], name)
        return self._names[name]

    def _fix(self, used: list[Any], place: str) -> None:
        """Note that the settings among `used` have been taken at their present values."""
        for name in settings.names_in(used):
            self.fixed.setdefault(name, f"{place} in line {self.line}")

    def _arithmetic(self, sign: ast.operator | ast.cmpop, left: Any, right: Any) -> Any:
        if isinstance(sign, ast.LShift | ast.RShift) and isinstance(left, int):
            self._fix([right], "the shift")
            right = 1 << as_integer(right, "the shift", 0, MAX_SHIFT)
            sign = ast.Mult() if isinstance(sign, ast.LShift) else ast.FloorDiv()
        result = values.arithmetic(sign, left, right)
        variable = [x for x in (left, right) if isinstance(x, settings.Setting)]
        divides_by_setting = isinstance(sign, ast.FloorDiv) and isinstance(right, settings.Setting)
        whole = isinstance(left, int) and isinstance(right, int)
        if variable and whole and type(sign) in settings.SIGNS:
            operands = settings.formula_of(left), settings.formula_of(right)
            formula = (settings.SIGNS[type(sign)], *operands)
            if not divides_by_setting and settings.terms(formula) <= MAX_SETTING_TERMS:
                return settings.Setting(result, formula)
        self._fix(variable, "the arithmetic")
        return result

    def _spend(self) -> None:
        """Count one call, or one piece of work that can take as long."""
        self._work += 1
        if self._work > MAX_CALLS:
            raise InputError(f"the program has more than {MAX_CALLS} calls; split it")

    def _weigh(self, points: int) -> None:
        """Count the points of elements, which is what compiling takes its time over."""
        self._points += points
        if self._points > MAX_POINTS:
            raise InputError(
                f"the program's elements have more than {MAX_POINTS} points in all; "
                "use smaller ones, or split it"
            )

    def _value(self, node: ast.expr, depth: int) -> Any:
        if depth > MAX_NESTING:
            raise InputError(TOO_DEEP)

        def of(part: ast.expr) -> Any:
            return self._value(part, depth + 1)

        match node:
            case ast.Constant(value=int() | float() as value):
                return values.number(value)
            case ast.Constant(value=str() | None as value):
                return value
            case ast.Name(id=name):
                return self._name(name)
            case ast.List(elts=parts) | ast.Tuple(elts=parts):
                return self._list([of(part) for part in parts])
            case ast.UnaryOp(op=ast.Invert() | ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._unary(sign, of(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return self._binary(sign, of(left), of(right))
            case ast.Compare(left=left, ops=signs, comparators=parts):
                pairs = pairwise([of(left), *map(of, parts)])
                tests = [self._binary(sign, *pair) for sign, pair in zip(signs, pairs, strict=True)]
                both = ast.BitAnd() if any(map(is_image, tests)) else ast.Mult()
                return reduce(lambda x, y: self._binary(both, x, y), tests)
            case ast.Call(func=ast.Name(id="abs"), args=[part], keywords=[]):
                return self._absolute(of(part))
            case ast.Call(func=ast.Name(id=name), args=given, keywords=keywords) if all(
                keyword.arg for keyword in keywords
            ):
                function = self._function(name)
                named = {str(keyword.arg): of(keyword.value) for keyword in keywords}
                if isinstance(function, Operator):
                    return self._call(function, [of(part) for part in given], named)
                if name in FORMS:
                    return self._colour_form(name, [of(part) for part in given], named)
                return self._element(name, [of(part) for part in given], named)
            case ast.Call(func=ast.Attribute() as function):
                raise unknown_operator(textwrap.shorten(ast.unparse(function), 60))
            case ast.Subscript(value=ast.Name(id=name)) if is_image(self._names.get(name)):
                raise InputError(
                    "an image takes no index; for a channel write red(f) or channel(f, 0), "
                    "and for a box region(f, top, left, bottom, right)"
                )
            case ast.Lambda():
                read = (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
                self._fix([self._names.get(name) for name in read], "the rule")
                return values.window_rule(node, self._names)
            case ast.BoolOp() | ast.UnaryOp():
                raise InputError("and, or and not do not work on images; use &, | and ~")
        raise InputError(
            f"{textwrap.shorten(ast.unparse(node), 40, placeholder='...')} is not in the language; "
            "use the operators that 'morphpipe operators' lists"
        )

    def _name(self, name: str) -> Any:
        if name in self._names:
            return self._names[name]
        if name in OPERATORS or name in ELEMENTS or name in FORMS:
            raise InputError(f"{name} is a function; call it, as in {name}(...)")
        remedy = "the images are f and g, text needs quotes, and a program file is given as @FILE"
        raise InputError(f"unknown name '{name}'; {hint(name, self._names, remedy)}")

    def _function(self, name: str) -> object:
        known = {**OPERATORS, **ELEMENTS, **FORMS}
        if name == "setting":
            raise InputError("a setting needs a name; give it a line, as in level = setting(20)")
        if name == "abs":
            raise InputError("abs takes one difference; write abs(f - g)")
        if name not in known:
            raise unknown_operator(name)
        return known[name]

    def _list(self, items: list[Any]) -> list[Any]:
        if not all(isinstance(item, int | float | list) for item in items):
            raise InputError(
                "a list holds something other than numbers; give numbers or rows of them"
            )
        if any(isinstance(item, list) for item in items):
            self._spend()
            if any(isinstance(x, list) for item in items if isinstance(item, list) for x in item):
                raise InputError("lists nest more than two deep; give numbers or rows of them")
            if len({len(item) if isinstance(item, list) else None for item in items}) > 1:
                raise InputError("a list has rows of unequal length; give each row the same")
        return values.bounded(items)

    def _unary(self, sign: ast.unaryop, value: Any) -> Any:
        if isinstance(sign, ast.Invert):
            return self._call(OPERATORS["invert"], [value], {})
        if not isinstance(value, int | float):
            raise InputError("only a number takes a sign; for an image's complement write ~f")
        if not isinstance(sign, ast.USub):
            return value
        return self._arithmetic(ast.Sub(), 0, value) if isinstance(value, int) else -value

    def _binary(self, sign: ast.operator | ast.cmpop, left: Any, right: Any) -> Any:
        if isinstance(sign, ast.operator) and Colour in (type(left), type(right)):
            pairs = per_channel([self._as_images(left), self._as_images(right)])
            return Colour(tuple(self._binary(sign, *pair) for pair in pairs))
        if not any(isinstance(x, Value | Colour) for x in (left, right)):
            if isinstance(left, list) or isinstance(right, list):
                self._spend()
            return self._arithmetic(sign, left, right)
        if chain_sign := CHAIN_SIGNS.get(type(sign)):
            if chain_sign != "*":
                self._fix([right], f"the {chain_sign} of an image")
            return self._call(*scaled(chain_sign, left, right, self._named), {})
        if type(sign) not in _SIGNS:
            raise InputError(
                "images take only + - * / // << >> & | ^ ~ and comparisons; "
                "for other arithmetic use lookup(f, table)"
            )
        if isinstance(sign, ast.cmpop) and isinstance(right, float):
            right = values.whole_level(sign, right, on_right=True)
        if isinstance(sign, ast.cmpop) and isinstance(left, float):
            left = values.whole_level(sign, left, on_right=False)
        return self._call(SYMBOLS[_SIGNS[type(sign)]], [left, right], {})

    def _absolute(self, value: Any) -> Any:
        if isinstance(value, Colour):
            return Colour(tuple(map(self._absolute, value.channels)))
        if isinstance(value, float):
            return abs(value)
        if isinstance(value, int):
            negative = self._arithmetic(ast.Lt(), value, 0)
            return self._choice(negative, self._unary(ast.USub(), value), value)
        return self._call(*absolute(value, self._named), {})

    def _choice(self, on: int, a: Any, b: Any) -> Any:
        """where(on, a, b) for a number `on`. Between two numbers it gives a number."""
        if isinstance(a, int) and isinstance(b, int):
            takes_a, takes_b = (self._arithmetic(sign, on, 0) for sign in (ast.NotEq(), ast.Eq()))
            terms = (self._arithmetic(ast.Mult(), *pair) for pair in ((takes_a, a), (takes_b, b)))
            return self._arithmetic(ast.Add(), *terms)
        frame = next((x for x in (a, b) if isinstance(x, Value | Colour)), self.inputs[0])
        return self._call(OPERATORS["where"], [self._call(SWITCH, [frame, on], {}), a, b], {})

    def _as_images(self, value: Any) -> Any:
        """`value`; a colour image with an image in place of each channel that is a level."""
        return Colour(self._planes(value, "rgb")) if isinstance(value, Colour) else value

    def _bind(
        self, name: str, signature: inspect.Signature, given: list[Any], named: dict[str, Any]
    ) -> dict[str, Any]:
        self._spend()
        try:
            bound = signature.bind(*given, **named)
        except TypeError as error:
            usage = ", ".join(signature.parameters)
            note = f"; {FALSE_FRIENDS[name]}" if name in FALSE_FRIENDS else ""
            raise InputError(f"{name}: {error}; its arguments are {usage}{note}") from None
        bound.apply_defaults()
        return bound.arguments

    def _element(self, name: str, given: list[Any], named: dict[str, Any]) -> Any:
        arguments = self._bind(name, inspect.signature(ELEMENTS[name]), given, named)
        if any(map(is_image, arguments.values())):
            raise InputError(f"{name} makes an element and takes no image; give it numbers")
        if name == "ball" and self._grid == "hex":
            arguments["connectivity"] = arguments["connectivity"] or 6
        self._fix(list(arguments.values()), f"the element {name}")
        element = ELEMENTS[name](**arguments)
        self._weigh(len(element.offsets))
        return element

    def _colour_form(self, name: str, given: list[Any], named: dict[str, Any]) -> Any:
        arguments = list(self._bind(name, program_signature(FORMS[name]), given, named).values())
        if name == "rgb":
            return self._rgb(arguments)
        return self._channel(arguments[0], name if name in CHANNELS else arguments[1], name)

    def _rgb(self, channels: list[Any]) -> Colour:
        for x in channels:
            if not is_image(x) and (not isinstance(x, int) or isinstance(x, bool)):
                what = "a colour image" if isinstance(x, Colour) else describe(x)
                raise InputError(f"a channel of rgb is {what}; give a grey image or a whole number")
        planes = (self._call(AS_CHANNEL, [x], {}) if is_image(x) else x for x in channels)
        return Colour(tuple(planes))

    def _channel(self, image: Any, key: Any, caller: str) -> Value:
        if not isinstance(key, str) and (not isinstance(key, int) or key < 0):
            raise InputError(f"the channel is {describe(key)}; give a number from 0, or a name")
        self._fix([key], "the choice of a channel")
        key = key if isinstance(key, str) else int(key)
        if isinstance(image, Colour):
            plane = image.channels[channel_index(Input("rgb(...)", key))]
            if isinstance(plane, int):
                return self._call(FLAT_CHANNEL, [self.inputs[0], plane], {})
            return plane
        if not any(image is x for x in self.inputs):
            what = "an image of one channel" if is_image(image) else describe(image)
            raise InputError(
                f"{caller} got {what}; give it an input itself, as in {caller}(f), or an rgb(...)"
            )
        return self._channels.setdefault((image.name, key), Input(image.name, key))

    def _planes(self, colour: Any, caller: str) -> tuple[Value, ...]:
        return tuple(self._channel(colour, name, caller) for name in CHANNELS)

    def _on_each_channel(self, operator: Operator, arguments: dict[str, Any]) -> Colour:
        keys = [key for key, value in arguments.items() if isinstance(value, Colour)]
        gives_grey = operator.result == "same" and Trait.COMPARES not in operator.traits
        if not gives_grey or not set(keys) <= set(operator.having(Role.IMAGE, Role.OPERAND)):
            raise InputError(
                f"{operator.name} cannot take a colour image there; pick a channel, as in red(...)"
            )
        each = (dict(zip(arguments, x, strict=True)) for x in per_channel([*arguments.values()]))
        return self._rgb([self._call(operator, [], one) for one in each])

    def _call(self, operator: Operator, given: list[Any], named: dict[str, Any]) -> Any:
        arguments = self._bind(operator.name, operator.signature, given, named)
        if operator is OPERATORS["where"] and isinstance(arguments["condition"], int):
            return self._choice(*arguments.values())
        for key in operator.having(Role.FRAME):
            arguments[key] = _some_input(arguments[key])
        for key in operator.having(Role.COLOUR):
            planes = self._planes(arguments.pop(key), operator.name)
            arguments = dict(zip(CHANNELS, planes, strict=True)) | arguments
        if any(isinstance(value, Colour) for value in arguments.values()):
            return self._on_each_channel(operator, arguments)
        for key, value in arguments.items():
            _check_role(operator, key, value)
            self._weigh(operator.points(key, value))
        if not any(map(is_image, arguments.values())):
            raise InputError(f"{operator.name} got only numbers; give it an image, such as f")
        if operator.stages:
            first, *rest = (OPERATORS[name] for name in operator.stages)
            call = self._call(first, [], arguments)
            return reduce(lambda image, stage: self._call(stage, [image], {}), rest, call)
        for key in operator.having(Role.GRID):
            if arguments[key] is None:
                arguments[key] = self._grid
        self.calls.append(Call(operator, arguments, self.line))
        return self.calls[-1]
