"""Prints a flattened design as one Verilog-2005 module."""

import linecache
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from amaranth import Const, Signal, Value
from amaranth.hdl import Fragment
from amaranth.hdl._ast import Assign, Statement
from amaranth.lib import wiring

from .expressions import Expressions, bare, select
from .keywords import KEYWORDS
from .ordering import readers_first
from .sections import Section, fields, live_signals, registers_of, sections_of, values_in

__all__ = ["readable_verilog"]

_COLUMNS = 100
# Quartus refuses a loop of more than 5,000 turns.
_LONGEST_LOOP = 1024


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

    The design has plain ports, and drives a `sync` domain of its own from them, or its first
    submodule does. `for_speed` gives the same logic in a form that Verilator runs faster.
    """
    printer = _Printer(design, for_speed)
    ports = []
    for port, member in design.signature.members.items():
        direction = "input " if member.flow == wiring.In else "output"
        declaration = f"{direction} wire {_range(len(getattr(design, port)))}{port}"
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


class _Printer:
    def __init__(self, design: wiring.Component, for_speed: bool) -> None:
        fragment = Fragment.get(design, None)
        self._sections = list(sections_of(fragment))
        while "sync" not in fragment.domains:
            fragment = fragment.subfragments[0][0]
        self._domain = fragment.domains["sync"]
        if for_speed:
            clocked = readers_first(self._sections)
            self._sections = [replace(section, clocked=()) for section in self._sections]
            self._sections.append(Section(("registers",), clocked=clocked))
        ports = {name: getattr(design, name) for name in design.signature.members}
        self._live = live_signals(
            self._sections, [*ports.values(), self._domain.clk, self._domain.rst]
        )
        self._names = {id(signal): name for name, signal in ports.items()}
        self._ports, self._taken = set(self._names), {*ports, *KEYWORDS}
        # A port of a submodule is usually just another signal, and is printed as that one.
        self._aliases = {
            id(signal): value
            for section in self._sections
            for (signal, low, high), value in section.wires
            if isinstance(value, Signal) and len(value) == len(signal) == high - low
            if id(signal) not in self._ports
        }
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

    def _declare(self, section: Section) -> list[str]:
        lines = []
        for signal in section.registers:
            if id(signal) in self._live:
                assert id(signal) not in self._ports, "a port must not be a register itself"
                name = self._name(signal, section.path)
                # A block RAM's output register cannot have an initial value.
                initial = "" if section.memory else f"initial {name} = {self._initial(signal)};"
                lines.append(f"{f'reg  {_range(len(signal))}{name};':<43} {initial}".rstrip())
        for (signal, _, _), _ in section.wires:
            if id(signal) in self._live and id(signal) not in self._names:
                lines.append(f"wire {_range(len(signal))}{self._name(signal, section.path)};")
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
            clocked = self._memory(section, lines)
        else:
            clocked = self._statements(section.clocked)
            resets = [
                f"{self._names[id(signal)]} <= {self._initial(signal)};"
                for signal in registers_of(section.clocked)
                if id(signal) in self._live and not signal.reset_less
            ]
            if resets:
                clocked += _branches([(self._name_of(self._domain.rst), resets)])
        if clocked:
            clock = self._name_of(self._domain.clk)
            lines += [f"always @(posedge {clock}) begin", *_indent(clocked), "end"]
        return [*self._terms, *lines]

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

    def _memory(self, section: Section, lines: list[str]) -> list[str]:
        """Add a memory's contents to `lines`, and return the statements of its ports."""
        memory, text = section.memory, self._values.text
        if not any(id(signal) in self._live for signal in section.registers):
            return []
        name, words = self._unique("_".join(section.path[-2:])), list(memory._data.init)
        width = len(section.registers[0])
        marks = "".join(f"(* {key} *) " for key in memory._attrs)
        self._declarations.append(f"{marks}reg {_range(width)}{name} [0:{len(words) - 1}];")
        if any(words):
            values = (f"{name}[{k}] = {text(Const(word), width)};" for k, word in enumerate(words))
            lines += ["initial begin", *_indent(values), "end"]
        else:
            lines += _zeroed(name, len(words))

        def word(port: Any) -> str:
            return f"{name}[{bare(text(port._addr, max(len(port._addr), 1)))}]"

        clocked = []
        for port in memory._write_ports:
            assert len(port._en) == 1, "a memory must be written in whole words"
            write = f"{word(port)} <= {bare(text(port._data, width))};"
            clocked += _branches([(bare(text(port._en, 1)), [write])])
        for port in memory._read_ports:
            assert port._domain == "sync" and not port._transparent_for
            read = f"{self._names[id(port._data)]} <= {word(port)};"
            clocked += _branches([(bare(text(port._en, 1)), [read])])
        return clocked


def _zeroed(name: str, depth: int) -> list[str]:
    turns = min(depth, _LONGEST_LOOP)
    return [
        f"initial begin : {name}_zeros",
        "  integer page, word;",
        f"  for (page = 0; page < {depth}; page = page + {turns})",
        f"    for (word = page; word < page + {turns} && word < {depth}; word = word + 1)",
        f"      {name}[word] = 0;",
        "end",
    ]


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
