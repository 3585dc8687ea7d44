"""Amaranth values as Verilog expressions.

Verilog widens an expression to suit its context, and Amaranth does not. So every operand is
printed unsigned and at exactly the width in which it is used, with extensions written out.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from amaranth import Cat, Const, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

__all__ = ["Expressions", "bare", "operands", "select"]

# The low bits of these results depend only on the low bits of the operands.
_MODULAR = ("+", "-", "*", "&", "|", "^")
_WORD = 32
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}


class UnsupportedError(NotImplementedError):
    """The design has a construct that our hardware never needs."""


def require(condition: object, construct: str) -> None:
    if not condition:
        raise UnsupportedError(f"morphpipe writes no Verilog for {construct}")


def operands(value: Value) -> Sequence[Value]:
    match value:
        case Operator():
            return value.operands
        case Slice():
            return [value.value]
        case Part():
            return [value.value, value.offset]
        case Concat():
            return value.parts
        case SwitchValue():
            return [value.test, *(result for _, result in value.cases)]
    return []


def select(name: str, width: int, low: int, high: int) -> str:
    """Bits `low` up to but not including `high` of a wire of `width` bits."""
    if high - low == width:
        return name
    return f"{name}[{low}]" if high - low == 1 else f"{name}[{high - 1}:{low}]"


def bare(text: str) -> str:
    """An expression without brackets around the whole of it."""
    depth = 0
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if not depth:
            return text[1:-1] if place and place == len(text) - 1 else text
    return text


def _literal(number: int, width: int) -> str:
    number %= 1 << width
    if width == 1:
        return f"1'b{number}"
    return f"{width}'d{number}" if number < 1 << 16 and width <= 32 else f"{width}'h{number:x}"


def _join(parts: Sequence[str]) -> str:
    """A concatenation of `parts`, which are given low bits first."""
    if len(parts) == 1:
        return parts[0]
    if len(set(parts)) == 1:
        return f"{{{len(parts)}{{{bare(parts[0])}}}}}"
    return "{" + ", ".join(bare(part) for part in reversed(parts)) + "}"


class Expressions:
    """Prints the values of one design.

    `name_of` names a signal. `new_wire` declares a wire for a value, given its width and its text,
    and names it: that is for a term that is used twice, or of which only high bits are wanted.
    With `branchless`, a multiplexer of pixels is printed as gates: Verilator turns `?:` into a
    branch, which the host's processor would mispredict on every other pixel. High bits are
    then taken by a SystemVerilog cast, since a wire is computed even while its reader is idle.
    """

    def __init__(
        self,
        roots: Iterable[Value],
        name_of: Callable[[Signal], str],
        new_wire: Callable[[Value, int, str], str],
        *,
        branchless: bool = False,
    ) -> None:
        self._name_of, self._new_wire, self._branchless = name_of, new_wire, branchless
        self._wires: dict[int, tuple[Value, str]] = {}
        self._uses: Counter[int] = Counter()
        # Values are told apart by `id`, so they must all stay alive.
        self._roots = list(roots)
        pending = list(self._roots)
        while pending:
            value = pending.pop()
            self._uses[id(value)] += 1
            if self._uses[id(value)] == 1 or _is_wiring(value):
                pending += operands(value)

    def text(self, value: Value, width: int, low: int = 0) -> str:
        """`width` bits of `value` from bit `low` on. Above its top bit it is extended."""
        size, high = len(value), low + width
        if isinstance(value, Const):
            return _literal(value.value >> low, width)
        if high > size and not self._widens(value, low):
            inside = [self.text(value, size - low, low)] if size > low else []
            extra = high - max(size, low)
            if not value.shape().signed:
                return _join([*inside, _literal(0, extra)])
            return _join([*inside, _join([self.text(value, 1, size - 1)] * extra)])
        match value:
            case Signal():
                return select(self._name_of(value), size, low, high)
            case Slice():
                return self.text(value.value, width, value.start + low)
            case Concat():
                return _join(list(self._pieces(value, low, high)))
            case Operator(operator="u" | "s"):
                return self.text(value.operands[0], width, low)
        if self._is_shared(value):
            return select(self._wire(value), size, low, high)
        if not low and (width >= size or _cuts(value)):
            return self._compute(value, width)
        if self._branchless:
            # In a whole word, a sum needs no mask after each addition.
            whole = max(size, _WORD) if self._widens(value, 0) else size
            cast = f"{width}'({{{bare(self._compute(value, whole))}}} >> {low})"
            # Yosys, which proves this text, widens a condition to the width inside a cast.
            return f"(|{cast})" if width == 1 else cast
        return select(self._wire(value), size, low, high)

    def matches(self, test: Value, patterns: Sequence[str]) -> str:
        """The condition that `test` fits one of `patterns`, whose "-" is any bit."""
        terms = []
        for pattern in patterns:
            low, bits = len(pattern) - len(pattern.rstrip("-")), pattern.strip("-")
            field = self.text(test, len(bits), low) if bits else ""
            if len(bits) <= 1:
                terms.append({"": "1'b1", "1": field, "0": _invert(field)}[bits])
            elif "-" in bits:
                mask = _literal(int(bits.replace("0", "1").replace("-", "0"), 2), len(bits))
                wanted = _literal(int(bits.replace("-", "0"), 2), len(bits))
                terms.append(f"(({field} & {mask}) == {wanted})")
            else:
                terms.append(f"({field} == {_literal(int(bits, 2), len(bits))})")
        return terms[0] if len(terms) == 1 else "(" + " | ".join(terms or ["1'b0"]) + ")"

    def _is_shared(self, value: Value) -> bool:
        if isinstance(value, Operator) and value.operator == "~" and _is_wiring(value.operands[0]):
            return False
        return self._uses[id(value)] > 1 or id(value) in self._wires

    def _widens(self, value: Value, low: int) -> bool:
        """Whether `value` can simply be computed at a greater width."""
        wide = isinstance(value, Operator) and value.operator in ("+", "-", "*")
        return wide and not low and not self._is_shared(value)

    def _wire(self, value: Value) -> str:
        if id(value) not in self._wires:
            text = bare(self._compute(value, len(value)))
            self._wires[id(value)] = value, self._new_wire(value, len(value), text)
        return self._wires[id(value)][1]

    def _pieces(self, value: Concat, low: int, high: int) -> Iterator[str]:
        start = 0
        for part in value.parts:
            first, last = max(low, start), min(high, start + len(part))
            if first < last:
                yield self.text(part, last - first, first - start)
            start += len(part)

    def _compute(self, value: Value, width: int) -> str:
        """The outermost operator of `value`, giving `width` bits."""
        if isinstance(value, SwitchValue):
            return self._choice(value, width)
        if isinstance(value, Part):
            require(not value.value.shape().signed, "a variable part of a signed value")
            padded = Cat(value.value, Const(0, value.width))
            return self.text(padded >> value.offset * value.stride, width)
        require(isinstance(value, Operator), type(value).__name__)
        sign, (a, *rest) = value.operator, value.operands
        if sign in _REDUCTIONS:
            if len(a) <= 1:
                return self.text(a, 1) if len(a) else _literal(sign == "r&", 1)
            return f"({_REDUCTIONS[sign]}{self.text(a, len(a))})"
        if not rest:
            return _invert(self.text(a, width)) if sign == "~" else f"(-{self.text(a, width)})"
        (b,) = rest
        if sign in ("&", "|") and isinstance(b, Const) and len(value) == 1:
            return self.text(a if b.value == (sign == "&") else b, width)
        if sign in _MODULAR:
            left = self.text(a, width)
            chained = isinstance(a, Operator) and a.operator == sign and len(a.operands) == 2
            return f"({bare(left) if chained else left} {sign} {self.text(b, width)})"
        signed = a.shape().signed or b.shape().signed
        if sign in _COMPARISONS:
            common = max(1, *(len(x) + (signed and not x.shape().signed) for x in (a, b)))
            x, y = self.text(a, common), self.text(b, common)
            if signed and sign not in ("==", "!="):
                x, y = f"$signed({bare(x)})", f"$signed({bare(y)})"
            return f"({x} {sign} {y})"
        if sign == "//":
            require(not signed, "a division of signed values")
            common = max(len(a), len(b))
            x, y, zero = self.text(a, common), self.text(b, common), _literal(0, common)
            quotient = self._new_wire(value, common, f"{y} == {zero} ? {zero} : {x} / {y}")
            return select(quotient, common, 0, width)
        require(sign in ("<<", ">>"), sign)
        shifted, places = self.text(a, width), self.text(b, max(len(b), 1))
        if signed and sign == ">>":
            # Without braces, an unsigned context would make the shift a logical one.
            return f"{{$signed({bare(shifted)}) >>> {places}}}"
        return f"({shifted} {sign} {places})"

    def _choice(self, value: SwitchValue, width: int) -> str:
        test, cases = value.test, value.cases
        if len(cases) == 2 and cases[0][0] == ("0" * len(test),) and cases[1][0] is None:
            (_, otherwise), (_, chosen) = cases
            if isinstance(test, Const):
                return self.text(chosen if test.value else otherwise, width)
            condition = self.text(test.bool(), 1)
            a, b = self.text(chosen, width), self.text(otherwise, width)
            if self._branchless and isinstance(otherwise, Const) and not otherwise.value:
                return f"({_join([condition] * width)} & {a})"
            if self._branchless and _is_wiring(otherwise):
                return f"({b} ^ ({_join([condition] * width)} & ({a} ^ {b})))"
            return f"({condition} ? {a} : {b})"
        text = _literal(0, width)
        for patterns, result in reversed(cases):
            arm = self.text(result, width)
            text = arm if patterns is None else f"({self.matches(test, patterns)} ? {arm} : {text})"
        return text


def _invert(text: str) -> str:
    return text[1:] if text.startswith("~") else f"~{text}"


def _is_wiring(value: Value) -> bool:
    reinterprets = isinstance(value, Operator) and value.operator in ("u", "s")
    return reinterprets or isinstance(value, Signal | Const | Slice | Concat)


def _cuts(value: Value) -> bool:
    """Whether the low bits of `value` can be computed without its high bits."""
    return not isinstance(value, Operator) or value.operator in (*_MODULAR, "~", "<<")
