"""The options of an analysis, and what passes between its blocks."""

from dataclasses import dataclass
from functools import cached_property

from amaranth import Shape
from amaranth.lib import data

from .records import GREY_FIELDS, field_widths, record_layout

#: The fields that are added up. The others are extremes.
SUMS = (
    "area",
    "row_sum",
    "column_sum",
    "grey_sum",
    "row_square_sum",
    "column_square_sum",
    "product_sum",
)


@dataclass(frozen=True)
class Sizes:
    """The checked parameters of `ComponentAnalysis`, and the layouts that follow from them."""

    max_width: int
    max_height: int
    depth: int
    connectivity: int
    lanes: int
    fields: tuple[str, ...]

    @property
    def beats(self) -> int:
        """Beats in the widest row; at least two, so that every address has a bit."""
        return max(-(-self.max_width // self.lanes), 2)

    @property
    def queued(self) -> bool:
        """A beat can hold several runs, which then wait for their turn."""
        return self.lanes > 2

    @property
    def two_objects(self) -> bool:
        """A step can hold runs of two objects: a diagonal pair of pixels that are not connected."""
        return self.lanes == 2 and self.connectivity == 4

    @property
    def slots(self) -> int:
        """A run's *slot* is where it ends: a column, or with two lanes a pair of columns."""
        return self.beats * (self.lanes if self.queued else 1)

    @property
    def row(self) -> Shape:
        return Shape.cast(range(max(self.max_height, 2)))

    @property
    def grey(self) -> int:
        """Bits of grey that a beat takes through the pipeline."""
        return self.lanes * self.depth if GREY_FIELDS.intersection(self.fields) else 0

    def idle_clocks(self, width: int) -> int:
        """See `ComponentAnalysis`."""
        return -(-width // self.lanes) if self.two_objects else 0

    def max_runs(self, width: int) -> int | None:
        """A run takes a step in its own row and one in the next, and a row's end takes one."""
        return (-(-width // self.lanes) - 1) // 2 if self.queued else None

    @cached_property
    def record(self) -> data.StructLayout:
        return record_layout(
            max_width=self.max_width,
            max_height=self.max_height,
            depth=self.depth,
            fields=self.fields,
        )

    @cached_property
    def beat(self) -> data.StructLayout:
        """The place and the grey levels of a beat. `index` counts beats along the row."""
        members = {"row": self.row, "index": range(self.beats)}
        return data.StructLayout(members | ({"grey": self.grey} if self.grey else {}))

    @cached_property
    def window(self) -> data.StructLayout:
        """A beat of two rows. `upper` and `lower` also have the first pixel of the next beat.

        `last` marks the end of a row, `final` every beat of the frame's last row, and `closing`
        every beat of the row after which the frame's end marker leaves.
        """
        rows = dict.fromkeys(("upper", "lower"), self.lanes + 1)
        flags = dict.fromkeys(("valid", "last", "final", "closing"), 1)
        return data.StructLayout({"beat": self.beat, **rows, **flags})

    @cached_property
    def run(self) -> data.StructLayout:
        """The totals of some pixels of one row. If `any` is 0 there are none, and no `left`."""
        widths = field_widths(range(self.max_height)[-1:], self.max_width, self.depth)
        names = {*self.fields, "top"} - {"first_column", "bottom"}
        if "first_column" in self.fields:
            names.add("left")
        return data.StructLayout({**{name: widths[name] for name in sorted(names)}, "any": 1})

    @cached_property
    def step(self) -> data.StructLayout:
        """What the linker learns on one clock.

        upper, lower:
            A run of that row ends at `slot`.
        more:
            Their segment goes on to the right.
        apart, lower_first:
            The two runs do not touch, and which ends first. Only with `two_objects`.
        final:
            The lower row is the frame's last.
        end:
            The frame was complete with the step before.
        """
        flags = dict.fromkeys(("upper", "lower", "more", "apart", "lower_first", "final", "end"), 1)
        return data.StructLayout({"slot": range(self.slots), **flags})

    @cached_property
    def operation(self) -> data.StructLayout:
        """What happens to the totals on one clock.

        With the totals so far: `keep` them, `save` them under `save_slot`, or `report` them. The
        object reached the lower row if `has_run`. Then `add` the lower run, and `fetch` the totals
        saved under `fetch_slot`. `end` asks for the end marker.

        With `two_objects`, the run may instead be added before all that (`add_first`), or be saved
        by itself under `slot` (`save_lone`), from where the next row takes it (`fetch_lone`).
        """
        flags = ["keep", "save", "report", "has_run", "add", "fetch", "end"]
        flags += ["add_first", "save_lone", "fetch_lone"]
        slots = dict.fromkeys(("slot", "save_slot", "fetch_slot"), range(self.slots))
        return data.StructLayout({**dict.fromkeys(flags, 1), **slots})
