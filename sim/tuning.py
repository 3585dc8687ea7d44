"""Equivalent Verilog that Verilator turns into a small, fast simulator.

Left alone, Verilator copies a module's code for each instance. A clock of `video` is then one
function several times the size of the instruction cache, and fetching it sets the pace.
"""

import re
from collections import Counter

from ..hdl.verilog.yosys import INSTANCE, MODULE, NAME, merge_twins

__all__ = ["OPTIONS", "tune"]

#: Verilator's data-flow pass would specialise the instances again.
OPTIONS = ("-fno-dfg",)

# Below this many characters, passing the ports costs more than sharing the code saves.
_LARGE = 5000

_DECLARATION = re.compile(rf"(?m)^  (wire|reg|input|output) (?:\[(\d+):0\] )?({NAME}).*\n")
_IDENTIFIER = re.compile(rf"(?<![\w'$])(?:{NAME})")
# Amaranth gives every operator a wire of its own, with a number for a name.
_ASSIGNMENT = re.compile(r"(?m)^  assign (\\\$\d+ ) = (.*);\n")
_USE = re.compile(r"(?P<wire>\\\$\d+ )(?:\[(?P<high>\d+)(?::(?P<low>\d+))?\])?")


def tune(text: str) -> str:
    """The text of `to_verilog`, rewritten for Verilator with `OPTIONS`. Other forms are kept."""
    while (merged := merge_twins(text, _anonymous)) != text:
        text = merged
    text = MODULE.sub(lambda module: _Wires(module[0]).inlined(), text)
    instances = Counter(instance["module"] for instance in INSTANCE.finditer(text))
    return MODULE.sub(
        lambda m: _shared(m[0]) if instances[m["name"]] > 1 and len(m[0]) > _LARGE else m[0], text
    )


def _shared(module: str) -> str:
    """Public inputs are not replaced by their drivers, so every instance gets the same code."""
    module = re.sub(
        r"(?m)^(  input (?!(?:\w+_)?clk;).*);$", r"\1 /*verilator public_flat_rd*/;", module
    )
    return module.removesuffix("endmodule\n") + "  /*verilator no_inline_module*/\nendmodule\n"


def _anonymous(body: str) -> tuple[str, list[str]]:
    """A module's text with its signals numbered in order of use, and their names in that order."""
    declarations = list(_DECLARATION.finditer(body))
    declared, numbers = {found[3] for found in declarations}, dict[str, int]()

    def number(name: re.Match[str]) -> str:
        return f"@{numbers.setdefault(name[0], len(numbers))}" if name[0] in declared else name[0]

    code = _IDENTIFIER.sub(number, _DECLARATION.sub("", body))
    code += "".join(sorted(_IDENTIFIER.sub(number, found[0]) for found in declarations))
    return code, list(numbers)


class _Wires:
    """Puts a module's operators into their one reader, so that an idle stage computes nothing."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._widths = {name: int(high or 0) + 1 for _, high, name in _DECLARATION.findall(module)}
        mentions = Counter(use["wire"] for use in _USE.finditer(module))
        # Declared, assigned and read once; a port is mentioned more often.
        self._values = {
            wire: value
            for wire, value in _ASSIGNMENT.findall(module)
            if mentions[wire] == 3 and self._widths[wire] <= 64
        }

    def inlined(self) -> str:
        text = _ASSIGNMENT.sub(lambda m: "" if m[1] in self._values else m[0], self._module)
        text = _DECLARATION.sub(lambda m: "" if m[3] in self._values else m[0], text)
        return _USE.sub(self._read, text)

    def _width(self, operand: str) -> float:
        if select := re.fullmatch(rf"(?:{NAME})\[(\d+)(?::(\d+))?\]", operand):
            return int(select[1]) - int(select[2] or select[1]) + 1
        return self._widths.get(operand, float("inf"))

    def _is_exact_sum(self, wire: str) -> bool:
        """A sum that cannot overflow needs no mask."""
        terms = self._values.get(wire, "").split(" + ")
        return len(terms) == 2 and max(map(self._width, terms)) < self._widths[wire] < 32

    def _value(self, wire: str) -> str:
        value = self._values[wire]
        if self._is_exact_sum(wire):
            return " + ".join(
                f"({self._value(term)})" if self._is_exact_sum(term) else _USE.sub(self._read, term)
                for term in value.split(" + ")
            )
        # A branch on a pixel would be mispredicted.
        gate = re.fullmatch(r"([^?]+) \? ([^?]+) : \d+'h0+", value)
        if gate and self._width(gate[1]) == 1:
            value = f"{gate[2]} & {self._widths[wire]}'(-32'({gate[1]}))"
        return _USE.sub(self._read, value)

    def _read(self, use: re.Match[str]) -> str:
        wire, high = use["wire"], use["high"]
        if wire not in self._values:
            return use[0]
        # The cast gives the width of the assignment, and the braces make it unsigned.
        width = 32 if high and self._is_exact_sum(wire) else self._widths[wire]
        whole = f"{{{width}'({self._value(wire)})}}"
        if high is None:
            return whole
        low = int(use["low"] or high)
        return f"{int(high) - low + 1}'({whole} >> {low})"
