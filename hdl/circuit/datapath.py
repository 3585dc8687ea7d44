"""The stages of a plan as hardware."""

from collections import defaultdict
from collections.abc import Mapping

from amaranth import Cat, Const, Module, Signal, Value

from .delays import ShiftRegister, row_memory
from .operations import (
    BeatLogic,
    Choice,
    Input,
    Logic,
    Neighbour,
    Number,
    OddRow,
    Pointwise,
    RowDelay,
    Site,
)
from .plan import Plan, Stage
from .position import Position

__all__ = ["Datapath"]


def _name(index: int, stage: Stage) -> str:
    """A signal name that says what the stage does."""
    match stage.operation:
        case Input(name):
            return f"{name}_pixels"
        case RowDelay():
            return f"row{index}"
        case Neighbour(choice, dy, dx):
            moves = (("down", "up", dy), ("right", "left", dx))
            place = "".join(f"_{a if d > 0 else b}{abs(d)}" for a, b, d in moves if d)
            return f"{choice.value}{index}{place}"
        case Pointwise(function):
            return f"{function.value}{index}"
        case operation:
            return f"{type(operation).__name__.lower()}{index}"


class Datapath:
    """Builds the stages of `plan`. Read results with `beat`, then call `build`.

    `inputs` are the beats of `f` and `g` as the inlet marks them, `enable` is the clock enable,
    and `settings` are steady while a frame enters. `idle` is high while the pipeline is empty.
    """

    def __init__(
        self,
        plan: Plan,
        inputs: Mapping[str, Value],
        settings: Mapping[str, Value],
        position: Position,
        *,
        enable: Value,
        idle: Value,
    ) -> None:
        self._plan, self._position, self._enable, self._idle = plan, position, enable, idle
        self._blocks: dict[str, Module] = defaultdict(Module)
        self._numbers: dict[int, Value] = {}
        self._lines: dict[int, ShiftRegister] = {}
        self._lags: dict[int, int] = {}
        self._updates: dict[int, Value] = {}
        self._fills: dict[int, tuple[Value, Value]] = {}
        self._rows: list[tuple[Value, Signal]] = []
        for index, stage in enumerate(plan.stages):
            name, operation = _name(index, stage), stage.operation
            if isinstance(operation, Number):
                self._numbers[index] = self._hold(operation.value(settings), name)
            elif isinstance(operation, Input):
                self._lines[index] = ShiftRegister(inputs[operation.name], name)
                self._lags[index] = 0
            else:
                self._lines[index] = ShiftRegister(self._stage(index, stage, name), name)
                self._lags[index] = stage.steps

    def beat(self, index: int, steps: int) -> Value:
        """The pixels of a stage, delayed until they lag the input by `steps`."""
        return self._lines[index][steps - self._lags[index]]

    def build(self, m: Module) -> None:
        """Add a submodule to `m` for each block of the plan, and one for the row memory."""
        for index, line in self._lines.items():
            block = self._blocks[self._plan.stages[index].block]
            if index in self._updates:
                with block.If(self._enable):
                    block.d.sync += line[0].eq(self._updates[index])
            if index in self._fills:
                outside, fill = self._fills[index]
                with block.If(self._enable & outside):
                    block.d.sync += line[0].eq(fill)
            line.build(block, self._enable)
        for name, block in self._blocks.items():
            m.submodules[name] = block
        if self._rows:
            m.submodules.row_memory = row_memory(
                self._rows,
                beats=self._plan.longest_row,
                enable=self._enable,
                wrap=self._position.wraps[0],
                clear=self._idle,
            )

    def _hold(self, value: Value, name: str) -> Value:
        if isinstance(value, Const):
            return value
        m, held = self._blocks["settings"], Signal(value.shape(), name=name, reset_less=True)
        m.d.sync += held.eq(value)
        return held

    def _pixel(self, index: int, steps: int, lane: int, rows: int) -> Value:
        """One pixel of a stage, for a reader that lags by `rows` and `steps`.

        A `lane` beyond the beat is taken from the beat before or after.
        """
        if index in self._numbers:
            return self._position.of_frame(self._numbers[index], rows, steps)
        beats, lane = divmod(lane, self._plan.lanes)
        beat = self.beat(index, steps - beats)
        return beat.word_select(lane, self._plan.stages[index].width)

    def _constant_border(self, stage: Stage) -> Const | None:
        """The level outside the frame, if the stage only moves an image up or down over one."""
        match stage.operation, stage.operands:
            case Neighbour(Choice.NEIGHBOUR, _, 0), (outside, image) if image not in self._numbers:
                level = self._numbers.get(outside)
                if isinstance(level, Const) and self._plan.stages[image].width == stage.width:
                    return Const(level.value, stage.width)
        return None

    def _stage(self, index: int, stage: Stage, name: str) -> Value:
        operation, lanes = stage.operation, range(self._plan.lanes)
        steps = stage.steps - operation.latency
        if isinstance(operation, OddRow):
            return self._position.odd_row(stage.rows, steps).replicate(len(lanes))
        result = Signal(stage.width * len(lanes), name=name, reset_less=True)
        if isinstance(operation, RowDelay):
            self._rows.append((self.beat(stage.operands[0], steps), result))
            return result

        if (fill := self._constant_border(stage)) is not None:
            assert isinstance(operation, Neighbour)
            # Apart from the pixels, the constant becomes the flip-flops' set or reset, not LUTs.
            inside = self._position.has_neighbour(0, operation.dy, 0, stage.rows, steps)
            self._fills[index] = ~inside, (beat := Const.cast(fill.replicate(len(lanes))))
            # An ECP5's flip-flop can be set or reset only to its initial value.
            result = Signal(len(result), name=name, reset_less=True, init=beat.value)
            self._updates[index] = self.beat(stage.operands[1], steps)
            return result

        m, pixels = self._blocks[stage.block], []
        if isinstance(operation, BeatLogic):
            rows = stage.rows - operation.rows_ahead
            site = Site(
                self._plan.frames, self._position, self._enable, f"{name}_block", rows, steps
            )
            beats = [[self._pixel(x, steps, lane, rows) for lane in lanes] for x in stage.operands]
            self._updates[index] = Cat(operation.build(m, site, beats))
            return result
        for lane in lanes:
            if isinstance(operation, Neighbour):
                own, other = stage.operands
                dy, dx = operation.dy, operation.dx
                pixel = operation.choose(
                    self._pixel(own, steps, lane, stage.rows),
                    self._pixel(other, steps, lane + dx, stage.rows),
                    self._position.has_neighbour(lane, dy, dx, stage.rows, steps),
                )
            else:
                assert isinstance(operation, Logic)
                operands = [self._pixel(x, steps, lane, stage.rows) for x in stage.operands]
                pixel = operation.build(m, self._enable, operands, stage.width)
            padding = Const(0, max(stage.width - len(pixel), 0))
            pixels.append(Cat(pixel[: stage.width], padding))
        self._updates[index] = Cat(pixels)
        return result
