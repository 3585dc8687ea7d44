"""Rank selection as a stage for each bit, so that a window can be built one bit plane at a time.

The low bits of a pixel are needed many steps after the top one. Held back before the window is
formed, they wait once rather than once for each tap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Value

from .operations import Logic
from .rank import STEPS_A_BIT, decide_bit, later


@dataclass(frozen=True)
class BitPlane(Logic):
    """One bit of the operand, held back for `wait` steps."""

    bit: int
    wait: int

    @property
    def latency(self) -> int:
        return self.wait + 1

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        (pixel,) = pixels
        bit = pixel[self.bit] if self.bit < len(pixel) else Const(0, 1)
        return later(m, enable, bit, f"plane_bit{self.bit}", self.wait)


@dataclass(frozen=True)
class RankBit(Logic):
    """`decide_bit` on `count` binary operands, followed by the state unless this is the top bit."""

    above: int
    count: int

    @property
    def latency(self) -> int:
        return STEPS_A_BIT

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        plane, state = Cat(pixels[: self.count]), Cat(pixels[self.count :])
        return decide_bit(m, enable, plane, state, self.above)
