"""The lists that a live board runs on each frame."""

from ..backends.processor.compiler.program import CompiledProgram
from ..errors import InputError
from ..hdl.live.protocol import FIRST_SCRATCH_PLANE, FIRST_SLOT_PLANE, PLANE_BITS, Alias
from ..hdl.system.built_in import setting_writes
from ..language import Program
from .listing import Listing, program_listing, steps_to_run
from .store_format import StoreFormat

__all__ = ["circuit_list", "processor_list"]

_TOO_LARGE = "simplify it, or use 'morphpipe run --on board' on single frames"


def _first_beat(plane: int, store: StoreFormat) -> int:
    return (plane << PLANE_BITS) // store.word_bytes * store.word_beats


def circuit_list(program: Program, shape: tuple[int, int], store: StoreFormat, lanes: int) -> bytes:
    """One pass of a circuit, with the values of the program's settings."""
    (height, width), listing = shape, Listing(store)
    listing.write(setting_writes(width, height, program.settings))
    source, result = (_first_beat(plane, store) for plane in (Alias.INPUT, Alias.RESULT))
    listing.move(source, None, result, height * width // lanes)
    return listing.assemble()


def processor_list(
    program: CompiledProgram, shape: tuple[int, int], store: StoreFormat, plane: int
) -> bytes | None:
    """All passes of `program` as a list that lies in `plane`, or None if its result is `f`."""
    if program.host_steps:
        raise InputError(
            f"{program.host_steps[0]} runs on the host, and live video runs without one; "
            "leave it out, or use 'morphpipe run' on single frames"
        )
    if not steps_to_run(program):
        return None
    # The compiler's plane 0 is `f`. Its others take the scratch planes after that of Alias.INPUT.
    planes = {0: Alias.INPUT.value, program.output: Alias.RESULT.value}
    if program.output == 0:
        planes[0] = Alias.INPUT_THEN_RESULT
    others = [slot for slot in range(program.planes) if slot not in planes]
    scratch = range(FIRST_SCRATCH_PLANE + 1, FIRST_SLOT_PLANE)
    if len(others) > len(scratch):
        raise InputError(
            f"the program keeps {program.planes} images at once, and live video has room for "
            f"{len(scratch) + len(planes)}; {_TOO_LARGE}"
        )
    planes.update(zip(others, scratch, strict=False))
    code = program_listing(
        program, shape, store, lambda slot: _first_beat(planes[slot], store), plane << PLANE_BITS
    )
    if code is None or len(code) > 1 << PLANE_BITS:
        raise InputError(f"the program has too many passes or rounds for live video; {_TOO_LARGE}")
    return code
