"""The register map as a C header."""

import re
from collections.abc import Iterator

from ..hdl import Core
from ..hdl.axi import PortOptions, Tlast, axi_map
from ..hdl.axi.registers import STRIDE
from ..hdl.processor.cores import MAX_HEIGHT
from ..hdl.processor.registers import WORD, Field
from .text import Kind, describe, kinds, module_name

__all__ = ["header"]

_GUIDE = """\
BLOCK_REGISTER_REG is a byte offset; a cell's takes the cell's number. Each 32 bits of the bus
hold one 16-bit word. A register of BLOCK_REGISTER_WORDS words goes on at the next offsets, low
word first. A field has a _SHIFT and a _MASK, which MORPHPIPE_SET and MORPHPIPE_GET apply."""

_MACROS = """\
#define MORPHPIPE_SET(field, value) \\
    (((uint64_t)(value) << MORPHPIPE_##field##_SHIFT) & MORPHPIPE_##field##_MASK)
#define MORPHPIPE_GET(field, bits) \\
    (((uint64_t)(bits) & MORPHPIPE_##field##_MASK) >> MORPHPIPE_##field##_SHIFT)
/* Word number `index` of a register's bits. */
#define MORPHPIPE_WORD(bits, index) ((uint32_t)((uint64_t)(bits) >> 16 * (index)) & 0xffffu)"""


def _define(name: str, value: object, doc: str = "") -> str:
    stem, bracket, arguments = name.partition("(")
    line = f"#define MORPHPIPE_{stem.upper()}{bracket}{arguments} {value}"
    return f"/* {doc} */\n{line}" if doc else line


def _offset(kind: Kind, name: str, address: int) -> str:
    base = f"{address * STRIDE:#06x}u"
    if kind.cells is None:
        return _define(name, base)
    return _define(f"{name}(cell)", f"({base} + {kind.stride * STRIDE:#x}u * (cell))")


def _field(kind: Kind, field: Field) -> Iterator[str]:
    name, mask = f"{kind.name}_{field.name}", (1 << field.width) - 1 << field.offset
    yield _define(f"{name}_shift", field.offset, kind.doc(field))
    yield _define(f"{name}_mask", f"{mask:#x}u" if field.width <= WORD else f"UINT64_C({mask:#x})")
    if field.constant is not None:
        yield _define(f"{name}_value", f"{field.constant}u")


def _block(kind: Kind) -> Iterator[str]:
    yield f"\n/* ---- {kind.name}{'' if kind.block.writable else ' (read-only)'} ---- */"
    for register in kind.block.registers:
        name = f"{kind.name}_{register.name}"
        yield "\n" + _offset(kind, f"{name}_reg", register.address)
        yield _define(f"{name}_words", register.words)
        for field in register.fields:
            yield from _field(kind, field)
    if table := kind.block.table:
        yield f"\n/* {table.doc} */"
        yield _offset(kind, f"{kind.name}_table_reg", table.address)
        yield _define(f"{kind.name}_table_words", table.entries)


def _stream(core: Core, ports: PortOptions) -> Iterator[str]:
    bits = ports.pixel_bits(core.depth)
    yield _define("beat_bytes", f"{ports.beat_bytes(core.depth, core.lanes)}u", "Bytes in tdata")
    yield _define("pixel_bits", f"{bits}u", "Bits from one pixel to the next in tdata")
    if bits % 8 == 0:
        yield _define("pixel_bytes", f"{bits // 8}u", "Bytes that a pixel takes in tdata")
    by_frames = int(ports.tlast is Tlast.FRAME)
    yield _define("tlast_ends_frame", by_frames, "1 if a packet is a frame, 0 if it is a row")


def header(core: Core, *, ports: PortOptions | None = None) -> str:
    """Macros for every register, field and code of `core`; C99 and C++."""
    guard, registers = f"{module_name(core).upper()}_H", axi_map(core)
    identity = ", ".join(f"{f.constant}u" for f in registers.processor.identity.fields.values())
    sizes = ("lanes", "depth", "max_width", "grey_cells", "binary_cells")
    lines = [
        "/* "
        + "\n * ".join([*describe(core, ports), "", *_GUIDE.splitlines()]).replace(" \n", "\n"),
        f" */\n#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n",
        *(_define(name, f"{getattr(core, name)}u") for name in sizes),
        _define("max_height", f"{MAX_HEIGHT}u"),
        *_stream(core, ports or PortOptions()),
        _define("stride", f"{STRIDE}u", "Bytes from one register word to the next"),
        _define("span", f"{1 << registers.address_width:#x}u", "Bytes of address space"),
        _define("identity", f"{{{identity}}}", "What the identity registers hold, in order"),
        "",
        _MACROS,
    ]
    fields = (field for block in registers for field in block.fields.values())
    for choices in dict.fromkeys(field.choices for field in fields if field.choices):
        prefix = re.sub(r"(?<=.)(?=[A-Z])", "_", choices.__name__)
        lines += ["", *(_define(f"{prefix}_{code.name}", f"{code.value}u") for code in choices)]
    for kind in kinds(core):
        lines += _block(kind)
    return "\n".join([*lines, "\n#endif\n"])
