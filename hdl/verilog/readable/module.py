"""Prints a flattened design as one Verilog-2005 module."""

import linecache
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from amaranth import ClockDomain, Const, Signal, Value
from amaranth.hdl import Fragment
from amaranth.hdl._ast import Assign, Statement
from amaranth.lib import wiring

from .copies import without_copies
from .design import Port, elaborated
from .expressions import Expressions, bare, require, select
from .keywords import KEYWORDS
from .memories import contents, marks, port_statements, word
from .ordering import gathered
from .sections import (
    Section,
    aliases_in,
    fields,
    live_signals,
    registers_of,
    sections_of,
    values_in,
)

__all__ = ["readable_verilog"]

_COLUMNS = 100
# Vivado reads `keep`, Quartus `preserve` and `dont_merge`, and Synplify `syn_preserve`.
_KEEP = '(* keep = "true", preserve, dont_merge, syn_preserve = 1 *)'


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _indent(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else "" for line in lines]


def readable_verilog(
    design: wiring.Component,
    name: str,
    *,
    attributes: Mapping[str, Sequence[str]] | None = None,
    for_speed: bool = False,
) -> str:
    """`design` as the module `name`. `attributes` has lines to put before each port.

    Ports have the names that Amaranth gives them. `for_speed` gives the same logic in a form that
    Verilator runs faster, as SystemVerilog.
    """
    fragment, found = elaborated(design)
    printer, ports = _Printer(fragment, found, for_speed), []
    for port, signal, is_input in found:
        kind = "reg " if id(signal) in printer.registers else "wire"
        declaration = f"{'input ' if is_input else 'output'} {kind} {_range(len(signal))}{port}"
        ports.append("\n".join(_indent([*(attributes or {}).get(port, []), declaration])))
    body = [
        piece
        for line in _indent(printer.lines())
        for piece in _wrapped(line, len(line) - len(line.lstrip()))
    ]
    return "\n".join([f"module {name} (", ",\n".join(ports), ");", *body, "endmodule", ""])


def _wrapped(line: str, margin: int) -> list[str]:
    if len(line) <= _COLUMNS:
        return [line]
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.wrap(line, _COLUMNS, subsequent_indent=" " * (margin + 4), **options)


def _flip_flops(section: Section) -> list[Signal]:
    if section.memory:
        return [port._data for port in section.memory._read_ports if port._domain != "comb"]
    return section.registers


