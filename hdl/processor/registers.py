"""The one register map. The hardware, the compiler, the C header and the manual all read it.

Registers are 16-bit words at word addresses. An address and a field's position are the same on
every core; a core lacks the registers of the cells and features that it does not have.
"""

from collections.abc import Callable
from functools import cache

from ..common.errors import ParameterError
from .cells import CELL_KINDS, CellKind
from .cores import FEATURES, MAX_HEIGHT, Core
from .fields import (
    WORD,
    Block,
    Border,
    Field,
    GreyMode,
    Limit,
    PointOp,
    Register,
    RegisterMap,
    Table,
    single,
)

__all__ = [
    "IDENTITY_WORDS",
    "MAGIC",
    "MAP_VERSION",
    "MIXED_MAP_VERSION",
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
    "grey_block",
    "read_core",
    "register_map",
]

MAGIC = 0x4D50
#: The version that a core reports if all its grey cells are full ones.
MAP_VERSION = 1
#: The version that other cores report. Their identity goes on with the kind of each grey cell.
MIXED_MAP_VERSION = 2
#: The length of the identity block in each version.
IDENTITY_WORDS = {MAP_VERSION: 10, MIXED_MAP_VERSION: 14}

_KIND_BITS = 4


def _routes(address: int, planes: int, sources: str, width: int = 2) -> Register:
    fields = (Field(f"route{k}", width, f"Plane {k} takes {sources}", 2 * k) for k in range(planes))
    return Register("route", address, tuple(fields))


def _identity(core: Core) -> Block:
    bits = ", ".join(f"{bit} {name}" for bit, name in enumerate(FEATURES))
    values = [
        ("magic", MAGIC, f"{MAGIC:#06x}"),
        ("version", MIXED_MAP_VERSION if core.cell_kinds else MAP_VERSION, "Version of this map"),
        ("lanes", core.lanes, "Pixels in a beat"),
        ("depth", core.depth, "Bits in a pixel"),
        ("max_width", core.max_width, "The widest frame"),
        ("grey_cells", core.grey_cells, "Number of grey cells"),
        ("binary_cells", core.binary_cells, "Number of binary cells"),
        ("planes", core.planes, "Planes along the grey cells"),
        ("features", sum(1 << FEATURES.index(f) for f in core.features), f"Bits: {bits}"),
        ("fast", int(core.fast), "1 if built with the deep pipeline"),
    ]
    if core.cell_kinds:
        codes = sum(kind.code << _KIND_BITS * k for k, kind in enumerate(core.kinds))
        legend = ", ".join(f"{kind.code} {name}" for name, kind in CELL_KINDS.items())
        for word in range(IDENTITY_WORDS[MIXED_MAP_VERSION] - len(values)):
            first = word * WORD // _KIND_BITS
            doc = f"Kinds of grey cells {first} to {first + 3}, 4 bits each from bit 0: {legend}"
            values.append((f"kinds{word}", codes >> WORD * word & 0xFFFF, doc))
    registers = (single(k, name, WORD, doc, value) for k, (name, value, doc) in enumerate(values))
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
        single(0x11, "grey_changed", core.grey_cells, "Idempotence registers, a bit a cell"),
        single(0x12, "binary_changed", core.binary_cells, "Idempotence registers, a bit a cell"),
        single(0x14, "area", area, "Pixels set in the binary result; without one, pixels above 0"),
        single(0x16, "cycles", 32, "Clocks of the pass, stalls included"),
        single(0x18, "volume", area + core.depth, "Sum of the output's pixels"),
    )
    return Block("status", registers, writable=False)


def _frame(core: Core) -> Block:
    registers = (
        single(0x20, "width", core.max_width.bit_length(), "Pixels in a row, from 1"),
        single(0x21, "height", WORD, "Rows, from 1"),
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
        single(0x41, "operand", core.depth, "y, unless `use_plane`"),
        single(0x42, "ink", core.depth, "See `side`"),
        single(0x43, "fill", core.depth, "Output where binary plane 0 is clear"),
        *(
            single(0x44 + k, f"level{k}", core.depth, f"Bit {k} is set where {source} exceeds it")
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


def grey_block(core: Core, kind: CellKind, cell: int = 0) -> Block:
    """The registers of a grey cell of `kind`, at place `cell` in the chain."""
    base = 0x100 + 0x20 * cell
    control = [
        *_window_fields(),
        Field("invert", 1, "Complement pixels before and after, which turns SUP into INF", 4),
        *kind.control_fields(core),
    ]
    if core.has("geodesic"):
        control.append(Field("limit", 2, "Then take the min or max with plane 1", 7, Limit))
    registers = (
        Register("control", base, tuple(control)),
        _routes(base + 1, core.planes, "plane 0, 1, 2 or (3) the result"),
        single(base + 2, "mask", 9, "Taps of the SUP; bit 3 x row + column"),
        single(base + 3, "outside", core.depth, "The constant border; complement it if `invert`"),
        *kind.registers(core, base),
    )
    return Block(f"grey{cell}", registers)


def _router(base: int, inputs: str) -> tuple[Register, ...]:
    return (
        _routes(base + 1, 3, "plane 0, 1, 2 or (3) the result of `logic`"),
        single(base + 2, "logic", 16, f"Truth table over {inputs}, from the index's bit 0 up"),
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
        grey=tuple(grey_block(core, kind, cell) for cell, kind in enumerate(core.kinds)),
        binary=tuple(_binary(cell) for cell in range(core.binary_cells)),
    )


def read_core(read: Callable[[int], int]) -> Core:
    """The core that a device's identity registers describe, given a function that reads a word."""
    values = _identity(Core()).decode(read)
    magic, version = values.pop("magic"), values.pop("version")
    if magic != MAGIC or version not in IDENTITY_WORDS:
        raise ParameterError(
            f"the device is no morphpipe processor with register map {MAP_VERSION} or "
            f"{MIXED_MAP_VERSION}; rebuild it"
        )
    features = tuple(name for bit, name in enumerate(FEATURES) if values["features"] >> bit & 1)
    parameters: dict[str, object] = {**values, "features": features, "fast": bool(values["fast"])}
    if version == MIXED_MAP_VERSION:
        words = range(IDENTITY_WORDS[MAP_VERSION], IDENTITY_WORDS[version])
        codes = [read(at) >> low & 0xF for at in words for low in range(0, WORD, _KIND_BITS)]
        names = {kind.code: name for name, kind in CELL_KINDS.items()}
        if unknown := set(codes) - set(names):
            raise ParameterError(f"the core has a cell of kind {min(unknown)}; upgrade morphpipe")
        parameters["cell_kinds"] = [names[code] for code in codes[: values["grey_cells"]]]
    return Core.from_mapping(parameters).named()
