"""Stages that calculate with numbers wider than a pixel: sums, products and quotients.

All operands are unsigned. The planner knows how large each result can be, and sets the widths.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from .arithmetic import clip
from .operations import Logic

__all__ = ["HueAngle", "Product", "Quotient", "Shift", "Sum"]


@dataclass(frozen=True)
class Sum(Logic):
    """a + (b << `shift`), or with `subtract` their difference, which must not be negative.

    A negative `shift` moves a to the left instead. It costs one carry chain.
    """

    shift: int
    subtract: bool = False

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        a, b = pixels
        if self.shift < 0:
            a = a.shift_left(-self.shift)
            return a - b if self.subtract else a + b
        # The bits below the shift have nothing added to them, so they stay out of the chain.
        a = Cat(a, Const(0, max(self.shift - len(a), 0)))
        low, high = a[: self.shift], a[self.shift :]
        return Cat(low, high - b if self.subtract else high + b if len(high) else b)


@dataclass(frozen=True)
class Shift(Logic):
    """The operand moved `left` bits to the left, or to the right if negative, and saturated."""

    left: int

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        return clip(pixels[0].shift_left(self.left), 0, (1 << width) - 1)


@dataclass(frozen=True)
class Product(Logic):
    """a * b, where b is a number. Synthesis gives it a multiplier block if the part has one."""

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        return pixels[0] * pixels[1]


@dataclass(frozen=True)
class Quotient(Logic):
    """a // b, which must fit `bits` bits; 0 // 0 is 0. Long division, a bit at each step."""

    bits: int

    @property
    def latency(self) -> int:
        return self.bits + 1

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        def later(value: Value, name: str) -> Value:
            register = Signal(len(value), name=name, reset_less=True)
            with m.If(enable):
                m.d.sync += register.eq(value)
            return register

        dividend, divisor = pixels
        size = len(divisor)
        divisor = Cat(divisor[0] | (divisor == 0), divisor[1:])
        # The remainder is at the top of `work`. The dividend's other bits move up into it, and
        # the quotient's bits follow them in from below.
        work: Value = Cat(dividend, Const(0, self.bits + size))[: self.bits + size]
        for bit in reversed(range(self.bits)):
            work, divisor = later(work, f"remainder_bit{bit}"), later(divisor, f"divisor_bit{bit}")
            waiting, trial = work[: self.bits - 1], work[self.bits - 1 :]
            difference = trial - divisor
            fits = ~difference[-1]
            work = Cat(fits, waiting, Mux(fits, difference[:size], trial[:size]))
        return work[: self.bits]


@dataclass(frozen=True)
class HueAngle(Logic):
    """A hue, from how far it lies into its sixth of the colour circle, and which sixth that is.

    The operands are that distance, 0 to `sixth`, then green > red, blue > green and blue > red.
    """

    sixth: int

    @property
    def latency(self) -> int:
        return 2

    def build(self, m: Module, enable: Value, pixels: Sequence[Value], width: int) -> Value:
        distance, *order = pixels
        start, hue = Signal(width, name="sixth_start"), Signal(width, name="hue", reset_less=True)
        with m.Switch(Cat(order)):
            # From red through yellow, green, cyan, blue and magenta. Bit 0 is green > red.
            for k, code in enumerate((0b000, 0b001, 0b101, 0b111, 0b110, 0b010)):
                with m.Case(code):
                    m.d.comb += start.eq(k * self.sixth)
        with m.If(enable):
            m.d.sync += hue.eq(start + distance)
        return Mux(hue == 6 * self.sixth, 0, hue)
