"""The description from which a circuit is built: a list of timed stages.

A circuit is one pipeline under one clock enable. A clock on which the enable is high is a *step*,
and moves every beat on by one register. Each stage computes an image, and lags the input by a
number of whole rows plus a number of steps. Nothing else is needed to line two images up.
"""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from amaranth import Cat, Shape, Value
from amaranth.hdl import Fragment, MemoryInstance
from amaranth.lib import data

from ..common.beats import MAX_HEIGHT, pixel_layout
from ..common.errors import ParameterError
from ..common.logic import split
from ..common.video import video_layout
from ..measurement import ComponentAnalysis, Record
from ..measurement.sizes import Sizes
from .modes import VideoMode
from .operations import BeatLogic, Frames, Number, Operation, RowDelay, Table

__all__ = [
    "LANES",
    "LEAD",
    "MIN_ROW",
    "SETTING_BITS",
    "Measurement",
    "Plan",
    "SettingPort",
    "Stage",
]

LANES = (1, 2, 4, 8, 16)
#: The channels of a colour pixel at a port, from the low bits up: ours, AMD's and Intel's.
ORDERS = ("rgb", "gbr", "bgr")

#: Steps from the address of a row memory to its registered output.
READ_LATENCY = 2
#: The least number of steps in a row: a word must be written before it is read.
MIN_ROW = READ_LATENCY + 1
#: The inputs' lag in steps. The marks of a row's end need this head start to restart the address.
LEAD = READ_LATENCY

_QUEUE_LATENCY = 2

MAX_WIDTH = 65535
#: The widest setting: one AXI4-Lite register.
SETTING_BITS = 32


@dataclass(frozen=True)
class Stage:
    """One operation on every lane.

    `operands` are indices of earlier stages, and `width` is the bits of a pixel. The result lags
    the input by `rows` rows and `steps` steps. `block` names the Verilog module that holds it.
    """

    operation: Operation
    operands: tuple[int, ...]
    width: int
    rows: int
    steps: int
    block: str


@dataclass(frozen=True)
class SettingPort:
    """An input for a `setting` of the program. `default` is the value written there."""

    name: str
    width: int
    signed: bool
    default: int

    @property
    def shape(self) -> Shape:
        return Shape(self.width, self.signed)

    @property
    def values(self) -> range:
        low = -(1 << self.width - 1) if self.signed else 0
        return range(low, low + (1 << self.width))

    @property
    def signal_name(self) -> str:
        """Its name in Verilog. The prefix keeps it clear of keywords and of the other ports."""
        return f"setting_{self.name}"


@dataclass(frozen=True)
class Measurement:
    """Connected-component analysis of the result, into records of `fields`.

    `grey` is the stage whose levels are measured, or None if no field needs them.
    """

    connectivity: int
    grey: int | None
    fields: tuple[str, ...] = Record._fields


@dataclass(frozen=True)
class Video:
    """A named stream of pixels, into a circuit or out of it.

    A pixel has `channels` of `bits` each: one, or red, green and blue from the low bits up. A
    `binary` one is a mask. `stage` is the index of the stage that gives an output.
    """

    name: str
    bits: int
    binary: bool = False
    channels: int = 1
    stage: int | None = None

    @property
    def width(self) -> int:
        return self.bits * self.channels

    def in_order(self, pixels: Value, order: str) -> Value:
        """A port's `pixels`, whose channels lie in `order`, with red lowest. It can be assigned."""
        if self.channels == 1:
            return pixels
        channels = split(pixels, self.bits)
        pixel_starts = range(0, len(channels), self.channels)
        return Cat(channels[k + order.index(name)] for k in pixel_starts for name in ORDERS[0])


