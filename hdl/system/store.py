"""What the sequencer asks of a frame store."""

from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.errors import ParameterError
from ..common.logic import split
from ..processor.cores import Core
from .protocol import OPERAND_BITS, SLOT_BITS

__all__ = ["Store", "StoreControl", "count_down", "reverse_lanes"]


def count_down(m: Module, counter: Signal, load: Value, value: Value, step: Value) -> None:
    """Load `counter`, or take 1 from it on `step`."""
    # With `load` as the addend, an iCE40 bit's sum and multiplexer share one LUT.
    with m.If(load | step):
        m.d.sync += counter.eq(Mux(load, value, counter + (~load).replicate(len(counter))))


def reverse_lanes(beat: Value, core: Core, backward: Value) -> Value:
    """`beat`, with its lanes in the opposite order if `backward`."""
    if core.lanes == 1:
        return beat
    return Mux(backward, Cat(split(beat, core.depth)[::-1]), beat)


class StoreControl(wiring.Signature):
    """The interface between the sequencer and a store.

    An access reads or writes one place; a move streams planes through the processor. The two never
    overlap.

    Members
    -------
    access, write, address, byte:
        A pulse on `access` reads the 32 bits around the byte `address`, or writes `byte` there.
        The others hold until `done`.
    done, word:
        A pulse, and what was read. `word` holds until the next access or move.
    load_a, load_b, load_out, load_count:
        Pulses that copy the operand in `word` to a stream's pointer, or to the count of beats less
        one. Pointers only count down; going forward, the store complements their word address.
    run, backward:
        Feed the processor that many beats of A, and any it wants of B, and store its output.
    fed:
        The processor has taken all those beats of A.
    pad:
        After `run`: the frame is over, so store a word that is only partly filled.
    drained:
        No output is on its way to the memory.
    position:
        The output's pointer.
    """

    def __init__(self) -> None:
        levels = ("write", "run", "backward", "pad")
        pulses = ("access", "load_a", "load_b", "load_out", "load_count")
        super().__init__(
            {
                **{name: Out(1) for name in (*levels, *pulses)},
                **{name: In(1) for name in ("done", "fed", "drained")},
                "address": Out(OPERAND_BITS),
                "byte": Out(8),
                "word": In(32),
                "position": In(OPERAND_BITS),
            }
        )


class Store(wiring.Component):
    """The base of the frame stores: a memory, the source streams `a` and `b`, and the sink `o`.

    It has `words` words of `word_bytes` bytes, each with `word_beats` beats.
    Planes and the pass list lie wherever the host puts them. `members` are a subclass's own ports.
    """

    def __init__(
        self,
        core: Core,
        *,
        words: int,
        word_bytes: int,
        word_beats: int,
        members: Mapping[str, wiring.Member] | None = None,
    ) -> None:
        self.core, self.words = core, words
        self.word_bytes, self.word_beats = word_bytes, word_beats
        self.pointer_bits = (words - 1).bit_length()
        self.address_bits = (words * word_bytes - 1).bit_length()
        self.count_bits = (words * word_beats - 1).bit_length()
        if self.pointer_bits + SLOT_BITS > OPERAND_BITS or self.address_bits > OPERAND_BITS:
            raise ParameterError(f"a store of {words} words cannot be addressed; make it smaller")
        beats = stream.Signature(core.beat_width)
        streams = {"a": Out(beats), "b": Out(beats), "o": In(beats)}
        super().__init__({"control": In(StoreControl()), **streams, **(members or {})})

    def _pointer(self, m: Module, name: str, load: Value, step: Value) -> Signal:
        pointer = Signal(self.pointer_bits, name=f"pointer_{name}", reset_less=True)
        count_down(m, pointer, load, self.control.word[SLOT_BITS:OPERAND_BITS], step)
        return pointer

    def _exhausted(self, m: Module, step: Value) -> Value:
        """High once `step` has been high for every beat of the move."""
        count = Signal(self.count_bits + 1, reset_less=True)
        count_down(m, count, self.control.load_count, self.control.word[: self.count_bits], step)
        return count[-1]
