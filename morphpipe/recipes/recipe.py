"""What a recipe is, and how one runs."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..drawing.sheets import Panel, Picture, plot_rows
from ..golden.checks import Image
from ..language import parse
from ..running.runner import Result
from ..running.targets import target_named
from .checked import checked_run
from .scenes import Scene


@dataclass
class Bench:
    """Runs programs on `f` and `g`, and keeps their reports. `device` is keywords for `run`."""

    f: Image
    device: Mapping[str, Any]
    reports: list[dict[str, Any]] = field(default_factory=list)
    host_steps: list[str] = field(default_factory=list)
    g: Image | None = None

    def run(self, program: str) -> Result:
        result = checked_run(program, self.f, g=self.g, **self.device)
        self.reports.append(result.report)
        return result


@dataclass(frozen=True)
class Outcome:
    """A recipe's arrays by name, and the panels of its figure by title."""

    results: Mapping[str, NDArray[Any]]
    panels: Mapping[str, Panel]


@dataclass(frozen=True)
class View:
    """A panel of a program's figure. Each expression may use the program's names.

    It shows `image` under coloured `marks`; or, with `profile`, the middle row of each. With
    `counted`, each object of the one mark gets a box and a number, and the title gets their count.
    """

    title: str
    image: str
    marks: Sequence[str] = ()
    profile: bool = False
    counted: bool = False


@dataclass(frozen=True)
class Recipe:
    """The program NAME.morph and the `views` of its figure, or else a `script`.

    `after` is the published work that poses the problem, if one does.
    """

    name: str
    title: str
    after: str | None
    scene: Callable[[], Scene]
    views: Sequence[View] = ()
    script: Callable[[Bench], Outcome] | None = None
    credit: str = "generated"

    @property
    def text(self) -> str:
        if self.script:
            return inspect.getsource(inspect.getmodule(self.script) or self.script)
        return (resources.files(__package__) / f"{self.name}.morph").read_text("utf-8")

    @property
    def reads_colour(self) -> bool:
        return not self.script and bool(parse(self.text).input_channels)

    @property
    def needs_reference(self) -> bool:
        return not self.script and parse(self.text).input_count > 1

    def run(
        self, f: Image, device: Mapping[str, Any], g: Image | None = None
    ) -> tuple[Outcome, str]:
        """The outcome on 8-bit images, and a line on where it was computed."""
        bench = Bench(f, device, g=g)
        outcome = (self.script or self._show)(bench)
        steps = [step for report in bench.reports for step in report["host_steps"]]
        if not self.script:
            # A view may compare the program with another, whose host steps are not the recipe's.
            steps = [step for step in steps if re.search(rf"\b{step}\(", self.text)]
        return outcome, _summary(bench, steps + bench.host_steps)

    def _show(self, bench: Bench) -> Outcome:
        results = {"f": bench.f}
        panels: dict[str, Panel] = {"input": Picture(bench.f)}
        for view in self.views:
            parts = (view.image, *view.marks)
            for part in parts:
                if part not in results:
                    results[part] = bench.run(self.text + part).image
            images = {part: results[part] for part in parts}
            image, *marks = images.values()
            if view.profile:
                panels[view.title] = partial(plot_rows, images=images)
            elif view.counted:
                labels = objects_of(marks[0])
                panels[f"{view.title}: {labels.max()}"] = Picture(image, objects=labels)
            else:
                panels[view.title] = Picture(image, marks)
        return Outcome(results, panels)


def objects_of(mask: Image) -> Image:
    """Labels for a figure's boxes. scipy gives them without waiting for Numba to compile."""
    if mask.dtype != bool:  # labels already, perhaps with gaps in their numbers
        return np.searchsorted(np.union1d(mask, 0), mask)
    return ndimage.label(mask, np.ones((3, 3)))[0]


def _summary(bench: Bench, steps: list[str]) -> str:
    first = bench.reports[0]
    if not target_named(first["on"]).is_hardware:
        return "on the golden model"
    mismatches = sum(report["mismatches"] for report in bench.reports)
    line = f"on {first['on']}, core {first['core']}, {mismatches} mismatches"
    return f"{line}; host steps: {', '.join(dict.fromkeys(steps))}" if steps else line
