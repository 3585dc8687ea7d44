"""Orders clocked statements so that a simulator can update registers in place.

Verilator copies a register on every clock if anything reads it after its assignment. With each
statement after those that read what it writes, a pipeline needs no copies. The order of
non-blocking assignments to different registers does not change their meaning.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl._ast import Statement

from .sections import Section, assignments, fields, signals_behind, wire_sources

__all__ = ["gathered", "readers_first"]


def gathered(sections: Sequence[Section]) -> list[Section]:
    """The same logic, with all the clocked statements of each domain in one section."""
    domains = {id(s.domain): s.domain for s in sections if s.clocked}
    bare = [replace(section, clocked=()) for section in sections]
    blocks = []
    for domain in domains.values():
        own = [s if s.domain is domain else b for s, b in zip(sections, bare, strict=True)]
        blocks.append(Section(("registers",), clocked=readers_first(own), domain=domain))
    return [*bare, *blocks]


def readers_first(sections: Sequence[Section]) -> list[Statement]:
    """The clocked statements of all `sections`. Those that write one register keep their order."""
    statements = [statement for section in sections for statement in section.clocked]
    wires = wire_sources(sections)
    writes: list[set[int]] = []
    readers: dict[int, list[int]] = defaultdict(list)
    for k, statement in enumerate(statements):
        made = list(assignments([statement]))
        writes.append({id(piece[0]) for entry, _ in made for piece in fields(entry.lhs)})
        read = [value for entry, under in made for value in (entry.rhs, *under)]
        for register in signals_behind(read, wires):
            readers[register].append(k)

    order: list[int] = []
    seen: set[int] = set()
    pending = [(k, False) for k in range(len(statements))]
    while pending:
        k, ready = pending.pop()
        if ready:
            order.append(k)
        elif k not in seen:
            seen.add(k)
            pending.append((k, True))
            pending += ((j, False) for register in writes[k] for j in readers[register])

    # A statement may not pass an earlier one that writes the same register.
    place = {k: position for position, k in enumerate(order)}
    latest: dict[int, int] = defaultdict(int)
    for k, registers in enumerate(writes):
        place[k] = max([place[k], *(latest[register] for register in registers)])
        latest |= dict.fromkeys(registers, place[k])
    return [statements[k] for k in sorted(range(len(statements)), key=place.__getitem__)]
