"""The description from which a circuit is built: a list of timed stages.

A circuit is one pipeline under one clock enable. A clock on which the enable is high is a *step*,
and moves every beat on by one register. Each stage computes an image, and lags the input by a
number of whole rows plus a number of steps. Nothing else is needed to line two images up.
"""

from dataclasses import dataclass
from functools import cached_property

from amaranth import Shape
from amaranth.hdl import Fragment, MemoryInstance
from amaranth.lib import data

from ..common.beats import MAX_HEIGHT, pixel_layout
from ..common.errors import ParameterError
from ..common.video import video_layout
from ..measurement import ComponentAnalysis, record_layout
from .operations import Number, Operation, RowDelay, Table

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

#: Steps from the address of a row memory to its registered output.
READ_LATENCY = 2
#: The least number of steps in a row: a word must be written before it is read.
MIN_ROW = READ_LATENCY + 1
#: The inputs' lag in steps. The marks of a row's end need this head start to restart the address.
LEAD = READ_LATENCY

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
    """Connected-component analysis of the result. `grey` is the stage whose levels are summed."""

    connectivity: int
    grey: int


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


@dataclass(frozen=True)
class Plan:
    """Everything that shapes a circuit. `morphpipe.backends.circuit.plan_circuit` makes one.

    `sources` are the inputs and `results` the outputs, in the program's order. All results lag by
    the same number of rows. `binary_inputs`, `output` and `binary` say the same in short: which
    inputs are binary, the stage of the first result, and whether that is binary. A plan that is
    given only these has the inputs `f` and `g`, and one grey or binary result.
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
    sources: tuple[Video, ...] = ()
    results: tuple[Video, ...] = ()

    def __post_init__(self) -> None:
        check_format(self.lanes, self.max_width)
        if not self.sources:
            named = zip("fg", self.binary_inputs, strict=False)
            sources = (Video(name, 1 if binary else self.depth, binary) for name, binary in named)
            object.__setattr__(self, "sources", tuple(sources))
        if not self.results:
            only = Video("result", self.result.width, self.binary, stage=self.output)
            object.__setattr__(self, "results", (only,))

    @property
    def input_widths(self) -> tuple[int, ...]:
        return tuple(video.width for video in self.sources)

    @property
    def inputs(self) -> dict[str, int]:
        """The bits of a pixel, for each input by name."""
        return {video.name: video.width for video in self.sources}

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
        least = MIN_ROW if self.row_bits else 1
        return max(least, ComponentAnalysis.MIN_WIDTH) if self.measurement else least

    @property
    def record(self) -> data.StructLayout:
        """The payload of the stream of records, if the circuit measures."""
        depth = self.input_widths[0]
        return record_layout(max_width=self.max_width, max_height=MAX_HEIGHT, depth=depth)

    @cached_property
    def row_bits(self) -> int:
        """Bits that the row memory holds for each column of pixels."""
        return sum(stage.width for stage in self.stages if isinstance(stage.operation, RowDelay))

    @property
    def memory_bits(self) -> int:
        """Bits of row memory, of look-up tables, and of the tables of measurement."""
        tables = sum(
            len(stage.operation.entries) * stage.width
            for stage in self.stages
            if isinstance(stage.operation, Table)
        )
        bits = self.lanes * (self.row_bits * max(self.max_beats, self.min_row) + tables)
        return bits + (_memory_bits(Fragment.get(self.analysis(), None)) if self.measurement else 0)

    def analysis(self) -> ComponentAnalysis:
        """A new block that measures the result."""
        assert self.measurement
        return ComponentAnalysis(
            max_width=self.max_width,
            depth=self.input_widths[0],
            connectivity=self.measurement.connectivity,
        )

    @property
    def latency_rows(self) -> int:
        return self.result.rows

    @property
    def latency_clocks(self) -> int:
        """Clocks from a beat going in to its result coming out, beyond `latency_rows` rows."""
        # The input's register slice, the inlet's register and the output's register slice.
        return self.result.steps + 3

    def row_clocks(self, width: int) -> int:
        return max(-(-width // self.lanes), self.min_row)

    def blanking(self, width: int) -> int:
        """Idle clocks needed between the last beat of a frame and the first of the next."""
        padding = self.row_clocks(width) - -(-width // self.lanes)
        clocks = self.latency_rows * self.row_clocks(width) + padding + self.latency_clocks
        return clocks + (ComponentAnalysis.blanking(width) + 2 if self.measurement else 0)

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
