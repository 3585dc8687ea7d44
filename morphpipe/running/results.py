"""What a run gives, and its comparison with the golden model."""

import base64
import html
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..backends.processor.driver import Execution
from ..golden.checks import Image
from ..io.images import Picture
from ..language.evaluation import by_output, from_plane, to_plane
from ..language.graph import RESULT
from .inputs import Binding

__all__ = ["Result", "compare"]

# The longest side of a notebook's preview, in pixels.
_PREVIEW = 640
# Red, green and blue move by these from one label to the next, so that neighbours differ.
_COLOUR_STEPS = np.array([97, 163, 211], np.uint64)


@dataclass(frozen=True)
class Result:
    """One frame's result.

    Attributes
    ----------
    image, golden:
        What the target gave, and what the golden model gave.
    report:
        The figures that `run --json` prints.
    depth:
        The bits of a grey result. Labels are not bound by it.
    area, volume:
        The count of set pixels (None unless `image` is binary), and the sum of `image`. After a
        pass of the processor both come from its counters.
    kind:
        "binary", "grey", "labels", or "colour" for an image of (rows, columns, 3).
    inputs:
        `f`, and `g` if it is read, as the program saw them.
    records:
        The objects that a circuit measured, if it was asked to.
    parts:
        If the program has several outputs, a result for each; see `outputs`. The attributes above
        are then those of the first, but `report` counts the mismatches of all.
    """

    image: Image
    report: dict[str, Any]
    golden: Image
    depth: int
    area: int | None
    volume: int
    kind: str = "grey"
    inputs: Sequence[Image] = field(default=(), repr=False)
    records: Any = field(default=None, repr=False)
    parts: Mapping[str, "Result"] = field(default_factory=dict, repr=False)

    @property
    def outputs(self) -> Mapping[str, "Result"]:
        """The result of each output, by name. A program's only output is named "result"."""
        return self.parts or {RESULT: self}

    @property
    def images(self) -> dict[str, Image]:
        """The image of each output, by name."""
        return {name: output.image for name, output in self.outputs.items()}

    @property
    def agrees(self) -> bool:
        """Whether every pixel, and the hardware's counters, equal the golden model's."""
        return not (self.report["mismatches"] or self.report.get("wrong_counters"))

    def _repr_png_(self) -> bytes:
        """The image, as a notebook shows it."""
        import PIL.Image

        picture = PIL.Image.fromarray(_visible(self.image, self.kind))
        if (zoom := _PREVIEW // 2 // max(picture.size)) > 1:
            size = (picture.width * zoom, picture.height * zoom)
            picture = picture.resize(size, PIL.Image.Resampling.NEAREST)
        picture.thumbnail((_PREVIEW, _PREVIEW))
        picture.save(file := io.BytesIO(), "PNG")
        return file.getvalue()

    def _repr_html_(self) -> str:
        """The image beside its report, as a notebook shows them."""
        values = f"{int(self.image.min())} to {int(self.image.max())}"
        facts = {"kind": self.kind, "values": values, "area": self.area, "volume": self.volume}
        rows = "".join(
            f"<tr><th>{key}</th><td>{html.escape(str(value))}</td></tr>"
            for key, value in (facts | self.report).items()
            if value not in (None, [])
        )
        source = f"data:image/png;base64,{base64.b64encode(self._repr_png_()).decode()}"
        return (
            '<div style="display: flex; gap: 1em; align-items: flex-start">'
            f'<img alt="the result" src="{source}"><table>{rows}</table></div>'
        )


def _visible(image: Image, kind: str) -> Image:
    """Eight-bit pixels for the eye: a colour for each label, or the highest level as white."""
    if kind == "labels":
        colours = image[..., None].astype(np.uint64) * _COLOUR_STEPS % 192 + 64
        return (colours * (image != 0)[..., None]).astype(np.uint8)
    return (image * (255 / max(int(image.max()), 1))).round().astype(np.uint8)


def compare(
    golden: Image, outcome: Execution | None, depth: int, kind: str, report: dict[str, Any]
) -> Result:
    """The result of a run that gave `outcome`, or None if only the golden model ran."""
    binary = kind == "binary"
    # For each counter that is compared, the hardware's count and the golden model's.
    counters: dict[str, tuple[int | None, int]] = {}
    if outcome is None:
        outcome, image, wrong = Execution(golden), golden.copy(), np.empty((0, 2), int)
    else:
        expected, image = to_plane(golden, depth), from_plane(outcome.plane, binary, depth)
        wrong = np.argwhere(np.atleast_3d(outcome.plane != expected).any(axis=2))
        # For a grey result the area counter may count a condition inside the last pass instead.
        if binary:
            counters["area"] = outcome.area, int(np.count_nonzero(expected))
        counters["volume"] = outcome.volume, int(expected.sum(dtype=np.uint64))
    counted = outcome.area if binary else outcome.volume
    volume = int(image.sum(dtype=np.uint64)) if counted is None else counted
    report = report | {
        "width": image.shape[1],
        "height": image.shape[0],
        "depth": depth,
        "pixels": image.shape[0] * image.shape[1],
        "passes": outcome.passes,
        "cycles": outcome.cycles,
        "mismatches": len(wrong),
        "first_mismatch": wrong[0].tolist() if len(wrong) else None,
        "wrong_counters": [
            {"counter": name, "hardware": int(got), "golden": wanted}
            for name, (got, wanted) in counters.items()
            if got is not None and got != wanted
        ],
    }
    return Result(image, report, golden, depth, volume if binary else None, volume, kind)


def compare_outputs(
    binding: Binding,
    pictures: Sequence[Picture],
    golden: Sequence[Image],
    execution: Execution | None,
    report: dict[str, Any],
) -> Result:
    """As `compare`, for all outputs. `golden` has an image for each of the program's results."""
    program, parts = binding.program, {}
    planes = by_output(program, [execution.plane, *execution.further]) if execution else {}
    if execution and program.further:
        # The counters describe the last pass, which need not give any one output.
        execution = replace(execution, area=None, volume=None)
    for name, expected in by_output(program, golden).items():
        kind, outcome = binding.kinds[name], execution and replace(execution, plane=planes[name])
        part = compare(expected, outcome, binding.depth, kind, report)
        image, expected = (binding.as_given(x, pictures, kind) for x in (part.image, expected))
        parts[name] = replace(part, image=image, golden=expected)
    first, *others = parts.values()
    if not others:
        return first
    worst = next((part for part in parts.values() if not part.agrees), first)
    mismatches = sum(part.report["mismatches"] for part in parts.values())
    totals = {"mismatches": mismatches, "outputs": list(parts)}
    return replace(first, report=worst.report | totals, parts=parts)


def compare_overrun(result: Result, hardware: bool | None, golden: bool) -> Result:
    """`result`, with whether a bound has changed it. A circuit's own flag must say the same."""
    report = result.report | {"overrun": golden}
    if hardware not in (None, golden):
        wrong = {"counter": "overrun", "hardware": int(not golden), "golden": int(golden)}
        report["wrong_counters"] = [*result.report["wrong_counters"], wrong]
    # The first output is the one that the result itself stands for.
    parts = dict(result.parts)
    for name in list(parts)[:1]:
        parts[name] = compare_overrun(parts[name], hardware, golden)
    return replace(result, report=report, parts=parts)
