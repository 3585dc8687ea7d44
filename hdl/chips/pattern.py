"""The moving picture that stands in for a missing camera."""

from fractions import Fraction

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .capture import CAMERA_CLOCK_HZ, PIXELS

__all__ = ["Pattern", "frame_seconds"]

# An OV7670's frame is 784 by 510 pixel times, of two clocks each, around 640 by 480 pixels.
_BLANK_COLUMNS, _BLANK_ROWS = 144, 30


def frame_seconds(width: int, height: int) -> float:
    """The time from one of the camera's frames to the next."""
    return 2 * (width + _BLANK_COLUMNS) * (height + _BLANK_ROWS) / CAMERA_CLOCK_HZ


def _fold(value: Value) -> Value:
    """A triangle wave of `value`: it falls to 0 at the middle of the range, and rises again."""
    return Mux(value[-1], value[:-1], ~value[:-1])


class Pattern(wiring.Component):
    """Bright diamonds of eight sizes on an uneven background, drifting a pixel a frame.

    A threshold cannot separate the two, but a top-hat can. The frames have an OV7670's pixel rate
    and blanking. It has no memory.

    Members
    -------
    o:
        `CAMERA_PIXEL`s, which cannot be held back.
    restart:
        Abandon this frame, and begin another.
    """

    def __init__(self, *, width: int, height: int, clock_hz: float) -> None:
        self._width, self._height = width, height
        self._rate = Fraction(CAMERA_CLOCK_HZ // 2, round(clock_hz)).limit_denominator(255)
        super().__init__({"o": Out(PIXELS), "restart": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gain, period = self._rate.as_integer_ratio()
        phase, step = Signal(range(period)), Signal()
        wraps = phase >= period - gain
        m.d.sync += [phase.eq(phase + Mux(wraps, gain - period, gain)), step.eq(wraps)]

        columns, rows = self._width + _BLANK_COLUMNS, self._height + _BLANK_ROWS
        x, y, frames = Signal(range(columns)), Signal(range(rows)), Signal(10)
        with m.If(self.restart):
            m.d.sync += [x.eq(0), y.eq(0)]
        with m.Elif(step):
            m.d.sync += x.eq(x + 1)
            with m.If(x == columns - 1):
                m.d.sync += [x.eq(0), y.eq(y + 1)]
                with m.If(y == rows - 1):
                    m.d.sync += [y.eq(0), frames.eq(frames + 1)]

        # Three pipeline stages: the place in the drifting picture, its shapes, its grey level.
        u, v = Signal(10), Signal(10)
        distance, radius, slope = Signal(5), Signal(4), Signal(10)
        background = _fold(slope)[2:]
        m.d.sync += [
            u.eq(x + frames),
            v.eq(y + frames),
            distance.eq(_fold(u[:5]) + _fold(v[:5])),
            radius.eq(Cat(1, u[5:8] + v[5:8] + (v[5:8] << 1))),
            slope.eq(u + v),
            self.o.payload.pixel.eq(background + Mux(distance < radius, 112, 16)),
        ]
        marks = (
            (self.o.valid, step & (x < self._width) & (y < self._height)),
            (self.o.payload.start, (x == 0) & (y == 0)),
            (self.o.payload.last, x == self._width - 1),
            (self.o.payload.end, (x == self._width - 1) & (y == self._height - 1)),
        )
        for port, mark in marks:
            first, second = Signal(), Signal()
            m.d.sync += [first.eq(mark), second.eq(first), port.eq(second)]
            with m.If(self.restart):
                m.d.sync += [first.eq(0), second.eq(0), port.eq(0)]
        return m
