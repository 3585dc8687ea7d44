"""The one register map. The hardware, the compiler, the C header and the manual all read it.

Registers are 16-bit words at word addresses. An address and a field's position are the same on
every core; a core lacks the registers of the cells and features that it does not have.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property

from .cores import FEATURES, MAX_HEIGHT, Core

__all__ = [
    "MAGIC",
    "MAP_VERSION",
    "WORD",
    "Block",
    "Border",
    "Field",
    "GreyMode",
    "Limit",
    "PointOp",
    "Register",
    "RegisterMap",
    "Table",
    "read_core",
    "register_map",
]

WORD = 16
MAGIC = 0x4D50
MAP_VERSION = 1


class Border(IntEnum):
    IGNORE = 0
    CONSTANT = 1
    REPLICATE = 2


class GreyMode(IntEnum):
    SUP = 0
    VOLUMIC = 1
    THIN = 2
    HIT_OR_MISS = 3


class Limit(IntEnum):
    NONE = 0
    MIN = 1
    MAX = 2


class PointOp(IntEnum):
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
                raise ValueError(f"{self.name} has no field {name} that holds {value}")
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


def _single(address: int, name: str, width: int, doc: str, constant: int | None = None) -> Register:
    return Register(name, address, (Field(name, width, doc, constant=constant),))


def _routes(address: int, planes: int, sources: str, width: int = 2) -> Register:
    fields = (Field(f"route{k}", width, f"Plane {k} takes {sources}", 2 * k) for k in range(planes))
    return Register("route", address, tuple(fields))


def _identity(core: Core) -> Block:
    bits = ", ".join(f"{bit} {name}" for bit, name in enumerate(FEATURES))
    values = [
        ("magic", MAGIC, f"{MAGIC:#06x}"),
        ("version", MAP_VERSION, "Version of this map"),
        ("lanes", core.lanes, "Pixels in a beat"),
        ("depth", core.depth, "Bits in a pixel"),
        ("max_width", core.max_width, "The widest frame"),
        ("grey_cells", core.grey_cells, "Number of grey cells"),
        ("binary_cells", core.binary_cells, "Number of binary cells"),
        ("planes", core.planes, "Planes along the grey cells"),
        ("features", sum(1 << FEATURES.index(f) for f in core.features), f"Bits: {bits}"),
        ("fast", int(core.fast), "1 if built with the deep pipeline"),
    ]
    registers = (_single(k, name, WORD, doc, value) for k, (name, value, doc) in enumerate(values))
    return Block("identity", tuple(registers), writable=False)


def _status(core: Core) -> Block:
    area = (core.max_width * MAX_HEIGHT).bit_length()
    flags = (
        Field("busy", 1, "A frame is in the processor; the other results are valid when 0"),
        Field("unsettled", 1, "A watched cell, or the sweep, changed a pixel", 1),
        Field("sweep_changed", 1, "Idempotence register of the sweep", 2),
    )
    registers = (
        Register("flags", 0x10, flags),
        _single(0x11, "grey_changed", core.grey_cells, "Idempotence registers, a bit a cell"),
        _single(0x12, "binary_changed", core.binary_cells, "Idempotence registers, a bit a cell"),
        _single(0x14, "area", area, "Pixels set in the binary result; without one, pixels above 0"),
        _single(0x16, "cycles", 32, "Clocks of the pass, stalls included"),
        _single(0x18, "volume", area + core.depth, "Sum of the output's pixels"),
    )
    return Block("status", registers, writable=False)


def _frame(core: Core) -> Block:
    registers = (
        _single(0x20, "width", core.max_width.bit_length(), "Pixels in a row, from 1"),
        _single(0x21, "height", WORD, "Rows, from 1"),
    )
    return Block("frame", registers)


def _flow(core: Core) -> Block:
    control = [
        Field("use_b", 1, "The pass reads stream B as well as A"),
        Field("binary", 1, "Go through the binary cells; else the output is the point's `side`", 6),
    ]
    if core.has("recursive"):
        control += [
            Field("sweep", 1, "Reconstruct A under B in one raster sweep, bypassing all cells", 1),
            Field("backward", 1, "The sweep's streams run backward: beats and lanes reversed", 2),
            Field("dual", 1, "The sweep reconstructs by erosion", 3),
            Field("diagonal", 1, "The sweep is 8-connected, not 4-connected", 4),
            Field("hex", 1, "The sweep is 6-connected", 5),
        ]
    routes = _routes(0x29, core.planes, "stream A (0) or B (1)", width=1)
    return Block("flow", (Register("control", 0x28, tuple(control)), routes))


def _point(core: Core) -> Block:
    control = (
        Field("op", 3, "Operation on plane 0 and y; it saturates", choices=PointOp),
        Field("use_plane", 1, "y is plane 1, not `operand`", 3),
        Field("use_table", 1, "The result goes through the table", 4),
        Field("side", 2, "Output where binary plane 0 is set: result, plane 1, 2, `ink`", 5),
    )
    sources = ("the result", "plane 1", "plane 2 (plane 0 if the core has two)")
    registers = (
        Register("control", 0x40, control),
        _single(0x41, "operand", core.depth, "y, unless `use_plane`"),
        _single(0x42, "ink", core.depth, "See `side`"),
        _single(0x43, "fill", core.depth, "Output where binary plane 0 is clear"),
        *(
            _single(0x44 + k, f"level{k}", core.depth, f"Bit {k} is set where {source} exceeds it")
            for k, source in enumerate(sources)
        ),
    )
    index = "the result + (y << depth)" if core.two_input_table else "the result"
    table = Table(0x800, core.table_entries, core.depth, f"Indexed by {index}")
    return Block("point", registers, table=table)


def _window_fields() -> list[Field]:
    return [
        Field("hex", 1, "Hexagonal grid: on odd rows the taps above and below move one right"),
        Field("border", 2, "What taps outside the frame see", 1, Border),
        Field("watch", 1, "The idempotence register counts towards `unsettled`", 3),
    ]


def _grey(core: Core, cell: int) -> Block:
    base = 0x100 + 0x20 * cell
    control = [
        *_window_fields(),
        Field("invert", 1, "Complement pixels before and after, which turns SUP into INF", 4),
    ]
    if core.has("weights") or core.has("thinning"):
        control.append(Field("mode", 2, "What the cell computes", 5, GreyMode))
    if core.has("geodesic"):
        control.append(Field("limit", 2, "Then take the min or max with plane 1", 7, Limit))
    registers = [
        Register("control", base, tuple(control)),
        _routes(base + 1, core.planes, "plane 0, 1, 2 or (3) the result"),
        _single(base + 2, "mask", 9, "Taps of the SUP; bit 3 x row + column"),
        _single(base + 3, "outside", core.depth, "The constant border; complement it if `invert`"),
    ]
    if core.has("thinning"):
        doc = "Taps of the INF in THIN and HIT_OR_MISS, apart from `mask`; else 0"
        registers.append(_single(base + 4, "inner", 9, doc))
    if core.ranks:
        ranks = (
            Field("rank", 4, "Taps above the one chosen: 0 for a SUP; with `inner`, its count"),
            Field("inner_rank", 4, "The count of `inner`, less 1", 4),
        )
        registers.append(Register("rank", base + 5, ranks))
    if core.has("weights"):
        ties = "A bit for each pair of taps i < j, in order: set if j wins when their sums tie"
        registers += [
            _single(base + 6, "bias", core.depth, "Taken from the winning sum in mode SUP"),
            _single(base + 7, "ties", 36, ties),
            *(
                _single(base + 16 + tap, f"weight{tap}", core.depth, f"Added to tap {tap}")
                for tap in range(9)
            ),
        ]
    return Block(f"grey{cell}", tuple(registers))


def _router(base: int, inputs: str) -> tuple[Register, ...]:
    return (
        _routes(base + 1, 3, "plane 0, 1, 2 or (3) the result of `logic`"),
        _single(base + 2, "logic", 16, f"Truth table over {inputs}, from the index's bit 0 up"),
    )


def _binary(cell: int) -> Block:
    base = 0x400 + 0x40 * cell
    control = (*_window_fields(), Field("outside", 1, "The border, unless it replicates", 4))
    registers = (Register("control", base, control), *_router(base, "the planes and the rule"))
    doc = "The rule: bit n of the 512 is the result for the window n; bit 3 x row + column of n"
    return Block(f"binary{cell}", registers, table=Table(base + 0x20, 32, WORD, doc))


@cache
def register_map(core: Core) -> RegisterMap:
    """The registers of `core`."""
    return RegisterMap(
        identity=_identity(core),
        status=_status(core),
        frame=_frame(core),
        flow=_flow(core),
        point=_point(core),
        logic=Block("logic", _router(0x30, "the three thresholded planes")),
        grey=tuple(_grey(core, cell) for cell in range(core.grey_cells)),
        binary=tuple(_binary(cell) for cell in range(core.binary_cells)),
    )


def read_core(read: Callable[[int], int]) -> Core:
    """The core that a device's identity registers describe, given a function that reads a word."""
    values = _identity(Core()).decode(read)
    if (values.pop("magic"), values.pop("version")) != (MAGIC, MAP_VERSION):
        raise ValueError(
            f"the device is no morphpipe processor with register map {MAP_VERSION}; rebuild it"
        )
    features = tuple(name for bit, name in enumerate(FEATURES) if values["features"] >> bit & 1)
    return Core.from_mapping(values | {"features": features, "fast": bool(values["fast"])}).named()
