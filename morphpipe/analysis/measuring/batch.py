"""`morphpipe.measure`: a program and any number of frames in, one table out."""

import logging
from itertools import chain
from typing import Any

from ...backends.processor.compiler import CompiledProgram
from ...errors import DeviceError, InputError, TargetError, refusals
from ...io.frames import Fault, Frame, open_source
from ...io.frames.sources import SourceLike, open_each
from ...io.images import Picture, ReadOptions
from ...running.runner import Runner
from ...running.targets import target_named
from .objects import Measurer, choose_connectivity
from .objects_runner import ObjectsRunner
from .table import Columns, Table, with_origin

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
        One second image for all frames.
    on:
        "golden", "rtl", "cocotb", "circuit" or "board".
    connectivity:
        4, 6 or 8, for a binary result. The default is 8, or 6 on the hexagonal grid.
    labels:
        Take a grey result for a label image.
    channel, bits, palette, value_range:
        How to read the files, as for `read_image`.
    options:
        Those of `Runner`: core, grid, depth, reduce, settings, names, port and lanes.
    """
    if not sources:
        raise InputError("there is nothing to measure; give an image, a stack or a folder")
    reading = ReadOptions(channel, bits, palette, value_range)
    grid = program.grid if isinstance(program, CompiledProgram) else options.get("grid")
    with refusals():
        connectivity = choose_connectivity(connectivity, grid, on)
    measurer = Measurer(connectivity, labels)
    parts: list[Columns] = []
    faults: list[str] = []
    in_hardware = connectivity if target_named(on).is_circuit else None
    with ObjectsRunner(program, on, measure=in_hardware, **options) as runner:
        runner.check(1 if g is None else 2)
        as_f, as_g, *_ = [
            runner.read_options(reading.for_labels() if x == "labels" else reading, k)
            for k, x in enumerate(runner.roles)
        ] * 2
        opened = open_each(sources, lambda source: open_source(source, as_f))
        second = None if g is None else open_source(g, as_g).picture()
        for frame in chain.from_iterable(opened):
            part = frame if isinstance(frame, Fault) else _measured(runner, measurer, frame, second)
            if isinstance(part, Fault):
                faults.append(str(part))
            else:
                parts.append(part)
    if not parts:
        raise InputError(faults[0])
    for fault in faults:
        _log.warning("%s", fault)
    return Table.joined(parts, faults)


def _measured(runner: Runner, measurer: Measurer, f: Frame, g: Picture | None) -> Columns | Fault:
    try:
        result = runner.run(f.picture, g)
        if not result.agrees:
            raise DeviceError(
                f"{f.title}: the hardware's result differs from the golden model's; "
                "look into it with morphpipe.run"
            )
        return with_origin(f, measurer.columns(f, result, measurer.objects(result)))
    except TargetError:
        raise
    except InputError as error:
        return Fault(f.source, f.index, f"{f.title}: {error}")
