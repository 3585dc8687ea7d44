"""Flattens a design into sections, one for each submodule, and finds the logic that matters."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from amaranth import ClockDomain, Const, Signal, Value
from amaranth.hdl import Fragment
from amaranth.hdl._ast import Assign, Concat, Operator, Slice, Statement, Switch, SwitchValue
from amaranth.hdl._ir import RequirePosedge
from amaranth.hdl._mem import MemoryInstance

from .expressions import operands, require

__all__ = [
    "Section",
    "assignments",
    "fields",
    "live_signals",
    "registers_of",
    "sections_of",
    "signals_behind",
    "values_in",
    "wire_sources",
]

#: Some bits of a signal: the signal, the lowest bit, and the bit above the highest.
Field = tuple[Signal, int, int]


@dataclass
class Section:
    """One submodule: its combinational `wires`, and its statements `clocked` by one `domain`.

    A submodule with several domains has a section for each. A `memory` has one, whose `registers`
    are the data of its read ports.
    """

    path: tuple[str, ...]
    wires: list[tuple[Field, Value]] = field(default_factory=list)
    clocked: Sequence[Statement] = ()
    registers: list[Signal] = field(default_factory=list)
    memory: Any = None
    domain: ClockDomain | None = None


def fields(target: Value) -> list[Field]:
    """What an assignment to `target` writes, low bits first."""
    match target:
        case Signal():
            return [(target, 0, len(target))] if len(target) else []
        case Concat():
            return [piece for part in target.parts for piece in fields(part)]
        case Operator(operator="u" | "s"):
            return fields(target.operands[0])
    require(isinstance(target, Slice), "an assignment to a variable place")
    pieces, start = [], 0
    for signal, low, high in fields(target.value):
        first, last = max(target.start - start, 0), min(target.stop - start, high - low)
        if first < last:
            pieces.append((signal, low + first, low + last))
        start += high - low
    return pieces


def assignments(
    statements: Iterable[Statement], under: tuple[Value, ...] = ()
) -> Iterator[tuple[Assign, tuple[Value, ...]]]:
    """Each assignment, with the conditions under which it is made."""
    for statement in statements:
        if isinstance(statement, Assign):
            yield statement, under
            continue
        require(isinstance(statement, Switch), type(statement).__name__)
        for k, (_, body, _) in enumerate(statement.cases):
            cases = [(case[0], int(j == k)) for j, case in enumerate(statement.cases[: k + 1])]
            yield from assignments(body, (*under, SwitchValue(statement.test, cases)))


def _bits(value: Value, low: int, high: int) -> Value:
    """Bits of `value`, which is extended if it is too short."""
    if high > len(value):
        value = value | Const(0, high)
    return value[low:high]


def _wires(statements: Iterable[Statement]) -> list[tuple[Field, Value]]:
    """Combinational statements as one value for each stretch of each signal."""
    writes: dict[int, list[tuple[Field, Value, int, tuple[Value, ...]]]] = defaultdict(list)
    for assignment, under in assignments(statements):
        start = 0
        for piece in fields(assignment.lhs):
            writes[id(piece[0])].append((piece, assignment.rhs, start, under))
            start += piece[2] - piece[1]
    wires = []
    for entries in writes.values():
        signal = entries[0][0][0]
        edges = sorted({0, len(signal), *(edge for entry in entries for edge in entry[0][1:])})
        for low, high in pairwise(edges):
            value: Value = Const(signal.init >> low, high - low)
            for (_, first, last), source, start, under in entries:
                if first <= low and high <= last:
                    start += low - first
                    new = _bits(source, start, start + high - low) if start else source
                    for condition in reversed(under):
                        new = SwitchValue(condition, [(0, value), (None, new)])
                    value = new
            wires.append(((signal, low, high), value))
    return wires


def registers_of(clocked: Iterable[Statement]) -> list[Signal]:
    written = (piece[0] for entry, _ in assignments(clocked) for piece in fields(entry.lhs))
    return list({id(signal): signal for signal in written}.values())


def sections_of(fragment: Fragment, path: tuple[str, ...] = ()) -> Iterator[Section]:
    if isinstance(fragment, MemoryInstance):
        data = [port._data for port in fragment._read_ports]
        yield Section(path, registers=data, memory=fragment)
        return
    if isinstance(fragment, RequirePosedge):  # a note that Amaranth's synchronisers leave
        return
    require(type(fragment) is Fragment, type(fragment).__name__)
    wires = _wires(fragment.statements.get("comb", []))
    for name in [name for name in fragment.statements if name != "comb"] or ["sync"]:
        clocked, domain = fragment.statements.get(name, []), fragment.domains.get(name)
        yield Section(path, wires, clocked, registers_of(clocked), domain=domain)
        wires = []
    for k, (child, name, _) in enumerate(fragment.subfragments):
        yield from sections_of(child, (*path, name or f"part{k}"))


def _memory_inputs(memory: Any) -> list[Value]:
    ports = [*memory._read_ports, *memory._write_ports]
    values = [value for port in ports for value in (port._addr, port._en)]
    values += [memory.domains[port._domain].clk for port in ports if port._domain != "comb"]
    return values + [port._data for port in memory._write_ports]


def values_in(section: Section) -> Iterator[Value]:
    """Every value that a section reads, once for each place where it is printed."""
    yield from (value for _, value in section.wires)
    pending = list(section.clocked)
    while pending:
        statement = pending.pop()
        if isinstance(statement, Assign):
            yield statement.rhs
        else:
            yield statement.test
            pending += (inner for _, body, _ in statement.cases for inner in body)
    if section.memory:
        yield from _memory_inputs(section.memory)


def aliases_in(sections: Iterable[Section]) -> dict[int, Signal]:
    """For each wire that is just another signal, by its `id`: that signal."""
    return {
        id(signal): value
        for section in sections
        for (signal, low, high), value in section.wires
        if isinstance(value, Signal) and len(value) == len(signal) == high - low
    }


def wire_sources(sections: Iterable[Section]) -> dict[int, list[Value]]:
    """The values that drive each combinational signal, by its `id`."""
    sources: dict[int, list[Value]] = defaultdict(list)
    for section in sections:
        for (signal, _, _), value in section.wires:
            sources[id(signal)].append(value)
    return sources


def live_signals(sections: Sequence[Section], outputs: Iterable[Signal]) -> dict[int, Signal]:
    """The signals on which `outputs` depend, by their `id`."""
    sources = wire_sources(sections)
    for section in sections:
        for assignment, under in assignments(section.clocked):
            for signal, _, _ in fields(assignment.lhs):
                sources[id(signal)] += [assignment.rhs, *under]
        if domain := section.domain:
            for signal in section.registers:
                resets = domain.rst is not None and not signal.reset_less
                sources[id(signal)] += [domain.clk, domain.rst] if resets else [domain.clk]
        if section.memory:
            for signal in section.registers:
                sources[id(signal)] += _memory_inputs(section.memory)
    return signals_behind(outputs, sources)


def signals_behind(values: Iterable[Value], sources: dict[int, list[Value]]) -> dict[int, Signal]:
    """The signals in `values`, and in their `sources` and so on, by their `id`."""
    seen: dict[int, Value] = {}
    pending = list(values)
    while pending:
        value = pending.pop()
        if id(value) not in seen:
            seen[id(value)] = value
            pending += sources[id(value)] if isinstance(value, Signal) else operands(value)
    return {key: value for key, value in seen.items() if isinstance(value, Signal) and len(value)}
