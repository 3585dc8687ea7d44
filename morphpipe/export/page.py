"""The register map as a page of Markdown."""

from collections.abc import Iterator

from ..hdl import Core
from ..hdl.axi import axi_map
from ..hdl.axi.registers import STRIDE
from ..hdl.processor.registers import Field
from .text import Kind, describe, kinds

__all__ = ["page"]

_INTRODUCTION = """\
Registers are 16-bit words. On AXI4-Lite each takes four bytes, with the word in bits 15:0; the
bits above are ignored and read 0. *Offset* is the byte offset on that bus, and *word* the address
that compiled programs and the bare processor use. A field wider than a word goes on in the next
words, low word first. Write 0 to bits without a field. Any other address, and a write to a
read-only register, is answered with SLVERR.

Settings are 0 at power-up and keep their values through a reset. They read back as written, and
take effect at the first frame boundary after a `commit`."""

_PURPOSES = {
    "identity": "Read-only. What the core was built with.",
    "status": "Read-only. Whether a frame is in progress, and the results of the last one, which "
    "stay until the next one ends.",
    "frame": "Settings: the size of a frame.",
    "flow": "Settings: the route of the streams through the processor.",
    "logic": "Settings: the table before the binary cells.",
    "point": "Settings: the point stage.",
    "control": "Part of the AXI wrapper; these act at once and are 0 after a reset. The bits of "
    "`errors` and `events` stay set until 1 is written to them.",
    "progress": "Part of the AXI wrapper; read-only.",
    "grey": "Settings: a grey cell.",
    "binary": "Settings: a binary cell.",
}


def _row(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def _place(address: int, words: int) -> list[str]:
    ends = dict.fromkeys((address, address + words - 1))
    return [
        " to ".join(f"{end * STRIDE:#06x}" for end in ends),
        " to ".join(f"{end:#05x}" for end in ends),
    ]


def _bits(offset: int, width: int) -> str:
    return f"{offset + width - 1}:{offset}" if width > 1 else str(offset)


def _meaning(kind: Kind, field: Field) -> str:
    doc = kind.doc(field)
    if field.choices:
        return f"{doc}: " + ", ".join(f"{code.value} {code.name}" for code in field.choices)
    return doc if field.constant is None else f"{doc}; reads {field.constant}"


def _section(kind: Kind) -> Iterator[str]:
    yield f"\n## {kind.name}\n\n{_PURPOSES[kind.name]}"
    if kind.cells:
        yield (
            f"The table shows cell 0 of {kind.cells}; each further cell lies "
            f"{kind.stride * STRIDE:#x} bytes ({kind.stride:#x} words) on."
        )
    yield "\n" + _row("Offset", "Word", "Register", "Bits", "Field", "Meaning")
    yield "|---" * 6 + "|"
    for register in kind.block.registers:
        place = [*_place(register.address, register.words), f"`{register.name}`"]
        for field in sorted(register.fields, key=lambda field: field.offset):
            bits = _bits(field.offset, field.width)
            yield _row(*place, bits, f"`{field.name}`", _meaning(kind, field))
            place = [""] * len(place)
    if table := kind.block.table:
        meaning = f"{table.entries} words. {table.doc}"
        place = _place(table.address, table.entries)
        yield _row(*place, "`table`", _bits(0, table.width), "", meaning)


def page(core: Core) -> str:
    """Every register of `core`, as the AXI4-Lite port shows it."""
    span = f"The map takes {1 << axi_map(core).address_width - 10} KiB of address space."
    lines = ["# Registers", "", *describe(core), span, "", _INTRODUCTION]
    for kind in kinds(core):
        lines += _section(kind)
    return "\n".join([*lines, ""])
