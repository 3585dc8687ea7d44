"""The parameters of a processor, and the presets."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

__all__ = ["CORES", "FEATURES", "MAX_HEIGHT", "Core"]

#: What a grey cell can offer beside masked SUP and INF. The order is that of the register's bits.
FEATURES = ("thinning", "geodesic", "weights", "rank", "recursive")
MAX_HEIGHT = 65535

_RANGES = {
    "binary_cells": range(1, 17),
    "grey_cells": range(1, 9),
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
        A subset of `FEATURES`.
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

    def __post_init__(self) -> None:
        for key, allowed in _RANGES.items():
            value = getattr(self, key)
            if type(value) is not int or value not in allowed:
                raise ValueError(
                    f"{key} is {value!r}; give a whole number from {allowed[0]} to {allowed[-1]}"
                )
        if type(self.lanes) is not int or self.lanes not in (1, 2, 4, 8):
            raise ValueError(f"lanes is {self.lanes!r}; give 1, 2, 4 or 8")
        if not isinstance(self.fast, bool):
            raise ValueError(f"fast is {self.fast!r}; give true or false")
        if not isinstance(self.name, str):
            raise ValueError(f"name is {self.name!r}; give a string")
        if not isinstance(self.features, list | tuple) or any(
            feature not in FEATURES for feature in self.features
        ):
            raise ValueError(f"features is {self.features!r}; list some of {', '.join(FEATURES)}")
        object.__setattr__(self, "features", tuple(f for f in FEATURES if f in self.features))

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Core":
        """The core that a table of parameters describes; `video` supplies those left out."""
        known = [parameter.name for parameter in fields(cls)]
        for key in values:
            if key not in known:
                raise ValueError(f"unknown core parameter {key!r}; use {', '.join(known)}")
        return cls(**values)

    def parameters(self) -> dict[str, Any]:
        """Everything but the name, as `from_mapping` takes it."""
        return {key: value for key, value in asdict(self).items() if key != "name"}

    def named(self) -> "Core":
        """This core under the name of the preset that it equals, if any."""
        return next((preset for preset in CORES.values() if preset == self), self)

    def has(self, feature: str) -> bool:
        return feature in self.features

    @property
    def ranks(self) -> bool:
        """The grey cells order all nine taps, where smaller ones only find extremes."""
        return self.has("weights") or self.has("rank")

    @property
    def top(self) -> int:
        return (1 << self.depth) - 1

    @property
    def beat_width(self) -> int:
        return self.lanes * self.depth

    @property
    def max_beats(self) -> int:
        """Beats in the widest row."""
        return -(-self.max_width // self.lanes)

    @property
    def two_input_table(self) -> bool:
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
    )
}
