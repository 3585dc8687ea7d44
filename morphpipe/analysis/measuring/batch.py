"""`morphpipe.measure`: a program and any number of frames in, one table out."""

import logging
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from ...backends.processor.compiler import CompiledProgram
from ...errors import DeviceError, InputError, refusals
from ...io.frames import open_source
from ...io.frames.pairing import Pairs
from ...io.frames.sources import SourceLike, open_each
from ...io.images import Calibration, ReadOptions
from ...running.batch import Done, run_frames
from ...running.targets import target_named
from .frames import Gatherer, RowMaker, Rows
from .objects import Measurer, choose_connectivity
from .objects_runner import ObjectsRunner
from .table import Table

_log = logging.getLogger(__name__)


def measure(
    program: str | CompiledProgram,
    *sources: SourceLike,
    g: SourceLike | None = None,
    on: str = "golden",
    connectivity: int | None = None,
    labels: bool = False,
    channel: int | str | None = None,
    bits: int | None = None,
    palette: str | None = None,
    value_range: tuple[float, float] | None = None,
    pixel_size: Calibration | str | None = None,
    intensity: str | Sequence[str] = (),
    recursive: bool = False,
    jobs: int = 1,
    **options: Any,
) -> Table:
    """Run a program on every frame, and measure the objects in each result.

    A file or frame that cannot be measured is logged and listed in the table's `faults`. If none
    can, that raises `InputError`. Hardware that disagrees with the golden model raises
    `DeviceError`.

    Parameters
    ----------
    program:
        It ends in a binary image, whose components are the objects, or in labels.
    sources:
        Images, stacks, clips, folders, "sample:NAME", or 2-D or 3-D arrays. Each frame is `f`.
    g:
        One second image for all frames, a frame for each, or a folder with a file for each.
    on:
        "golden", "rtl", "cocotb", "circuit" or "board".
    connectivity:
        4, 6 or 8, for a binary result. The default is 8, or 6 on the hexagonal grid.
    labels:
        Take a grey result for a label image.
    channel, bits, palette, value_range, pixel_size:
        How to read the files, as for `read_image`.
    intensity:
        The names of further images of the program, whose levels are measured too.
    recursive:
        Search the subfolders of a folder.
    jobs:
        How many processes share the frames, on the golden model.
    options:
        Those of `Runner`: core, grid, depth, reduce, settings, names, port and lanes.
    """
    if not sources:
        raise InputError("there is nothing to measure; give an image, a stack or a folder")
    reading = ReadOptions(channel, bits, palette, value_range, pixel_size=pixel_size)
    grid = program.grid if isinstance(program, CompiledProgram) else options.get("grid")
    with refusals():
        connectivity = choose_connectivity(connectivity, grid, on)
    names = [intensity] if isinstance(intensity, str) else list(intensity)
    work, gatherer = RowMaker(Measurer(connectivity, labels, names)), Gatherer()
    parts: list[Rows] = []
    faults: list[str] = []
    options |= {"outputs": names, "labels": labels}
    in_hardware = connectivity if target_named(on).is_circuit else None
    with ObjectsRunner(program, on, measure=in_hardware, **options) as runner:
        runner.check(1 if g is None else 2)
        as_f = runner.read_options(reading, 0)
        opened = open_each(sources, lambda source: open_source(source, as_f, recursive=recursive))
        second = None
        if g is not None:
            second = open_source(g, runner.read_options(reading, 1), recursive=recursive)
        with refusals(), closing(run_frames(runner, Pairs(opened, second), work, jobs)) as outcomes:
            for outcome in outcomes:
                if isinstance(outcome, Done):
                    parts.append(gatherer.add(outcome.frame, outcome.product))
                elif outcome.status == 1:
                    raise DeviceError(f"{outcome}; look into it with morphpipe.run")
                else:
                    faults.append(str(outcome))
    if not parts:
        raise InputError(faults[0])
    for fault in faults:
        _log.warning("%s", fault)
    table = Table.joined([rows.objects for rows in parts], faults)
    table.summary = Table.joined([rows.summary for rows in parts])
    return table
