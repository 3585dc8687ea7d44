"""Lists of instructions for a board's sequencer."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..backends.processor.compiler.program import CompiledProgram, Pass, Repeat, Step, round_limit
from ..backends.processor.device import Write
from ..hdl import register_map
from ..hdl.system.protocol import PAGE_SHIFT, Flag, Op, instruction, register_write, round_bits
from .store_format import StoreFormat

__all__ = ["Listing", "plane_word", "program_listing", "steps_to_run", "stored_listing"]


class Listing:
    """A list for a store of the format `layout`, which will lie at the byte `origin`."""

    def __init__(self, layout: StoreFormat, origin: int = 0) -> None:
        self._format, self._origin = layout, origin
        self._words: list[int] = []
        self._page: int | None = None

    def write(self, writes: Iterable[Write]) -> None:
        for address, value in writes:
            page, offset = divmod(address, 1 << PAGE_SHIFT)
            if page != self._page:
                self._words.append(instruction(Op.PAGE, page))
                self._page = page
            self._words.append(register_write(offset, value))

    def move(self, a: int, b: int | None, out: int, beats: int, *flags: Flag) -> None:
        """Stream `beats` beats between the regions that begin at the beats `a`, `b` and `out`."""
        backward = Flag.BACKWARD in flags
        for op, place in ((Op.SET_A, a), (Op.SET_B, b), (Op.SET_OUT, out)):
            if place is not None:
                pointer = self._format.pointer(place + (beats - 1) * backward, backward)
                self._words.append(instruction(op, pointer))
        self._words.append(instruction(Op.MOVE, beats - 1, flags))

    def begin_loop(self, rounds: int) -> int:
        """Open a loop, and return what `end_loop` needs."""
        self._words.append(instruction(Op.ROUNDS, rounds - 1))
        self._page = None
        return self._origin // 4 + len(self._words)

    def end_loop(self, start: int, strict: bool) -> None:
        self._words.append(instruction(Op.LOOP, start, [Flag.STRICT] * strict))

    def assemble(self) -> bytes:
        return np.array([*self._words, instruction(Op.HALT)], "<u4").tobytes()


def plane_word(layout: StoreFormat, slot: int, beats: int) -> int:
    """The first word of a plane. Planes fill the store from its end, towards the list."""
    return layout.words - (slot + 1) * layout.words_for(beats)


def steps_to_run(program: CompiledProgram) -> list[Step]:
    """The program's steps without its loops of no rounds, which `ROUNDS` cannot express."""
    return [step for step in program.steps if not isinstance(step, Repeat) or step.rounds != 0]


def program_listing(
    program: CompiledProgram,
    shape: tuple[int, ...],
    layout: StoreFormat,
    place: Callable[[int], int],
    origin: int = 0,
) -> bytes | None:
    """The passes of `program` as one list, or None if a loop has more rounds than a board counts.

    `place` gives the first beat of each plane. The list assumes nothing about the registers.
    """
    core, (height, width) = program.core, shape
    beats = height * -(-width // core.lanes)
    listing = Listing(layout, origin)
    settings: dict[int, int] = {}

    def write(writes: Sequence[Write]) -> None:
        for address, value in writes:
            if settings.get(address) != value:
                settings[address] = value
                listing.write([(address, value)])

    def run(step: Pass) -> None:
        write(step.writes)
        b = None if step.b is None else place(step.b)
        listing.move(place(step.a), b, place(step.out), beats, *[Flag.BACKWARD] * step.backward)

    write(list(register_map(core).frame.encode(height=height, width=width).items()))
    for step in steps_to_run(program):
        if isinstance(step, Pass):
            run(step)
        elif isinstance(step, Repeat):
            rounds = round_limit(shape) if step.rounds is None else step.rounds
            if rounds > 1 << round_bits(layout.words * layout.word_beats * core.lanes):
                return None
            # Entering with the settings that a round leaves makes every round the same.
            write(list({at: value for body in step.passes for at, value in body.writes}.items()))
            start = listing.begin_loop(rounds)
            for body in step.passes:
                run(body)
            listing.end_loop(start, strict=step.rounds is None)
    return listing.assemble()


def stored_listing(
    program: CompiledProgram, shape: tuple[int, ...], layout: StoreFormat
) -> bytes | None:
    """All of `program` as one list, or None if it has host steps, no pass, or does not fit."""
    beats = shape[0] * -(-shape[1] // program.core.lanes)
    room = plane_word(layout, program.planes - 1, beats) * layout.word_bytes
    if program.host_steps or not steps_to_run(program) or room <= 0:
        return None
    code = program_listing(
        program, shape, layout, lambda slot: plane_word(layout, slot, beats) * layout.word_beats
    )
    return code if code and len(code) <= room else None