class _Printer:
    def __init__(self, fragment: Fragment, ports: Sequence[Port], for_speed: bool) -> None:
        self._sections, self._keeps = list(sections_of(fragment)), not for_speed
        if for_speed:
            self._sections = without_copies(self._sections)
        self._live = live_signals(self._sections, [port.signal for port in ports])
        if for_speed:
            self._sections = gathered(self._sections)
        self._names = {id(port.signal): port.name for port in ports}
        self._ports, self._taken = set(self._names), {*self._names.values(), *KEYWORDS}
        self._outputs = [port.signal for port in ports if not port.is_input]
        self.registers = {id(signal) for s in self._sections for signal in _flip_flops(s)}
        # A port of a submodule is usually just another signal, and is printed as that one.
        aliases = aliases_in(self._sections).items()
        self._aliases = {key: signal for key, signal in aliases if key not in self._ports}
        self._live = {key: signal for key, signal in self._live.items() if key not in self._aliases}
        self._plain = Counter(signal.name for signal in self._live.values())
        self._declarations: list[str] = []
        self._terms: list[str] = []
        self._block = ""
        roots = (value for section in self._sections for value in values_in(section))
        self._values = Expressions(roots, self._name_of, self._new_wire, branchless=for_speed)

    def lines(self) -> Iterator[str]:
        declared = [self._declare(section) for section in self._sections]
        undriven = [signal for key, signal in self._live.items() if key not in self._names]
        constants = [
            f"wire {_range(len(signal))}{self._name(signal, ('tied',))} = {self._initial(signal)};"
            for signal in undriven
        ]
        driven = {id(piece[0]) for section in self._sections for piece, _ in section.wires}
        driven |= {id(signal) for section in self._sections for signal in section.registers}
        constants += [
            f"assign {self._names[id(signal)]} = {self._initial(signal)};"
            for signal in self._outputs
            if id(signal) not in driven
        ]
        logic = []
        for section, declarations in zip(self._sections, declared, strict=True):
            self._declarations = declarations
            logic.append(self._logic(section))

        yield from ["", "// Signals, by the block that drives them.", *constants]
        for section, declarations in zip(self._sections, declared, strict=True):
            if declarations:
                yield from ["", f"// {'.'.join(section.path) or 'top'}", *declarations]
        for section, lines in zip(self._sections, logic, strict=True):
            if lines:
                title = f"// ---- {'.'.join(section.path) or 'top'} "
                yield from ["", title.ljust(_COLUMNS - 2, "-"), *lines]

    def _name_of(self, signal: Signal) -> str:
        while id(signal) in self._aliases:
            signal = self._aliases[id(signal)]
        return self._names[id(signal)]

    def _unique(self, name: str) -> str:
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
        number = 1
        while name in self._taken:
            name = f"{stem}_{(number := number + 1)}"
        self._taken.add(name)
        return name

    def _name(self, signal: Signal, path: Sequence[str]) -> str:
        """A numbered name stands alone. Any other gets the name of its block in front."""
        alone = self._plain[signal.name] == 1 and re.search(r"\D\d", signal.name)
        block = path[-1] if path else "top"
        self._names[id(signal)] = self._unique(signal.name if alone else f"{block}_{signal.name}")
        return self._names[id(signal)]

    def _initial(self, signal: Signal) -> str:
        return self._values.text(Const(signal.init), len(signal))

    def _is_kept(self, signal: Signal) -> bool:
        return self._keeps and signal.reset_less and bool(signal.attrs.get("keep"))

    def _declare(self, section: Section) -> list[str]:
        lines = []
        for signal in _flip_flops(section):
            if id(signal) in self._live:
                declaration = ""
                if id(signal) not in self._names:
                    lines += [_KEEP] * self._is_kept(signal)
                    declaration = f"reg  {_range(len(signal))}{self._name(signal, section.path)};"
                # A block RAM's output register cannot have an initial value.
                initial = f"initial {self._names[id(signal)]} = {self._initial(signal)};"
                lines.append(f"{declaration:<43} {'' if section.memory else initial}".strip())
        for signal in (*section.registers, *(piece[0] for piece, _ in section.wires)):
            if id(signal) in self._live and id(signal) not in self._names:
                keep = "(* keep *) " * bool(signal.attrs.get("keep"))
                lines.append(f"{keep}wire {_range(len(signal))}{self._name(signal, section.path)};")
        return lines

    def _new_wire(self, value: Value, width: int, text: str) -> str:
        """A wire for a term, named after the Python variable that held it."""
        variable = re.match(r"\s*(\w+) = ", linecache.getline(*value.src_loc))
        name = self._unique(f"{self._block}_{variable[1] if variable else 'term'}")
        self._declarations.append(f"wire {_range(width)}{name};")
        self._terms.append(f"assign {name} = {text};")
        return name

    def _logic(self, section: Section) -> list[str]:
        self._terms, self._block = [], section.path[-1] if section.path else "top"
        lines = []
        for (signal, low, high), value in section.wires:
            if id(signal) in self._live:
                target = select(self._names[id(signal)], len(signal), low, high)
                lines.append(f"assign {target} = {bare(self._values.text(value, high - low))};")
        if section.memory:
            lines += self._memory(section)
        elif domain := section.domain:
            lines += self._clocked(section.clocked, domain)
        return [*self._terms, *lines]

    def _clocked(self, statements: Sequence[Statement], domain: ClockDomain) -> list[str]:
        kept: list[Statement] = []
        others: list[Statement] = []
        for statement in statements:
            all_kept = all(map(self._is_kept, registers_of([statement])))
            (kept if all_kept else others).append(statement)
        registers = [signal for signal in registers_of(others) if id(signal) in self._live]
        resets = [
            f"{self._names[id(signal)]} <= {self._initial(signal)};"
            for signal in registers
            if domain.rst is not None and not signal.reset_less
        ]
        body, wakes = self._statements(others), ""
        if resets and domain.async_reset:
            require(len(resets) == len(registers), "an asynchronous reset of only some registers")
            reset = self._name_of(domain.rst)
            body, wakes = _branches([(reset, resets), (None, body)]), f" or posedge {reset}"
        elif resets:
            body += _branches([(self._name_of(domain.rst), resets)])
        # Yosys takes a flip-flop's attributes from its `always` block, and not from the `reg`.
        copies = self._always(domain, self._statements(kept), mark="(* keep *) ")
        return copies + self._always(domain, body, wakes=wakes)

    def _always(
        self, domain: ClockDomain, body: list[str], *, mark: str = "", wakes: str = ""
    ) -> list[str]:
        if not body:
            return []
        edge = f"{domain.clk_edge}edge {self._name_of(domain.clk)}"
        return [f"{mark}always @({edge}{wakes}) begin", *_indent(body), "end"]

    def _statements(self, statements: Iterable[Statement]) -> list[str]:
        """Clocked statements. Those that follow each other under one condition share its test."""
        blocks: list[list[tuple[str | None, list[str]]]] = []
        for statement in statements:
            if isinstance(statement, Assign):
                arms: list[tuple[str | None, list[str]]] = [(None, self._assignment(statement))]
            else:
                bodies = [self._statements(body) for _, body, _ in statement.cases]
                while bodies and not bodies[-1]:
                    bodies.pop()
                arms = [
                    (patterns and bare(self._values.matches(statement.test, patterns)), body)
                    for (patterns, _, _), body in zip(statement.cases, bodies, strict=False)
                ]
            if blocks and len(arms) == len(blocks[-1]) == 1 and arms[0][0] == blocks[-1][0][0]:
                blocks[-1][0][1].extend(arms[0][1])
            elif arms:
                blocks.append(arms)
        return [line for arms in blocks for line in _branches(arms)]

    def _assignment(self, assignment: Assign) -> list[str]:
        lines, start = [], 0
        for signal, low, high in fields(assignment.lhs):
            if id(signal) in self._live:
                name = self._names[id(signal)]
                value = bare(self._values.text(assignment.rhs, high - low, start))
                lines.append(f"{select(name, len(signal), low, high)} <= {value};")
            start += high - low
        return lines

    def _memory(self, section: Section) -> list[str]:
        memory, values = section.memory, self._values
        reads = [port for port in memory._read_ports if id(port._data) in self._live]
        if not reads:
            return []
        name = self._unique("_".join(section.path[-2:]))
        array = f"reg {_range(len(reads[0]._data))}{name} [0:{memory._data.depth - 1}];"
        self._declarations.append(marks(memory) + array)
        lines, clocked = contents(name, memory, values), defaultdict[str, list[str]](list)
        for port in (*memory._write_ports, *reads):
            if port._domain == "comb":
                lines.append(f"assign {self._names[id(port._data)]} = {word(name, port, values)};")
            else:
                clocked[port._domain] += port_statements(name, memory, port, values)
        for domain, body in clocked.items():
            lines += self._always(memory.domains[domain], body)
        return lines


def _branches(arms: Sequence[tuple[str | None, list[str]]]) -> list[str]:
    """An `if` with its `else`s. An arm whose condition is None is taken if no earlier one is."""
    if arms[0][0] is None:
        return arms[0][1]
    if len(arms) == 1 and len(arms[0][1]) == 1:
        return [f"if ({arms[0][0]}) {arms[0][1][0]}"]
    lines = []
    for k, (condition, body) in enumerate(arms):
        test = "" if condition is None else f"if ({condition}) "
        lines += [f"{'end else ' if k else ''}{test}begin", *_indent(body)]
    return [*lines, "end"]
