"""Names and descriptions that the exported files share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from ..hdl import Core
from ..hdl.axi import PortOptions, axi_map
from ..hdl.processor.registers import Block, Field, Register

__all__ = ["MARK", "Kind", "describe", "kinds", "module_name"]

#: Near the start of every exported file, so that only those are ever replaced.
MARK = "Written by `morphpipe export`"


class Kind(NamedTuple):
    """A block of registers, or cell 0's block for `cells` cells that lie `stride` words apart.

    Where cells differ, `block` has every field that any of them has. `only` names the cells that
    have a field, for those fields that some lack.
    """

    name: str
    block: Block
    cells: int | None = None
    stride: int = 0
    only: Mapping[str, str] = MappingProxyType({})

    def doc(self, field: Field) -> str:
        """What a field means, and which cells have it."""
        cells = self.only.get(field.name)
        return f"{field.doc} (only in cells: {cells})" if cells else field.doc


def kinds(core: Core) -> list[Kind]:
    """The blocks in address order, with each kind of cell once."""
    registers = axi_map(core)
    # A second cell of each kind gives the stride, which is the same on every core.
    pairs = axi_map(replace(core, grey_cells=2, binary_cells=2, cell_kinds=())).processor
    found = [Kind(block.name, block) for block in registers if not block.name[-1].isdigit()]
    for name in ("grey", "binary"):
        first, second = (block.registers[0].address for block in getattr(pairs, name))
        cells = getattr(registers.processor, name)
        block = _union(cells, second - first)
        holders = {f: [k for k, cell in enumerate(cells) if f in cell.fields] for f in block.fields}
        only = {f: _numbers(some) for f, some in holders.items() if len(some) < len(cells)}
        found.append(Kind(name, block, len(cells), second - first, only))
    return found


def _union(cells: Sequence[Block], stride: int) -> Block:
    """Every register and field of any of `cells`, at cell 0's addresses."""
    merged: dict[int, Register] = {}
    for index, cell in enumerate(cells):
        for register in cell.registers:
            address = register.address - index * stride
            known = merged.get(address, register).fields
            fields = {field.name: field for field in (*known, *register.fields)}
            merged[address] = replace(register, address=address, fields=tuple(fields.values()))
    return replace(cells[0], registers=tuple(merged[address] for address in sorted(merged)))


def _cells_by_kind(core: Core) -> dict[str, list[int]]:
    cells: dict[str, list[int]] = {}
    for index, kind in enumerate(core.cell_kinds):
        cells.setdefault(kind, []).append(index)
    return cells


def _numbers(numbers: Sequence[int]) -> str:
    """Rising numbers as text, such as "0, 2 to 5"."""
    starts = [n for n in numbers if n - 1 not in numbers]
    ends = [n for n in numbers if n + 1 not in numbers]
    return ", ".join(f"{a} to {b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))


def _label(core: Core) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", core.name).strip("_")[:64] or "custom"


def module_name(core: Core) -> str:
    """The name of the top module, and of the files."""
    return f"morphpipe_{_label(core)}"


def describe(core: Core, ports: PortOptions | None = None) -> list[str]:
    """Lines that say where a file comes from, and which options made it."""
    parameters = core.parameters()
    features = ", ".join(core.features) or "none"
    del parameters["features"]
    parameters.pop("cell_kinds", None)
    lines = [
        f"{MARK} for the core `{_label(core)}`; do not edit.",
        ", ".join(f"{key} {value}".lower() for key, value in parameters.items()) + ";",
        f"features: {features}.",
    ]
    if core.cell_kinds:
        places = (f"{kind} {_numbers(cells)}" for kind, cells in _cells_by_kind(core).items())
        lines.append(f"Kinds of grey cell: {'; '.join(places)}.")
    if ports and ports != PortOptions():
        lines.append(f"Streams: packing {ports.packing}, tlast after each {ports.tlast}.")
    return lines
