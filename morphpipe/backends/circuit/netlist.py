"""Collects the stages of a circuit, times them, and builds equal ones once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ...golden.elements import Offset
from ...hdl.circuit.operations import (
    BeatLogic,
    Choice,
    Formula,
    Function,
    Input,
    Logic,
    Neighbour,
    Number,
    OddRow,
    Operation,
    Pointwise,
    RowDelay,
)
from ...hdl.circuit.plan import LEAD, MAX_WIDTH, SettingPort, Stage

#: Stages times lanes. Far more than any FPGA holds, and about what can be elaborated in minutes.
MAX_OPERATIONS = 200_000

#: An image, or a number, as the index of the stage that gives it.
Wire = int


def magnitude(formula: Formula, largest: int) -> int:
    """A bound on the absolute value of `formula`, given one on the settings."""
    if not isinstance(formula, tuple):
        return largest if isinstance(formula, str) else abs(formula)
    sign, a, b = formula[0], magnitude(formula[1], largest), magnitude(formula[2], largest)
    return {"+": a + b, "-": a + b, "*": a * b, "//": a}.get(sign, 1)


class Overrun(NamedTuple):
    """A `bit` of `wire` that is set wherever a bound has changed the result. It lags by `rows`."""

    wire: Wire
    bit: int
    rows: int


class Netlist:
    """A growing list of stages. Each starts as early as its operands allow.

    The caller lines rows up, with `at_row`. Steps are lined up by the hardware's shift registers.
    New stages go into the block named `block`.
    """

    def __init__(
        self, lanes: int, settings: Sequence[SettingPort] = (), max_width: int = MAX_WIDTH
    ) -> None:
        # A board gives every setting the width of the widest.
        self._largest_setting = (1 << max((port.width for port in settings), default=0)) - 1
        self.lanes, self.max_width, self.block = lanes, max_width, "inputs"
        self.stages: list[Stage] = []
        self.overruns: list[Overrun] = []
        self._known: dict[object, Wire] = {}

    def __getitem__(self, wire: Wire) -> Stage:
        return self.stages[wire]

    def _add(
        self, operation: Operation, operands: Sequence[Wire], width: int, rows: int, steps: int
    ) -> Wire:
        key = (operation, tuple(operands), width, rows, steps)
        if key not in self._known:
            if len(self.stages) * self.lanes > MAX_OPERATIONS:
                raise InputError(
                    f"the circuit needs more than {MAX_OPERATIONS} operations, which no FPGA "
                    "holds; use smaller or more regular elements, fewer lanes, or the processor"
                )
            self._known[key] = len(self.stages)
            self.stages.append(Stage(*key, self.block))
        return self._known[key]

    def input(self, name: str, width: int) -> Wire:
        return self._add(Input(name), (), width, 0, LEAD)

    def number(self, formula: Formula, low: int, high: int) -> Wire:
        """A constant, or arithmetic on settings, held within `low` and `high`."""
        return self._add(Number(formula, low, high), (), high.bit_length(), 0, LEAD)

    def level(self, formula: Formula, width: int) -> Wire:
        """A number that stands for a pixel of `width` bits."""
        return self.number(formula, 0, (1 << width) - 1)

    def natural(self, formula: Formula) -> Wire:
        """A number with bits for every value that its settings can give it; 0 if negative."""
        return self.level(formula, max(magnitude(formula, self._largest_setting).bit_length(), 1))

    def odd_row(self, rows: int, steps: int) -> Wire:
        return self._add(OddRow(), (), 1, rows, steps)

    def is_number(self, wire: Wire) -> bool:
        return isinstance(self[wire].operation, Number)

    def at_row(self, wire: Wire, rows: int) -> Wire:
        """`wire`, delayed through the row memory until it lags the input by `rows`."""
        assert self.is_number(wire) or rows >= self[wire].rows
        while not self.is_number(wire) and (stage := self[wire]).rows < rows:
            wire = self._add(RowDelay(), [wire], stage.width, stage.rows + 1, stage.steps)
        return wire

    def logic(
        self, operation: Logic, operands: Sequence[Wire], width: int, rows: int | None = None
    ) -> Wire:
        """`operation` on the operands at one pixel. `rows` defaults to the lag of the latest."""
        if rows is None:
            rows = max(self[wire].rows for wire in operands)
        operands = [self.at_row(wire, rows) for wire in operands]
        steps = max(self[wire].steps for wire in operands) + operation.latency
        return self._add(operation, operands, width, rows, steps)

    def beat_logic(
        self, operation: BeatLogic, operands: Sequence[Wire], width: int, rows: int
    ) -> Wire:
        """`operation` on operands whose rows the caller has chosen. The result lags by `rows`."""
        steps = max(self[wire].steps for wire in operands) + operation.latency
        return self._add(operation, operands, width, rows, steps)

    def where(self, condition: Wire, a: Wire, b: Wire) -> Wire:
        if a == b:
            return a
        width = max(self[a].width, self[b].width)
        return self.logic(Pointwise(Function.WHERE), [condition, a, b], width)

    def by_parity(self, even: Wire, odd: Wire) -> Wire:
        """`even` on even rows and `odd` on odd ones."""
        rows, steps = self[even].rows, max(self[even].steps, self[odd].steps)
        return self.where(self.odd_row(rows, steps), odd, even)

    def ready(self, wire: Wire, dx: int) -> int:
        """The first step at which every lane can read `wire` at `dx` columns from its own pixel."""
        return self[wire].steps + (self.lanes - 1 + dx) // self.lanes

    def neighbour(
        self,
        choice: Choice,
        own: Wire,
        other: Wire,
        offset: Offset = (0, 0),
        rows: int | None = None,
    ) -> Wire:
        """Choose between `own` and `other` at `offset` from it, if that is in the frame."""
        dy, dx = offset
        if rows is None:
            images = [(own, 0), (other, dy)]
            rows = max(self[wire].rows + down for wire, down in images if not self.is_number(wire))
        operands = [self.at_row(own, rows), self.at_row(other, rows - dy)]
        steps = max(self[own].steps, self.ready(other, dx)) + Neighbour.latency
        width = max(self[own].width, self[other].width)
        return self._add(Neighbour(choice, dy, dx), operands, width, rows, steps)

    def shifted(self, wire: Wire, offset: Offset, outside: Wire) -> Wire:
        """`wire` at `offset` from each pixel, and `outside` where that is not in the frame."""
        if offset == (0, 0):
            return wire
        return self.neighbour(Choice.NEIGHBOUR, outside, wire, offset)

    def clamped(self, wire: Wire, dx: int) -> Wire:
        """`wire` at `dx` columns from each pixel, or at the row's end if that is nearer."""
        if abs(dx) <= 1:
            return self.shifted(wire, (0, dx), wire)
        # Where the far shift falls outside the frame, the shorter one already gives the row's end.
        far = dx - int(dx / 2)
        own, other = self.clamped(wire, far), self.clamped(wire, dx - far)
        return self.neighbour(Choice.NEIGHBOUR, own, other, (0, far))

    def pruned(self, roots: Sequence[Wire]) -> tuple[tuple[Stage, ...], list[Wire]]:
        """The stages that `roots` need, and the roots' places among them."""
        needed = set(roots)
        for wire in reversed(range(len(self.stages))):
            if wire in needed:
                needed.update(self[wire].operands)
        place = {wire: k for k, wire in enumerate(sorted(needed))}
        stages = tuple(
            replace(self[wire], operands=tuple(place[x] for x in self[wire].operands))
            for wire in place
        )
        return stages, [place[wire] for wire in roots]
