"""Released calls that today's code spells differently. Only `_released.py` leads here."""

from collections.abc import Sequence

from amaranth import Module, Value
from amaranth.lib import wiring

from .export.finishing import standalone
from .hdl.common import stages
from .hdl.common.beats import Tags
from .hdl.verilog import to_verilog
from .hdl.verilog.readable import UnsupportedError

#: What `tune` needed from Verilator.
OPTIONS = ()


def finish(design: wiring.Component, name: str, heading: Sequence[str]) -> str:
    """`standalone`, also for a block that our writer refuses, such as one with an instance."""
    try:
        return standalone(design, name, heading)
    except UnsupportedError:
        comment = "".join(f"// {line}\n" for line in heading)
        return comment + to_verilog(design, name, strip_internal_attrs=True)


def tune(text: str) -> str:
    """Equivalent Verilog for a simulator. The writer's `for_speed` now does this work."""
    return text


class Pipe(stages.Pipe):
    """`stages.Pipe` with the first release's names of methods and arguments."""

    def __init__(self, m: Module, tick: Value, *, fast: bool, early: Value | None = None) -> None:
        super().__init__(m, tick, fast=fast, early=early)

    cut = stages.Pipe.fast_reg

    def delay(self, value: Value, ticks: int) -> Value:
        return super().delay(value, max(ticks, 0))

    def tags(self, tags: Tags, ticks: int = 1) -> Tags:
        return super().tags(tags, ticks)
