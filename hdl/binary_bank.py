"""The chain of binary cells, and the selection of grey pixels by its result."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .binary_cell import BINARY_PLANES, BinaryCell, apply_logic
from .cores import Core
from .line_delay import LinePort
from .pipeline import Beat, Nearby, Pipe, Tags, blend, route, split
from .registers import register_map
from .settings import Fields

__all__ = ["BinaryBank"]


class BinaryBank(wiring.Component):
    """A logic table, the binary cells, then `side` where plane 0 is set and `fill` elsewhere.

    Latency is a row for each cell and `latency` ticks, at a beat a tick. The cells share one line
    memory; another holds a row of `side` for each cell.

    Members
    -------
    selected:
        The binary result, aligned with `o`.
    changed:
        The cells' idempotence registers.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self._cells = [BinaryCell(core) for _ in range(core.binary_cells)]
        self.latency = sum(cell.latency for cell in self._cells) + 1 + 2 * core.fast
        registers = register_map(core)
        super().__init__(
            {
                "tick": In(1),
                "clear": In(1),
                "logic": In(Fields(registers.logic)),
                "cells": In(Fields(registers.binary[0])).array(core.binary_cells),
                "fill": In(core.depth),
                "i": In(Beat(lanes=core.lanes, depth=1, planes=BINARY_PLANES)),
                "side": In(core.beat_width),
                "o": Out(Beat(lanes=core.lanes, depth=core.depth, planes=1)),
                "selected": Out(core.lanes),
                "line": Out(LinePort(sum(len(cell.line.now) for cell in self._cells))),
                "side_line": Out(LinePort(core.beat_width * core.binary_cells)),
                "changed": Out(core.binary_cells),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, cells = self._core, self._cells
        pipe = Pipe(m, self.tick, fast=core.fast)

        result = pipe.cut(apply_logic(self.logic.logic[: 1 << BINARY_PLANES], self.i.planes))
        planes = route(self.logic, [pipe.cut(plane) for plane in self.i.planes], result)
        pipe.tags(Tags.of(self.i), core.fast).drive(m, cells[0].i, planes)
        for k, cell in enumerate(cells):
            m.submodules[f"cell{k}"] = cell
            wiring.connect(m, wiring.flipped(self.cells[k]), cell.settings)
            m.d.comb += [cell.tick.eq(self.tick), cell.clear.eq(self.clear)]
            if k:
                wiring.connect(m, cells[k - 1].o, cell.i)

        rows = split(self.side_line.late, core.beat_width)
        m.d.comb += [
            self.line.wrap.eq(pipe.fork().cut(self.i.start)),
            self.line.now.eq(Cat(cell.line.now for cell in cells)),
            Cat(cell.line.late for cell in cells).eq(self.line.late),
            self.side_line.wrap.eq(pipe.fork().cut(self.i.start)),
            # As late as its pulse, or the first beat of a short row comes before its address.
            self.side_line.now.eq(Cat(pipe.fork().cut(self.side), *rows[:-1])),
            self.changed.eq(Cat(cell.changed for cell in cells)),
        ]

        tail = Pipe(m, self.tick, fast=core.fast)
        # The delay may land in block RAM, which wants a plain register after it.
        side = tail.cut(tail.delay(rows[-1], self.latency - 3 * core.fast), "side")
        selected = tail.reg(cells[-1].o.planes[0], "selected")
        output = tail.cut(
            blend(selected, side, Nearby(m, self, fast=core.fast).fill.replicate(core.lanes)),
            "output",
        )
        tail.tags(Tags.of(cells[-1].o), 1 + core.fast).drive(m, self.o, [output])
        m.d.comb += self.selected.eq(tail.cut(selected))
        return m
