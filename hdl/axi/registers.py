"""The wrapper's own registers, and the whole map as the bus sees it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from amaranth import Cat, Value

from ..common.mender import FAULTS
from ..processor.cores import Core
from ..processor.registers import WORD, Block, Field, Register, RegisterMap, register_map

__all__ = ["FAULTS", "STRIDE", "AxiMap", "addresses", "axi_map", "runs", "within"]

#: Bytes from one register word to the next.
STRIDE = 4
WRAPPER_VERSION = 1


def _flags(name: str, address: int, docs: dict[str, str]) -> Register:
    fields = (Field(flag, 1, doc, bit) for bit, (flag, doc) in enumerate(docs.items()))
    return Register(name, address, tuple(fields))


_COMMANDS = {
    "commit": "Write 1 to apply the settings at the next frame boundary; reads 0",
    "abort": "Write 1 to finish the frame in progress with zeros for its missing input; reads 0",
}
_ERRORS = {
    **{f"{port}_{k}": f"Input {port.upper()}: {doc}" for port in "ab" for k, doc in FAULTS.items()},
    "bad_size": "A commit was refused: `width` or `height` is out of range",
}
_INTERRUPTS = {
    "on_error": "`irq` is high while any bit of `errors` is set",
    "on_done": "`irq` is high while `done` is set",
}
_STATE = {
    "pending": "A commit is waiting for a frame boundary, or is being copied",
    "configured": "A commit has been applied since reset, so frames are taken",
    "edited": "The settings have not been applied since the last write to them, or since reset",
    "damaged": "The last frame was padded, truncated or aborted",
}
_CONTROL = Block(
    "control",
    (
        _flags("command", 0x60, _COMMANDS),
        _flags("errors", 0x61, _ERRORS),
        _flags("events", 0x62, {"done": "A frame has left and its results are in `status`"}),
        _flags("interrupts", 0x63, _INTERRUPTS),
    ),
)
_PROGRESS = Block(
    "progress",
    (
        _flags("state", 0x68, _STATE),
        Register("frames", 0x69, (Field("frames", WORD, "Frames put out since reset; it wraps"),)),
        Register(
            "version",
            0x6A,
            (Field("version", WORD, "Version of the wrapper", constant=WRAPPER_VERSION),),
        ),
    ),
    writable=False,
)


@dataclass(frozen=True)
class AxiMap:
    """The processor's blocks and the wrapper's two. Iterating gives them in address order."""

    processor: RegisterMap
    control: Block = _CONTROL
    progress: Block = _PROGRESS

    def __iter__(self) -> Iterator[Block]:
        blocks = (*self.processor, self.control, self.progress)
        return iter(sorted(blocks, key=lambda block: block.registers[0].address))

    @property
    def settings(self) -> list[Block]:
        """The blocks that wait for a commit."""
        return [block for block in self.processor if block.writable]

    @property
    def address_width(self) -> int:
        """Bits in a byte address."""
        return self.processor.address_width + (STRIDE - 1).bit_length()


@cache
def axi_map(core: Core) -> AxiMap:
    """The registers of `core` behind the wrapper."""
    registers = register_map(core)
    # The wrapper keeps a frame's results, so they no longer depend on `busy`.
    flags, *results = registers.status.registers
    fields = (
        replace(f, doc="A frame is in progress") if f.name == "busy" else f for f in flags.fields
    )
    status = replace(registers.status, registers=(replace(flags, fields=tuple(fields)), *results))
    return AxiMap(replace(registers, status=status))


def addresses(blocks: Iterable[Block]) -> list[int]:
    """The word addresses of `blocks`, tables included, in order."""
    found: list[int] = []
    for block in blocks:
        found += block.encode()
        if table := block.table:
            found += range(table.address, table.address + table.entries)
    return sorted(found)


def runs(blocks: Iterable[Block]) -> list[range]:
    """`addresses(blocks)` as stretches without a gap."""
    found: list[range] = []
    for address in addresses(blocks):
        start = found.pop().start if found and found[-1].stop == address else address
        found.append(range(start, address + 1))
    return found


def within(address: Value, run: range) -> Value:
    """Whether `address` is in `run`, by comparing prefixes, which needs no carry chain."""
    terms, start = [], run.start
    while start < run.stop:
        bits = (run.stop - start).bit_length() - 1
        if start:
            bits = min(bits, (start & -start).bit_length() - 1)
        terms.append(address[bits:] == start >> bits)
        start += 1 << bits
    return Cat(terms).any()
