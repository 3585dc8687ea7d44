"""The file of a compiled program. It is little-endian, without padding::

    magic           8 bytes   MPPROGRM
    version         u16       1; or 2 for a core whose cells differ in kind, such as `live`
    core            10 x u16  the identity registers, which the device's must equal; 14 in version 2
    depth           u16       bits in a pixel; a binary plane holds 0 and 2^depth - 1
    inputs          u16       1 or 2: `f` starts in plane 0 and `g` in plane 1
    binary          u16       which images are binary: bit 0 `f`, bit 1 `g`, bit 2 the output
    grid            u16       as given when compiling: 0 none, 1 square, 2 hex
    planes, output  2 x u16   how many planes are needed, and which holds the result at the end
    steps, length   2 x u32   the number of records, and the bytes of source text
    records                   passes and loops, in order
    source          UTF-8     the program, for comparison with the golden model
    checksum        u32       CRC-32 (as zlib's) of all before it

The records are::

    pass  six u16: 1, plane A, plane B (0xffff for none), the output plane, backward (0 or 1), and
          the number of runs. Then the runs
    run   writes to consecutive registers: the first address u32, a count u16, and that many u16
    loop  u16 2, the number of passes u16, rounds u32. Then that many pass records

To run a compiled program:

1. Write the registers `width` and `height`.
2. For each pass, write its runs, stream its planes in, and store the output, which may replace an
   input. A backward pass streams all its planes from the last beat to the first, with the lanes of
   each beat reversed.
3. Repeat a loop's passes until a round in which none leaves `unsettled` set, or for `rounds`
   rounds. If `rounds` is 0, stop with an error after as many rounds as the frame has pixels,
   plus 64.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import groupby
from os import PathLike
from pathlib import Path

from ....errors import InputError
from ....hdl.common.errors import ParameterError
from ....hdl.processor.registers import IDENTITY_WORDS, read_core, register_map
from ....io.files import atomic_write
from .program import CompiledProgram, Pass, Repeat

MAGIC = b"MPPROGRM"
#: The newest version. A file has the version of its core's register map, since the two versions
#: differ only in the length of the core's identity.
FORMAT_VERSION = max(IDENTITY_WORDS)

PASS, REPEAT = 1, 2
NO_PLANE = 0xFFFF
GRIDS = (None, "square", "hex")
_LONGEST_RUN = 0xFFFF


def _pass_record(step: Pass) -> bytes:
    runs = []
    for _, pairs in groupby(enumerate(step.writes), lambda pair: pair[1][0] - pair[0]):
        addresses, values = zip(*(write for _, write in pairs), strict=True)
        for low in range(0, len(values), _LONGEST_RUN):
            part = values[low : low + _LONGEST_RUN]
            runs.append(struct.pack(f"<IH{len(part)}H", addresses[low], len(part), *part))
    b = NO_PLANE if step.b is None else step.b
    return struct.pack("<6H", PASS, step.a, b, step.out, step.backward, len(runs)) + b"".join(runs)


def encode(program: CompiledProgram) -> bytes:
    if program.host_steps:
        raise InputError(
            f"{program.host_steps[0]} runs on the host, and a compiled file holds only passes; "
            "compile the parts before and after it separately"
        )
    identity = {name: f.constant for name, f in register_map(program.core).identity.fields.items()}
    binary = sum(flag << k for k, flag in enumerate(program.binary_inputs))
    binary |= program.binary_output << 2
    source = program.source.encode()
    parts = [
        MAGIC,
        struct.pack(f"<H{len(identity)}H", identity["version"], *identity.values()),
        struct.pack("<3H", program.depth, len(program.binary_inputs), binary),
        struct.pack("<3H", GRIDS.index(program.grid), program.planes, program.output),
        struct.pack("<2I", len(program.steps), len(source)),
    ]
    for step in program.steps:
        if isinstance(step, Repeat):
            parts.append(struct.pack("<2HI", REPEAT, len(step.passes), step.rounds or 0))
            parts += map(_pass_record, step.passes)
        elif isinstance(step, Pass):
            parts.append(_pass_record(step))
    body = b"".join((*parts, source))
    return body + struct.pack("<I", zlib.crc32(body))


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, len(MAGIC)

    def take(self, layout: str) -> tuple:
        values = struct.unpack_from(f"<{layout}", self._data, self._at)
        self._at += struct.calcsize(f"<{layout}")
        return values

    def steps(self, count: int) -> Iterator[Pass | Repeat]:
        for _ in range(count):
            (kind,) = self.take("H")
            if kind == REPEAT:
                passes, rounds = self.take("HI")
                yield Repeat(
                    tuple(self._pass(*self.take("H")) for _ in range(passes)), rounds or None
                )
            else:
                yield self._pass(kind)

    def _pass(self, kind: int) -> Pass:
        if kind != PASS:
            raise struct.error("unknown record")
        a, b, out, backward, runs = self.take("5H")
        writes: list[tuple[int, int]] = []
        for _ in range(runs):
            address, count = self.take("IH")
            writes += enumerate(self.take(f"{count}H"), address)
        return Pass(tuple(writes), a, None if b == NO_PLANE else b, out, bool(backward))


def decode(data: bytes, name: str) -> CompiledProgram:
    if not data.startswith(MAGIC):
        raise InputError(f"{name} is not a compiled program; make one with 'morphpipe compile'")
    damaged = InputError(f"{name} is cut short or damaged; copy or compile it again")
    reader = _Reader(data)
    try:
        (version,) = reader.take("H")
        if version > FORMAT_VERSION:
            raise InputError(f"{name} has format version {version}; upgrade morphpipe to read it")
        if zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little"):
            raise damaged
        core = read_core(reader.take(f"{IDENTITY_WORDS[version]}H").__getitem__)
        depth, inputs, binary, grid, _, output, count, length = reader.take("6H2I")
        steps = tuple(reader.steps(count))
        source = reader.take(f"{length}s")[0].decode()
        flags = tuple(bool(binary >> k & 1) for k in range(inputs))
        return CompiledProgram(
            core, depth, flags, steps, output, bool(binary & 4), source, GRIDS[grid]
        )
    except (struct.error, LookupError, UnicodeDecodeError):
        raise damaged from None
    except ParameterError as error:
        raise InputError(f"{name}: {error}") from None


def is_compiled(path: str | PathLike[str]) -> bool:
    """`path` is a regular file that starts as a compiled program does."""
    try:
        if Path(path).is_file():
            with open(path, "rb") as file:
                return file.read(len(MAGIC)) == MAGIC
    except OSError:
        pass
    return False


def save_program(program: CompiledProgram, path: str | PathLike[str]) -> None:
    """Write a compiled program to a file, which a host without Python can run."""
    data = encode(program)
    with atomic_write(path) as file:
        file.write(data)


def load_program(path: str | PathLike[str]) -> CompiledProgram:
    """Read what `save_program` wrote."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}); check the name") from None
    return decode(data, str(path))
