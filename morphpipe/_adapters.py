"""Released calls that today's code spells differently. Only `_released.py` leads here."""

from amaranth import Module, Value

from .hdl.common import stages
from .hdl.common.beats import Tags


class Pipe(stages.Pipe):
    """`stages.Pipe` with the first release's names of methods and arguments."""

    def __init__(self, m: Module, tick: Value, *, fast: bool, early: Value | None = None) -> None:
        super().__init__(m, tick, fast=fast, early=early)

    cut = stages.Pipe.fast_reg

    def delay(self, value: Value, ticks: int) -> Value:
        return super().delay(value, max(ticks, 0))

    def tags(self, tags: Tags, ticks: int = 1) -> Tags:
        return super().tags(tags, ticks)
