"""Merges registers that always hold the same value.

A fast core copies its clock enable and its settings hundreds of times, to keep wires short. A
simulator gains nothing from that, and would update and test every copy on every clock.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

from amaranth import Const, Signal, Value
from amaranth.hdl._ast import Assign, Operator, Slice

from .sections import Section, aliases_in, assignments, fields

__all__ = ["without_copies"]


def without_copies(sections: Sequence[Section]) -> list[Section]:
    """The same logic, in which a register that repeats an earlier one is a wire from it."""
    made = (entry for section in sections for entry, _ in assignments(section.clocked))
    writes = Counter(id(piece[0]) for entry in made for piece in fields(entry.lhs))
    plain = [
        (id(section.domain), statement.lhs, statement.rhs)
        for section in sections
        for statement in section.clocked
        if isinstance(statement, Assign) and writes[id(statement.lhs)] == 1
    ]
    aliases, copies = aliases_in(sections), dict[int, Signal]()

    def form(value: Value) -> Hashable:
        """The same for two values only if they are equal."""
        while (other := aliases.get(id(value), copies.get(id(value)))) is not None:
            if other.shape() != value.shape():
                break
            value = other
        match value:
            case Const():
                return repr(value)
            case Slice():
                return value.start, value.stop, form(value.value)
            case Operator():
                return value.operator, *map(form, value.operands)
        return id(value)

    # Copies of copies are found once their sources have been merged.
    count = -1
    while count < (count := len(copies)):
        first: dict[Hashable, Signal] = {}
        for domain, register, value in plain:
            if id(register) not in copies:
                key = domain, len(register), register.init, register.reset_less, form(value)
                if first.setdefault(key, register) is not register:
                    copies[id(register)] = first[key]

    return [
        replace(
            section,
            wires=section.wires
            + [((r, 0, len(r)), copies[id(r)]) for r in section.registers if id(r) in copies],
            clocked=[
                statement
                for statement in section.clocked
                if not (isinstance(statement, Assign) and id(statement.lhs) in copies)
            ],
            registers=[register for register in section.registers if id(register) not in copies],
        )
        for section in sections
    ]
