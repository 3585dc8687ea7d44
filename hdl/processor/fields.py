"""The parts that a register map is made of, and the named codes of its fields."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from ..common.errors import ParameterError

__all__ = [
    "WORD",
    "Block",
    "Border",
    "Field",
    "Foreground",
    "GreyMode",
    "Limit",
    "PointOp",
    "Register",
    "RegisterMap",
    "Source",
    "Table",
    "single",
]

#: Bits in a register word.
WORD = 16


class Border(IntEnum):
    """What a window's taps see outside the frame."""

    IGNORE = 0
    CONSTANT = 1
    REPLICATE = 2


class GreyMode(IntEnum):
    """What a full grey cell computes; see `cells.full`."""

    SUP = 0
    VOLUMIC = 1
    THIN = 2
    HIT_OR_MISS = 3


class Limit(IntEnum):
    """How a grey cell combines its result with plane 1."""

    NONE = 0
    MIN = 1
    MAX = 2


class Source(IntEnum):
    """An input of a cell's crossbar."""

    PLANE0 = 0
    PLANE1 = 1
    PLANE2 = 2
    RESULT = 3


class Foreground(IntEnum):
    """What the point stage sends towards the output; the register field is called `side`."""

    RESULT = 0
    PLANE1 = 1
    PLANE2 = 2
    CONSTANT = 3


class PointOp(IntEnum):
    """The point stage's arithmetic, which saturates. DISTANCE is the absolute difference."""

    ADD = 0
    SUBTRACT = 1
    DISTANCE = 2
    MIN = 3
    MAX = 4
    AND = 5
    OR = 6
    XOR = 7


@dataclass(frozen=True)
class Field:
    """A named value. `choices` names its codes; `constant` is what an identity field holds."""

    name: str
    width: int
    doc: str
    offset: int = 0
    choices: type[IntEnum] | None = None
    constant: int | None = None


@dataclass(frozen=True)
class Register:
    """Fields at one address. A field wider than a word goes on in the next ones, low word first."""

    name: str
    address: int
    fields: tuple[Field, ...]

    @property
    def words(self) -> int:
        return -(-max(field.offset + field.width for field in self.fields) // WORD)


@dataclass(frozen=True)
class Table:
    """A memory that is written one entry to a word."""

    address: int
    entries: int
    width: int
    doc: str


@dataclass(frozen=True)
class Block:
    """The registers of one part of the processor: settings if `writable`, else read-only."""

    name: str
    registers: tuple[Register, ...]
    writable: bool = True
    table: Table | None = None

    @cached_property
    def fields(self) -> dict[str, Field]:
        return {field.name: field for register in self.registers for field in register.fields}

    def encode(self, **values: int) -> dict[int, int]:
        """Every word of the block by address, with the named fields set and the others zero."""
        fields = self.fields
        for name, value in values.items():
            if name not in fields or not 0 <= value < 1 << fields[name].width:
                raise ParameterError(f"{self.name} has no field {name} that holds {value}")
        words = {}
        for register in self.registers:
            packed = sum(int(values.get(f.name, 0)) << f.offset for f in register.fields)
            for index in range(register.words):
                words[register.address + index] = packed >> WORD * index & 0xFFFF
        return words

    def decode(self, read: Callable[[int], int]) -> dict[str, int]:
        """Every field's value, given a function that reads a word."""
        values = {}
        for register in self.registers:
            packed = sum(read(register.address + i) << WORD * i for i in range(register.words))
            for field in register.fields:
                values[field.name] = packed >> field.offset & (1 << field.width) - 1
        return values


@dataclass(frozen=True)
class RegisterMap:
    """A core's blocks. Iterating gives them in address order."""

    identity: Block
    status: Block
    frame: Block
    flow: Block
    logic: Block
    grey: tuple[Block, ...]
    binary: tuple[Block, ...]
    point: Block

    def __iter__(self) -> Iterator[Block]:
        yield from (self.identity, self.status, self.frame, self.flow, self.logic, self.point)
        yield from (*self.grey, *self.binary)

    @property
    def address_width(self) -> int:
        assert self.point.table is not None
        return (self.point.table.address + self.point.table.entries - 1).bit_length()


def single(address: int, name: str, width: int, doc: str, constant: int | None = None) -> Register:
    """A register that holds one field, of the same name."""
    return Register(name, address, (Field(name, width, doc, constant=constant),))