@dataclass(frozen=True)
class Plan:
    """Everything that shapes a circuit. `morphpipe.backends.circuit.plan_circuit` makes one.

    `sources` are the inputs and `results` the outputs, in the program's order. All results lag by
    the same number of rows. `binary_inputs`, `output` and `binary` say the same in short: which
    inputs are binary, the stage of the first result, and whether that is binary. A plan that is
    given only these has the inputs `f` and `g`, and one grey or binary result.

    With a `timing`, the frame's size is built in; `timed` adds one. A plan for `sync` ports steps
    in time with its source, and has no handshake. If the program has a bound, `overrun` is the
    stage that says whether a bound has changed the frame so far.
    """

    lanes: int
    depth: int
    max_width: int
    binary_inputs: tuple[bool, ...]
    stages: tuple[Stage, ...]
    output: int
    binary: bool
    settings: tuple[SettingPort, ...] = ()
    measurement: Measurement | None = None
    # A board knows its circuit by the `repr` of the fields above.
    sources: tuple[Video, ...] = field(default=(), repr=False)
    results: tuple[Video, ...] = field(default=(), repr=False)
    timing: VideoMode | None = field(default=None, repr=False)
    sync: bool = field(default=False, repr=False)
    overrun: int | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check_format(self.lanes, self.max_width)
        if not self.sources:
            named = zip("fg", self.binary_inputs, strict=False)
            sources = (Video(name, 1 if binary else self.depth, binary) for name, binary in named)
            object.__setattr__(self, "sources", tuple(sources))
        if not self.results:
            only = Video("result", self.result.width, self.binary, stage=self.output)
            object.__setattr__(self, "results", (only,))

    def timed(self, mode: VideoMode, *, sync: bool = False) -> "Plan":
        """This plan for a source that cannot wait. Its `max_width` must be the mode's width."""
        assert self.max_width == mode.width
        plan, line = replace(self, timing=mode, sync=sync), mode.line_clocks(self.lanes)
        if line < self.min_row:
            raise ParameterError(
                f"a row of {mode} is over in {line} of this circuit's clocks, and it needs "
                f"{self.min_row}; use fewer lanes, or longer rows"
            )
        if sync and (mode.rows == mode.height or mode.columns % self.lanes):
            raise ParameterError(
                f"sync ports need a blank row between frames, and a row of whole clocks: {mode} "
                f"has {mode.rows - mode.height} and {mode.columns / self.lanes:g}; "
                "use AXI ports, other lanes or another timing"
            )
        if sync and self.measurement:
            raise ParameterError("sync ports have no stream for records; measure with AXI ports")
        # The pipeline leaves a gap between frames only in whole rows, and may be a row behind.
        if self._analysis_clocks(mode.width) and mode.rows - mode.height < 2:
            raise ParameterError(
                f"measuring 2 lanes with connectivity 4 needs 2 blank rows between frames, and "
                f"{mode} has {mode.rows - mode.height}; use connectivity 8, or 1 or 4 lanes"
            )
        if plan.settings and plan.overlaps and mode.height * plan.max_beats <= plan.queue_beats + 1:
            raise ParameterError(
                f"frames of {mode} are too small to have settings of their own while they overlap; "
                "add blanking, or write plain numbers for the settings"
            )
        return plan

    @property
    def input_widths(self) -> tuple[int, ...]:
        return tuple(video.width for video in self.sources)

    @property
    def inputs(self) -> dict[str, int]:
        """The bits of a pixel, for each input by name."""
        return {video.name: video.width for video in self.sources}

    @property
    def outputs(self) -> dict[str, Video]:
        """The results by the names of their ports: `o`, or `o_NAME` if there are several."""
        several = len(self.results) > 1
        return {f"o_{video.name}" if several else "o": video for video in self.results}

    @property
    def result_steps(self) -> int:
        """The lag in steps at which all the results leave together."""
        ends = (self.overrun, *(video.stage for video in self.results))
        return max(self.stages[end].steps for end in ends if end is not None)

    @property
    def result(self) -> Stage:
        return self.stages[self.output]

    @property
    def beat_width(self) -> int:
        """Bits in a beat of the wider input."""
        return self.lanes * max(self.input_widths)

    @property
    def max_beats(self) -> int:
        return -(-self.max_width // self.lanes)

    def beat(self, width: int) -> data.StructLayout:
        """A stream's payload: pixels of `width` bits, start of frame, and last beat of a row."""
        return video_layout({"pixels": pixel_layout(lanes=self.lanes, depth=width)})

    @cached_property
    def min_row(self) -> int:
        """The least clocks that a row takes. A shorter row is followed by idle steps."""
        scans = (x.operation.min_row for x in self.stages if isinstance(x.operation, BeatLogic))
        return max([MIN_ROW if self.row_bits else 1, *scans])

    @property
    def longest_row(self) -> int:
        """The most steps in a row, padding included."""
        if self.timing and self.sync:
            # The pipeline steps on after a row, so that the row's results leave without a gap.
            steps = min(self.max_beats + self.result_steps, self.timing.line_clocks(self.lanes))
            return max(steps, self.min_row)
        return self.row_clocks(self.max_width)

    @property
    def fixed_size(self) -> tuple[int, int] | None:
        """The beats in a row and the rows in a frame, if they are built in."""
        return (self.max_beats, self.timing.height) if self.timing else None

    @cached_property
    def overlaps(self) -> bool:
        """Whether frames queue for the pipeline, since the blanking is too short to empty it."""
        if not self.timing or self.sync:
            return False
        return replace(self, timing=None).blanking(self.max_width) > self.timing.blanking(
            self.lanes
        )

    @property
    def queue_beats(self) -> int:
        """The depth of the FIFO in front of the pipeline, if frames overlap."""
        return max(self.longest_row, _QUEUE_LATENCY + 1) if self.overlaps else 0

    @property
    def record(self) -> data.StructLayout:
        """The payload of the stream of records, if the circuit measures."""
        return self._analysis_sizes.record

    @cached_property
    def _analysis_sizes(self) -> Sizes:
        wanted = self.measurement or Measurement(8, None)
        depth = self.sources[0].bits
        return Sizes(
            self.max_width, MAX_HEIGHT, depth, wanted.connectivity, self.lanes, wanted.fields
        )

    def _analysis_clocks(self, width: int) -> int:
        return self._analysis_sizes.idle_clocks(width) if self.measurement else 0

    def max_runs(self, width: int) -> int | None:
        """The runs in a row of the result up to which measuring never makes the input wait."""
        return self._analysis_sizes.max_runs(width) if self.measurement else None

    @property
    def alarms(self) -> dict[str, str]:
        """The outputs that pulse when a frame was too much for the circuit, and what each means."""
        alarms = {}
        if self.max_runs(self.max_width) is not None:
            alarms["waited"] = "the measurement could not keep up, and made the input wait"
        return alarms

    @cached_property
    def row_bits(self) -> int:
        """Bits that the row memory holds for each column of pixels."""
        return sum(stage.width for stage in self.stages if isinstance(stage.operation, RowDelay))

    @property
    def memory_bits(self) -> int:
        """Bits of row memory, of the FIFO, of look-up tables, and of the tables of measurement."""
        tables = sum(
            len(stage.operation.entries) * stage.width
            for stage in self.stages
            if isinstance(stage.operation, Table)
        )
        queue = self.queue_beats * sum(self.input_widths)
        bits = self.lanes * (self.row_bits * self.longest_row + queue + tables)
        bits += sum(map(self.own_bits, self.stages))
        return bits + (_memory_bits(Fragment.get(self.analysis(), None)) if self.measurement else 0)

    @property
    def frames(self) -> Frames:
        return Frames(self.lanes, self.longest_row, self.timing.height if self.timing else None)

    def own_bits(self, stage: Stage) -> int:
        """Bits in the memories that a stage has to itself."""
        block = (
            stage.operation.block(self.frames) if isinstance(stage.operation, BeatLogic) else None
        )
        return _memory_bits(Fragment.get(block, None)) if block else 0

    def analysis(self) -> ComponentAnalysis:
        """A new block that measures the result."""
        assert self.measurement
        return ComponentAnalysis(**asdict(self._analysis_sizes))

    @property
    def latency_rows(self) -> int:
        return self.result.rows

    @property
    def latency_clocks(self) -> int:
        """Clocks from a beat going in to its result coming out, beyond `latency_rows` rows."""
        # The input's register slice, the inlet's register and the output's register slice.
        return self.result_steps + 3 + _QUEUE_LATENCY * self.overlaps

    def row_clocks(self, width: int) -> int:
        return max(-(-width // self.lanes), self.min_row)

    def blanking(self, width: int) -> int:
        """Idle clocks needed between the last beat of a frame and the first of the next."""
        padding = self.row_clocks(width) - -(-width // self.lanes)
        if self.overlaps or self.sync:
            return padding + 2 * self.row_clocks(width) * bool(self._analysis_clocks(width))
        # The analysis takes the last beat a clock after it left the pipeline.
        after = max(padding, self._analysis_clocks(width) + 1 if self.measurement else 0)
        return self.latency_rows * self.row_clocks(width) + self.latency_clocks + after

    def frame_clocks(self, width: int, height: int) -> int:
        """Clocks from the start of one frame to the start of the next, at full rate."""
        last_row = -(-width // self.lanes)
        return (height - 1) * self.row_clocks(width) + last_row + self.blanking(width)

    def is_number(self, index: int) -> bool:
        """Whether a stage is the same at every pixel, and so needs no delay."""
        return isinstance(self.stages[index].operation, Number)


def _memory_bits(fragment: Fragment) -> int:
    if isinstance(fragment, MemoryInstance):
        return fragment._data.depth * Shape.cast(fragment._data.shape).width
    return sum(_memory_bits(child) for child, _, _ in fragment.subfragments)


def check_format(lanes: int, max_width: int) -> None:
    """Refuse a number of lanes or a width that a circuit cannot have."""
    if not isinstance(lanes, int) or lanes not in LANES:
        raise ParameterError(f"lanes is {lanes!r}; a circuit takes 1, 2, 4, 8 or 16")
    if not isinstance(max_width, int) or not 1 <= max_width <= MAX_WIDTH:
        raise ParameterError(
            f"the maximum width is {max_width!r}; give a whole number from 1 to {MAX_WIDTH}"
        )


def check_order(order: str) -> None:
    if order not in ORDERS:
        raise ParameterError(f"order is {order!r}; give {', '.join(ORDERS)}")
