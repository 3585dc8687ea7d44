"""Lists of instructions for a board's sequencer."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..compiler.program import CompiledProgram, Pass, Repeat, round_limit
from ..device import Write
from ..hdl import register_map
from ..hdl.system.protocol import PAGE_SHIFT, Flag, Op, round_bits
from .layout import Layout

__all__ = ["Listing", "plane_word", "stored_listing"]


class Listing:
    """A list that starts at the store's first byte."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._words: list[int] = []
        self._page: int | None = None

    def _emit(self, op: Op, operand: int = 0, flags: Iterable[Flag] = ()) -> None:
        self._words.append(op << 28 | sum(1 << flag for flag in flags) | operand)

    def write(self, writes: Iterable[Write]) -> None:
        for address, value in writes:
            page, offset = divmod(address, 1 << PAGE_SHIFT)
            if page != self._page:
                self._emit(Op.PAGE, page)
                self._page = page
            self._words.append(offset << 16 | value)

    def move(self, a: int, b: int | None, out: int, beats: int, *flags: Flag) -> None:
        """Stream `beats` beats between the regions that begin at these places."""
        backward = Flag.BACKWARD in flags
        for op, place in ((Op.SET_A, a), (Op.SET_B, b), (Op.SET_OUT, out)):
            if place is not None:
                self._emit(op, self._layout.pointer(place + (beats - 1) * backward, backward))
        self._emit(Op.MOVE, beats - 1, flags)

    def begin_loop(self, rounds: int) -> int:
        """Open a loop, and return what `end_loop` needs."""
        self._emit(Op.ROUNDS, rounds - 1)
        self._page = None
        return len(self._words)

    def end_loop(self, start: int, strict: bool) -> None:
        self._emit(Op.LOOP, start, [Flag.STRICT] * strict)

    def assemble(self) -> bytes:
        return np.array([*self._words, Op.HALT << 28], "<u4").tobytes()


def plane_word(layout: Layout, slot: int, beats: int) -> int:
    """The first word of a plane. Planes fill the store from its end, towards the list."""
    return layout.words - (slot + 1) * layout.words_for(beats)


def stored_listing(
    program: CompiledProgram, shape: tuple[int, ...], layout: Layout
) -> bytes | None:
    """All of `program` as one list, or None if it has host steps, no pass, or does not fit."""
    core, (height, width) = program.core, shape
    beats = height * -(-width // core.lanes)
    room = plane_word(layout, program.planes - 1, beats) * layout.word_bytes
    steps = [step for step in program.steps if not isinstance(step, Repeat) or step.rounds != 0]
    if program.host_steps or not steps or room <= 0:
        return None

    listing = Listing(layout)
    settings: dict[int, int] = {}

    def write(writes: Sequence[Write]) -> None:
        for address, value in writes:
            if settings.get(address) != value:
                settings[address] = value
                listing.write([(address, value)])

    def place(slot: int) -> int:
        return plane_word(layout, slot, beats) * layout.word_beats

    def run(step: Pass) -> None:
        write(step.writes)
        b = None if step.b is None else place(step.b)
        listing.move(place(step.a), b, place(step.out), beats, *[Flag.BACKWARD] * step.backward)

    write(list(register_map(core).frame.encode(height=height, width=width).items()))
    for step in steps:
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
    code = listing.assemble()
    return code if len(code) <= room else None
