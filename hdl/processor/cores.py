"""The parameters of a processor, and the presets."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace

from ..common.beats import MAX_HEIGHT
from ..common.errors import ParameterError
from .cells import CELL_KINDS, CellKind

__all__ = ["CORES", "FEATURES", "MAX_HEIGHT", "Core"]

#: What a core can offer beside masked SUP and INF. The order is that of the register's bits.
FEATURES = ("thinning", "geodesic", "weights", "rank", "recursive")

# These do not depend on a cell's kind: every cell has the limit, and the sweep is a block apart.
_CORE_WIDE = frozenset({"geodesic", "recursive"})

_RANGES = {
    "binary_cells": range(1, 17),
    "grey_cells": range(1, 17),
    "depth": range(1, 17),
    "max_width": range(1, 32769),
    "planes": range(2, 4),
}


@dataclass(frozen=True, kw_only=True)
class Core:
    """What a processor is built with. Everything else is set at run time.

    Parameters
    ----------
    binary_cells, grey_cells:
        Cells in each chain.
    depth:
        Bits in a pixel.
    lanes:
        Pixels a clock.
    max_width:
        The widest frame, which sizes the line memories.
    planes:
        Images that travel side by side along the grey cells.
    features:
        A subset of `FEATURES`. "thinning", "weights" and "rank" go into the full cells, "geodesic"
        gives every grey cell a min or max with plane 1, and "recursive" adds the sweep.
    cell_kinds:
        The kind of each grey cell, first to last: "full", "plain", or another of `CELL_KINDS`.
        If it is empty, all are full.
    fast:
        Add the pipeline registers that a clock above 100 MHz needs.
    """

    name: str = field(default="custom", compare=False)
    binary_cells: int = 8
    grey_cells: int = 4
    depth: int = 8
    lanes: int = 4
    max_width: int = 4096
    planes: int = 3
    features: tuple[str, ...] = FEATURES
    fast: bool = True
    cell_kinds: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for key, allowed in _RANGES.items():
            value = getattr(self, key)
            if type(value) is not int or value not in allowed:
                raise ParameterError(
                    f"{key} is {value!r}; give a whole number from {allowed[0]} to {allowed[-1]}"
                )
        if type(self.lanes) is not int or self.lanes not in (1, 2, 4, 8):
            raise ParameterError(f"lanes is {self.lanes!r}; give 1, 2, 4 or 8")
        if not isinstance(self.fast, bool):
            raise ParameterError(f"fast is {self.fast!r}; give true or false")
        if not isinstance(self.name, str):
            raise ParameterError(f"name is {self.name!r}; give a string")
        if not isinstance(self.features, list | tuple) or any(
            feature not in FEATURES for feature in self.features
        ):
            raise ParameterError(
                f"features is {self.features!r}; list some of {', '.join(FEATURES)}"
            )
        object.__setattr__(self, "features", tuple(f for f in FEATURES if f in self.features))
        self._check_kinds()
        # One spelling for each core, so that equal hardware compares equal.
        mixed = set(self.cell_kinds) - {"full"}
        object.__setattr__(self, "cell_kinds", tuple(self.cell_kinds) if mixed else ())

    def _check_kinds(self) -> None:
        kinds = self.cell_kinds
        if not isinstance(kinds, list | tuple) or any(k not in list(CELL_KINDS) for k in kinds):
            raise ParameterError(
                f"cell_kinds is {kinds!r}; list one of {', '.join(CELL_KINDS)} for each grey cell"
            )
        if kinds and len(kinds) != self.grey_cells:
            raise ParameterError(
                f"cell_kinds lists {len(kinds)} and grey_cells is {self.grey_cells}; "
                "make them agree"
            )
        if not self.has("extremes"):
            raise ParameterError("no grey cell can erode or dilate; make one of them full or plain")

    @classmethod
    def from_mapping(cls, values: Mapping[str, object]) -> "Core":
        """The core that a table of parameters describes; `video` supplies those left out."""
        known = [parameter.name for parameter in fields(cls)]
        for key in values:
            if key not in known:
                raise ParameterError(f"unknown core parameter {key!r}; use {', '.join(known)}")
        kinds = values.get("cell_kinds")
        if kinds and isinstance(kinds, list | tuple):
            values = {"grey_cells": len(kinds), **values}
        return cls(**values)  # type: ignore[arg-type]  # __post_init__ checks the types

    def parameters(self) -> dict[str, object]:
        """Everything but the name and an empty `cell_kinds`, as `from_mapping` takes it."""
        left_out = ("name",) if self.cell_kinds else ("name", "cell_kinds")
        return {key: value for key, value in asdict(self).items() if key not in left_out}

    def named(self) -> "Core":
        """This core under the name of the preset that it equals, if any."""
        return next((preset for preset in CORES.values() if preset == self), self)

    @property
    def kinds(self) -> tuple[CellKind, ...]:
        """The kind of each grey cell, first to last."""
        return tuple(CELL_KINDS[name] for name in self.cell_kinds or ["full"] * self.grey_cells)

    def has(self, feature: str) -> bool:
        """Whether the core has one of `FEATURES`, or a cell that offers `feature`."""
        return feature in self.features if feature in _CORE_WIDE else self.cells_with(feature) > 0

    def cells_with(self, feature: str) -> int:
        """How many grey cells offer `feature`."""
        return sum(feature in kind.offers(self) for kind in self.kinds)

    @property
    def ranks(self) -> bool:
        """Whether some grey cell sorts all nine taps, and does not only find extremes."""
        return self.has("weights") or self.has("rank")

    @property
    def top(self) -> int:
        """The highest grey level."""
        return (1 << self.depth) - 1

    @property
    def beat_width(self) -> int:
        """Bits of one plane in a beat."""
        return self.lanes * self.depth

    @property
    def max_beats(self) -> int:
        """Beats in the widest row."""
        return -(-self.max_width // self.lanes)

    @property
    def two_input_table(self) -> bool:
        """Whether the point stage's table is small enough to be indexed by two pixels."""
        return self.depth <= 6

    @property
    def table_entries(self) -> int:
        return 1 << self.depth * (2 if self.two_input_table else 1)


_VIDEO = Core(name="video")

CORES = {
    core.name: core
    for core in (
        Core(
            name="classic",
            grey_cells=2,
            depth=6,
            lanes=1,
            max_width=512,
            planes=2,
            features=("thinning", "geodesic", "recursive"),
            fast=False,
        ),
        _VIDEO,
        replace(_VIDEO, name="uhd", grey_cells=2, lanes=8, max_width=8192),
        replace(_VIDEO, name="deep", grey_cells=2, depth=16, lanes=1),
        # A full cell at each end, so that a median or weights can open or close a pass.
        Core(
            name="live",
            grey_cells=16,
            lanes=1,
            max_width=2048,
            cell_kinds=("full", *["plain"] * 14, "full"),
        ),
    )
}
