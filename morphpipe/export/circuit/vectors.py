"""Frames for a circuit's test bench, with the golden model's results for them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...errors import InputError
from ...golden.bounds import overruns
from ...golden.checks import Image
from ...golden.colour import luma
from ...hdl.circuit import Plan
from ...hdl.circuit.operations import Neighbour
from ...hdl.circuit.plan import Video
from ...hdl.measurement.records import FIELDS
from ...language import Program, evaluate_all, parse, with_settings
from ...language.evaluation import grey_dtype

# Icarus runs a frame of this size in seconds.
_LARGEST = (100, 120)
# Sizes of blobs to try, in pixels.
_SCALES = (1, 2, 4, 8, 16, 40)


@dataclass(frozen=True)
class Case:
    """A frame of each input, and the golden model's of each output."""

    images: list[Image]
    settings: dict[str, int]
    results: list[Image]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.images[0].shape[:2]


def _scene(rng: np.random.Generator, shape: tuple[int, int], bits: int, scale: int) -> Image:
    """Blobs of about `scale` pixels that span all levels, with some noise."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape), scale / 2, mode="wrap")
    field = (field - field.mean()) / (field.std() or 1) + rng.uniform(-1, 1)
    field += rng.choice([0, 0.05, 0.5]) * rng.standard_normal(shape)
    return ((field / 4 + 0.5).clip(0, 1) * ((1 << bits) - 1)).round().astype(grey_dtype(bits))


def _input(rng: np.random.Generator, shape: tuple[int, int], video: Video, scale: int) -> Image:
    channels = [_scene(rng, shape, video.bits, scale) for _ in range(video.channels)]
    if video.channels > 1:
        return np.dstack(channels)
    return channels[0] != 0 if video.binary else channels[0]


def _case(program: Program, plan: Plan, shape: tuple[int, int], rng: np.random.Generator) -> Case:
    """The scene, among several, whose result varies most: a blank result would test little."""

    def case(images: list[Image]) -> Case:
        # A bound that a made-up scene exceeds is no news to the user.
        with overruns(quiet=True):
            results = evaluate_all(program, images, plan.depth)
        return Case(images, dict(program.settings), list(results.values()))

    scenes = ([_input(rng, shape, x, scale) for x in plan.sources] for scale in _SCALES * 2)
    ranked = sorted(map(case, scenes), key=lambda case: -min(map(_edges, case.results)))
    if not (mode := plan.timing):
        return ranked[0]
    # A camera cannot wait for a measurement, so it must have a scene that makes none late.
    for images in [*(x.images for x in ranked), [x[:1, :1] for x in ranked[0].images]]:
        found = case([_stretched(image, mode.height, mode.width) for image in images])
        if keeps_up(plan, found):
            break
    return found


def _edges(image: Image) -> int:
    return sum(int(np.count_nonzero(np.diff(image, axis=axis))) for axis in (0, 1))


def _stretched(image: Image, height: int, width: int) -> Image:
    """`image` with its quarters in the corners of a larger frame, and its middle lines repeated.

    Few of the rows and columns differ, so the bench stays small however large the frame is.
    """
    for axis, size in enumerate((height, width)):
        counts = np.ones(image.shape[axis], int)
        counts[len(counts) // 2] += size - len(counts)
        image = image.repeat(counts, axis)
    return image


def _changed(program: Program) -> Program:
    """`program` with other values for its settings."""
    # Flipping low bits keeps a value in its port's range, and a 0 or 1 binary.
    others = {name: value ^ (7 if value > 7 else 1) for name, value in program.settings.items()}
    return parse(with_settings(program.text, others), program.grid)


def cases(program: Program, plan: Plan, *, change_settings: bool = True) -> list[Case]:
    """A frame larger than the circuit's reach, one of another size and settings, and a tiny one.

    If the circuit has a timing, there are only the first two, both of its size.
    """
    rng = np.random.default_rng(0)
    moves = [stage.operation for stage in plan.stages if isinstance(stage.operation, Neighbour)]
    reach = max([plan.latency_rows, *(abs(move.dx) for move in moves)])
    tallest = plan.timing.height if plan.timing else _LARGEST[0]
    height = min(2 * plan.latency_rows + 10, _LARGEST[0], tallest)
    width = min(max(2 * reach + 24, 4 * plan.lanes), _LARGEST[1], plan.max_width)
    found = [_case(program, plan, (height, width), rng)]

    shape = (height, width) if plan.timing else (height // 2, max(width - 3, 1))
    try:
        found.append(_case(_changed(program) if change_settings else program, plan, shape, rng))
    except InputError:  # such as a division by 0
        found.append(_case(program, plan, shape, rng))
    return found if plan.timing else [*found, _case(program, plan, (2, min(2, width)), rng)]


def records(case: Case, connectivity: int, depth: int) -> list[dict[str, int]]:
    """The objects of a case's result, each with all the fields that a record can have."""
    structure = ndimage.generate_binary_structure(2, 2 if connectivity == 8 else 1)
    labels, _ = ndimage.label(case.results[0], structure)
    levels = luma(case.images[0], depth=depth) if case.images[0].ndim == 3 else case.images[0]
    found = []
    for y, x in ndimage.value_indices(labels, ignore_value=0).values():
        grey = levels[y, x].astype(np.int64)
        box = y[0], x[0], x.min(), y.max(), x.max()
        sums = len(y), y.sum(), x.sum(), grey.sum(), y @ y, x @ x, y @ x
        found.append(
            dict(zip(FIELDS, map(int, (*box, *sums, grey.min(), grey.max())), strict=True))
        )
    return found


def keeps_up(plan: Plan, case: Case) -> bool:
    """Whether the circuit takes this frame without ever making its source wait."""
    width = case.shape[1]
    if (limit := plan.max_runs(width)) is not None:
        runs = np.count_nonzero(np.diff(case.results[0], prepend=False, append=False), axis=1) // 2
        if runs.max() > limit:
            return False
    return bool(plan.timing or -(-width // plan.lanes) >= plan.min_row)
