"""Frames for a circuit's test bench, with the golden model's results for them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...errors import InputError
from ...golden.checks import Image
from ...hdl.circuit import Plan
from ...hdl.circuit.operations import Neighbour
from ...hdl.measurement.records import FIELDS
from ...language import Program, evaluate, parse, with_settings
from ...language.evaluation import grey_dtype

# Icarus runs a frame of this size in seconds.
_LARGEST = (100, 120)
# Sizes of blobs to try, in pixels.
_SCALES = (1, 2, 4, 8, 16, 40)


@dataclass(frozen=True)
class Case:
    images: list[Image]
    settings: dict[str, int]
    expected: Image


def _scene(rng: np.random.Generator, shape: tuple[int, int], bits: int, scale: int) -> Image:
    """Blobs of about `scale` pixels that span all levels, with some noise."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape), scale / 2, mode="wrap")
    field = (field - field.mean()) / (field.std() or 1) + rng.uniform(-1, 1)
    field += rng.choice([0, 0.05, 0.5]) * rng.standard_normal(shape)
    return ((field / 4 + 0.5).clip(0, 1) * ((1 << bits) - 1)).round().astype(grey_dtype(bits))


def _case(program: Program, plan: Plan, shape: tuple[int, int], rng: np.random.Generator) -> Case:
    """The scene, among several, whose result varies most: a blank result would test little."""
    cases = []
    for scale in _SCALES * 2:
        images = [_scene(rng, shape, bits, scale) for bits in plan.input_widths]
        pairs = zip(images, plan.binary_inputs, strict=True)
        images = [image != 0 if binary else image for image, binary in pairs]
        cases.append(Case(images, dict(program.settings), evaluate(program, images, plan.depth)))
    return max(cases, key=lambda case: _edges(case.expected))


def _edges(image: Image) -> int:
    return sum(int(np.count_nonzero(np.diff(image, axis=axis))) for axis in (0, 1))


def cases(program: Program, plan: Plan) -> list[Case]:
    """A frame larger than the circuit's reach, one of another size and settings, and a tiny one."""
    rng = np.random.default_rng(0)
    moves = [stage.operation for stage in plan.stages if isinstance(stage.operation, Neighbour)]
    reach = max([plan.latency_rows, *(abs(move.dx) for move in moves)])
    height = min(2 * plan.latency_rows + 10, _LARGEST[0])
    width = min(max(2 * reach + 24, 4 * plan.lanes), _LARGEST[1], plan.max_width)
    found = [_case(program, plan, (height, width), rng)]

    # Flipping low bits keeps a value in its port's range, and a 0 or 1 binary.
    others = {name: value ^ (7 if value > 7 else 1) for name, value in program.settings.items()}
    shape = (height // 2, max(width - 3, 1))
    try:
        changed = parse(with_settings(program.text, others), program.grid)
        found.append(_case(changed, plan, shape, rng))
    except InputError:  # such as a division by 0
        found.append(_case(program, plan, shape, rng))
    return [*found, _case(program, plan, (2, min(2, width)), rng)]


def records(case: Case, connectivity: int) -> list[dict[str, int]]:
    """The objects of a case's result, each with all the fields that a record can have."""
    structure = ndimage.generate_binary_structure(2, 2 if connectivity == 8 else 1)
    labels, _ = ndimage.label(case.expected, structure)
    found = []
    for y, x in ndimage.value_indices(labels, ignore_value=0).values():
        grey = case.images[0][y, x].astype(np.int64)
        box = y[0], x[0], x.min(), y.max(), x.max()
        sums = len(y), y.sum(), x.sum(), grey.sum(), y @ y, x @ x, y @ x
        found.append(
            dict(zip(FIELDS, map(int, (*box, *sums, grey.min(), grey.max())), strict=True))
        )
    return found


def keeps_up(plan: Plan, case: Case) -> bool:
    """Whether the circuit takes this frame without ever making its source wait."""
    width = case.expected.shape[1]
    if (limit := plan.max_runs(width)) is not None:
        runs = np.count_nonzero(np.diff(case.expected, prepend=False, append=False), axis=1) // 2
        if runs.max() > limit:
            return False
    return bool(-(-width // plan.lanes) >= plan.min_row)
