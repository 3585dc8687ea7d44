"""A self-checking Verilog test bench for a circuit. It is one file, with its vectors inside."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth.lib import wiring
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import NDArray

from ...golden.checks import Image
from ...hdl.circuit.plan import ORDERS
from ...hdl.circuit.sync import delay_clocks
from .design import MARK, Design
from .vectors import Case, cases, keeps_up, records

# More clocks than the bench takes to write a register.
_WRITE_CLOCKS = 16


def _in_beats(image: Image, lanes: int) -> NDArray[Any]:
    """An image as (rows, beats, lanes, channels)."""
    image = np.pad(np.atleast_3d(image), ((0, 0), (0, -image.shape[1] % lanes), (0, 0)))
    return image.reshape(len(image), -1, lanes, image.shape[2])


def _words(design: Design, beats: NDArray[Any], bits: int) -> list[int]:
    """Each beat as its port carries it. `bits` are those of a whole pixel."""
    lanes, channels = beats.shape[2:]
    pitch, order = design.wrapping.pitch(bits), design.wrapping.order
    places = [order.index(name) * bits // channels for name in ORDERS[0]] if channels > 1 else [0]
    shifts = [pitch * lane + place for lane in range(lanes) for place in places]
    levels = beats.reshape(-1, len(shifts)).tolist()
    return [sum(x << shift for x, shift in zip(beat, shifts, strict=True)) for beat in levels]


def _contents(name: str, words: Sequence[int], bits: int) -> str:
    statements = (f"{name}[{k}]={bits}'h{word:x};" for k, word in enumerate(words))
    lines = textwrap.wrap(" ".join(statements), 96, break_long_words=False)
    return textwrap.indent("\n".join(lines), "    ")


def _distinct(tables: Sequence[NDArray[Any]], axis: int) -> tuple[list[int], list[int]]:
    """The rows or columns that differ in any of `tables`, and which of those each one equals."""
    numbers: dict[bytes, int] = {}
    lines = zip(*(np.moveaxis(table, axis, 0) for table in tables), strict=True)
    which = [
        numbers.setdefault(b"".join(x.tobytes() for x in line), len(numbers)) for line in lines
    ]
    return np.unique(which, return_index=True)[1].tolist(), which


def _frames_of_streams(design: Design, frames: Sequence[Case]) -> list[list[NDArray[Any]]]:
    by_frame = ([*case.images, *case.results] for case in frames)
    return [[_in_beats(x, design.plan.lanes) for x in xs] for xs in zip(*by_frame, strict=True)]


def _waiting_source(
    design: Design, frames: Sequence[Case]
) -> tuple[list[list[int]], dict[str, Any]]:
    """Every beat of each stream as {tuser, tlast, tdata}, and the template's other values."""
    wrapping, streams = design.wrapping, []
    for bits, images in zip(
        wrapping.videos.values(), _frames_of_streams(design, frames), strict=True
    ):
        words = list[int]()
        for beats in images:
            count, row = len(beats) * beats.shape[1], beats.shape[1]
            packet = count if wrapping.packets else row
            for k, word in enumerate(_words(design, beats, bits)):
                marks = (k == 0 and not wrapping.packets) << 1 | (k % packet == packet - 1)
                words.append(marks << wrapping.tdata_bits(bits) | word)
        streams.append(words)
    clocks = sum(design.plan.frame_clocks(*case.shape[::-1]) for case in frames)
    return streams, {"patience": 20 * clocks + 1000}


def _camera(design: Design, frames: Sequence[Case]) -> tuple[list[list[int]], dict[str, Any]]:
    """The beats of each stream's distinct rows and columns, and the template's other values."""
    plan, mode = design.plan, design.plan.timing
    assert mode
    tables = [np.vstack(images) for images in _frames_of_streams(design, frames)]
    rows, row_of = _distinct(tables, 0)
    columns, column_of = _distinct([table[rows] for table in tables], 1)
    pairs = zip(tables, design.wrapping.videos.values(), strict=True)
    streams = [_words(design, table[rows][:, columns], bits) for table, bits in pairs]
    line = max(mode.line_clocks(plan.lanes), plan.min_row)
    return streams, {
        "mode": mode,
        "line": line,
        "row_beats": plan.max_beats,
        "columns": len(columns),
        "places": [_contents("row_of", row_of, 32), _contents("column_of", column_of, 32)],
        "delay": delay_clocks(plan),
        "patience": ((len(frames) + 1) * mode.rows + 4) * line + 2 * delay_clocks(plan) + 1000,
    }


def _frames(design: Design) -> list[Case]:
    plan, mode = design.plan, design.plan.timing
    if not mode:
        return cases(design.program, plan)
    # A camera leaves one frame's time in which to write the next one's settings.
    writes = _WRITE_CLOCKS * len(plan.settings) * design.wrapping.axi_lite
    has_time = mode.rows * mode.line_clocks(plan.lanes) > writes + 2
    return cases(design.program, plan, change_settings=has_time)


def verilog_bench(design: Design) -> str:
    plan, wrapping = design.plan, design.wrapping
    frames = _frames(design)
    words, values = (_camera if plan.timing else _waiting_source)(design, frames)
    streams = {}
    for (name, bits), beats in zip(wrapping.videos.items(), words, strict=True):
        size = wrapping.tdata_bits(bits) + (0 if plan.timing else 2)
        contents = _contents(f"{name}_beats", beats, size)
        port = wrapping.streams[name]
        streams[name] = {"port": port, "bits": size, "count": len(beats), "contents": contents}

    calls, objects, total = [], list[int](), 0
    for case in frames:
        height, width = case.shape
        total += height * -(-width // plan.lanes)
        if plan.measurement:
            for record in records(case, plan.measurement.connectivity, plan.depth):
                chosen = {name: record[name] for name in plan.measurement.fields}
                objects.append(plan.record.const(chosen).as_bits())
        inputs = {} if plan.timing else {"width": width, "height": height}
        inputs |= {port.signal_name: case.settings[port.name] for port in plan.settings}
        steady = keeps_up(plan, case)
        calls.append({"inputs": inputs, "beats": total, "objects": len(objects), "steady": steady})

    environment = Environment(
        loader=PackageLoader(__package__, ""),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    source = "sync" if plan.sync else "camera" if plan.timing else "waiting"
    return environment.get_template(f"{source}_bench.v.jinja").render(
        mark=MARK,
        name=design.name,
        clock=design.clock,
        inputs=design.ports(wiring.In),
        outputs=design.ports(wiring.Out),
        streams=streams,
        sources=list(plan.inputs),
        sinks=list(plan.outputs),
        packets=wrapping.packets,
        frames=calls,
        beats=total,
        addresses={r.name: r.address for r in wrapping.registers} if wrapping.axi_lite else None,
        objects=plan.measurement and _contents("objects", objects, plan.record.size),
        object_count=len(objects),
        measures=bool(plan.measurement),
        **values,
    )
