"""The chain of binary cells, and the selection of grey pixels by its result."""

from amaranth import Cat, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.beats import Beat, Tags, pixel_layout
from ..common.fanout import Nearby
from ..common.logic import blend
from ..common.stages import Pipe, Pipelined
from .binary_cell import BINARY_PLANES, BinaryCell, apply_logic
from .cores import Core
from .crossbar import route
from .line_delay import LinePort
from .register_bank import Fields
from .registers import register_map

__all__ = ["BinaryBank"]


class BinaryBank(Pipelined):
    """A logic table, the chain of binary cells, and a multiplexer that makes grey pixels again.

    The output is `foreground` where the chain's plane 0 is set, and `fill` elsewhere.

    Latency is a row for each cell and `latency` enabled clocks, at a beat on each. The cells share
    the memory on `line`. The one on `foreground_line` delays `foreground` by a row for each cell.

    Members
    -------
    logic, cells, fill:
        Settings.
    i, foreground:
        The thresholded planes, and the grey pixels that are aligned with them.
    selected:
        The binary result, aligned with `o`.
    clear, changed:
        The cells' idempotence registers.
    """

    side = property(lambda self: self.foreground, doc="Another name of `foreground`.")
    side_line = property(lambda self: self.foreground_line, doc="And of `foreground_line`.")

    def __init__(self, core: Core) -> None:
        self._core = core
        self._cells = [BinaryCell(core) for _ in range(core.binary_cells)]
        self._pixels = pixel_layout(lanes=core.lanes, depth=core.depth)
        registers = register_map(core)
        super().__init__(
            {
                "clear": In(1),
                "logic": In(Fields(registers.logic)),
                "cells": In(Fields(registers.binary[0])).array(core.binary_cells),
                "fill": In(core.depth),
                "i": In(Beat(lanes=core.lanes, depth=1, planes=BINARY_PLANES)),
                "foreground": In(self._pixels),
                "o": Out(Beat(lanes=core.lanes, depth=core.depth, planes=1)),
                "selected": Out(core.lanes),
                "line": Out(LinePort(sum(len(cell.line.now) for cell in self._cells))),
                "foreground_line": Out(LinePort(core.beat_width * core.binary_cells)),
                "changed": Out(core.binary_cells),
            }
        )

    def build(self, m: Module) -> int:
        core, cells = self._core, self._cells
        pipe = Pipe(m, self.enable, fast=core.fast)

        result = pipe.fast_reg(apply_logic(self.logic.logic[: 1 << BINARY_PLANES], self.i.planes))
        planes = route(self.logic, [pipe.fast_reg(plane) for plane in self.i.planes], result)
        pipe.match_tags(Tags.of(self.i), result).drive(m, cells[0].i, planes)
        for k, cell in enumerate(cells):
            m.submodules[f"cell{k}"] = cell
            wiring.connect(m, wiring.flipped(self.cells[k]), cell.settings)
            m.d.comb += [cell.enable.eq(self.enable), cell.clear.eq(self.clear)]
            if k:
                wiring.connect(m, cells[k - 1].o, cell.i)

        delayed = self.foreground_line
        *rows, oldest = data.ArrayLayout(self._pixels, len(cells))(delayed.late)
        # The word is registered like its wrap pulse, or the first beat of a short row would come
        # before its address.
        stored = pipe.fork().fast_reg(self.foreground)
        m.d.comb += [
            self.line.wrap.eq(pipe.fork().fast_reg(self.i.start)),
            self.line.now.eq(Cat(cell.line.now for cell in cells)),
            Cat(cell.line.late for cell in cells).eq(self.line.late),
            delayed.wrap.eq(pipe.fork().fast_reg(self.i.start)),
            delayed.now.eq(Cat(stored, *rows)),
            self.changed.eq(Cat(cell.changed for cell in cells)),
        ]

        tail, last = Pipe(m, self.enable, fast=core.fast), cells[-1].o
        through_cells = pipe.age(result) + sum(cell.latency for cell in cells)
        tail.declare(last.start, through_cells)
        tail.declare(delayed.late, pipe.age(stored))
        selected = tail.reg(tail.declare(last.planes[0], through_cells), "selected")
        # The delay may land in block RAM, which wants a plain register after it.
        foreground = tail.fast_reg(tail.match(oldest, selected, early=core.fast), "foreground")
        fill = Nearby(m, self, fast=core.fast).fill.replicate(core.lanes)
        output = tail.fast_reg(blend(selected, foreground, fill), "output")
        tail.match_tags(Tags.of(last), output).drive(m, self.o, [output])
        m.d.comb += self.selected.eq(tail.fast_reg(selected))
        return tail.age(output)
