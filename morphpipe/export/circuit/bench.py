"""A self-checking Verilog test bench for a circuit. It is one file, with its vectors inside."""

import textwrap
from collections.abc import Iterator, Sequence
from importlib.resources import files

import numpy as np
from amaranth.lib import wiring
from jinja2 import Environment, StrictUndefined

from ...golden.checks import Image
from ...hdl.circuit.axi import STREAMS
from .design import MARK, Design
from .vectors import cases, keeps_up, records


def _beats(design: Design, image: Image, bits: int) -> Iterator[int]:
    """A frame as {tuser, tlast, tdata}."""
    lanes, wrapping = design.plan.lanes, design.wrapping
    pitch, width = wrapping.pitch(bits), wrapping.tdata_bits(bits)
    rows = np.pad(image, ((0, 0), (0, -image.shape[1] % lanes))).reshape(len(image), -1, lanes)
    for y, row in enumerate(rows.tolist()):
        for x, pixels in enumerate(row):
            marks = (x == y == 0) << 1 | (x == len(row) - 1)
            yield marks << width | sum(pixel << pitch * k for k, pixel in enumerate(pixels))


def _contents(name: str, words: Sequence[int], bits: int) -> str:
    statements = (f"{name}[{k}]={bits}'h{word:x};" for k, word in enumerate(words))
    lines = textwrap.wrap(" ".join(statements), 96, break_long_words=False)
    return textwrap.indent("\n".join(lines), "    ")


def verilog_bench(design: Design) -> str:
    plan, wrapping = design.plan, design.wrapping
    frames = cases(design.program, plan)
    streams = {}
    for k, (name, bits) in enumerate(wrapping.videos.items()):
        images = [case.expected if name == "o" else case.images[k] for case in frames]
        words = [beat for image in images for beat in _beats(design, image, bits)]
        size = wrapping.tdata_bits(bits) + 2
        streams[name] = {
            "port": STREAMS[name],
            "bits": size,
            "contents": _contents(f"{name}_beats", words, size),
        }

    calls, objects, beats, clocks = [], list[int](), 0, 0
    for case in frames:
        height, width = case.expected.shape
        beats += height * -(-width // plan.lanes)
        clocks += plan.frame_clocks(width, height)
        if plan.measurement:
            for record in records(case, plan.measurement.connectivity):
                chosen = {name: record[name] for name in plan.measurement.fields}
                objects.append(plan.record.const(chosen).as_bits())
        values = {"width": width, "height": height}
        values |= {port.signal_name: case.settings[port.name] for port in plan.settings}
        steady = keeps_up(plan, case)
        calls.append({"inputs": values, "beats": beats, "objects": len(objects), "steady": steady})

    inputs, outputs = design.ports(wiring.In), design.ports(wiring.Out)
    template = files(__package__).joinpath("bench.v.jinja").read_text(encoding="utf-8")
    options = {"trim_blocks": True, "lstrip_blocks": True, "keep_trailing_newline": True}
    environment = Environment(undefined=StrictUndefined, **options)  # type: ignore[arg-type]
    return environment.from_string(template).render(
        mark=MARK,
        name=design.name,
        inputs=inputs,
        outputs=outputs,
        streams=streams,
        sources=list(plan.inputs),
        frames=calls,
        beats=beats,
        patience=20 * clocks + 1000,
        addresses={r.name: r.address for r in wrapping.registers} if wrapping.axi_lite else None,
        objects=plan.measurement and _contents("objects", objects, plan.record.size),
        object_count=len(objects),
        measures=bool(plan.measurement),
    )
