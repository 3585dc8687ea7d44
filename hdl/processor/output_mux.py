"""The multiplexers that pick a pass's output from one of the processor's three paths."""

from enum import Enum, auto

from amaranth import Cat, Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, BeatPort, Tags
from ..common.logic import split
from ..common.stages import Pipe, Pipelined
from .cores import Core

__all__ = ["DataPath", "OutputMux"]


class DataPath(Enum):
    """The way that a pass takes through the processor."""

    #: The grey cells and the point stage.
    GREY = auto()
    #: Those, and then the binary cells.
    BINARY = auto()
    #: The sweep alone.
    SWEEP = auto()


def _switch(taken: Value, branch: BeatPort, tags: Tags, word: Value) -> tuple[Tags, Value]:
    """The beat of `branch` if it is `taken`, else `tags` and `word`."""
    pairs = zip(Tags.of(branch), tags, strict=True)
    return Tags(*(Mux(taken, *pair) for pair in pairs)), Mux(taken, branch.planes[0], word)


class OutputMux(Pipelined):
    """Passes on `binary` if `use_binary`, else `sweep` if `use_sweep`, else `grey`.

    The three sources lie far apart on a fast core, so there the multiplexers have pipeline
    registers between them. `latencies` gives the enabled clocks from each source to `o`.

    Members
    -------
    binary_result:
        The binary cells' result, aligned with `binary`.
    selected:
        The lanes that count towards the area: `binary_result`, or else the pixels above zero.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        beat = Beat(lanes=core.lanes, depth=core.depth, planes=1)
        super().__init__(
            {
                "use_sweep": In(1),
                "use_binary": In(1),
                "grey": In(beat),
                "sweep": In(beat),
                "binary": In(beat),
                "binary_result": In(core.lanes),
                "o": Out(beat),
                "selected": Out(core.lanes),
            }
        )

    def build(self, m: Module) -> int:
        core = self._core
        pipe = Pipe(m, self.enable, fast=core.fast)
        word = pipe.fork().fast_reg(self.grey.planes[0])
        tags = pipe.match_tags(Tags.of(self.grey), word)
        joins = {DataPath.GREY: 0, DataPath.SWEEP: pipe.age(word)}
        if core.has("recursive"):
            tags, word = _switch(self.use_sweep, self.sweep, tags, word)

        word = pipe.fork().fast_reg(pipe.fork().fast_reg(word))
        tags = pipe.match_tags(tags, word)
        nonzero = Cat(pixel.any() for pixel in split(word, core.depth))
        joins[DataPath.BINARY] = pipe.age(word)
        tags, word = _switch(self.use_binary, self.binary, tags, word)

        word = pipe.fast_reg(word)
        pipe.match_tags(tags, word).drive(m, self.o, [word])
        selected = Mux(self.use_binary, self.binary_result, nonzero)
        m.d.comb += self.selected.eq(pipe.fast_reg(selected))
        self.latencies = {path: pipe.age(word) - age for path, age in joins.items()}
        return pipe.age(word)
