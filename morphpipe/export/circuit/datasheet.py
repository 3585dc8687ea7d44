"""The one-page datasheet of a circuit, in Markdown."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from amaranth.lib import wiring

from ...hdl.axi import Packing
from ...hdl.circuit import Plan
from ...hdl.circuit.axi import RECORDS, Wrapping
from ...hdl.circuit.operations import Input, Number, RowDelay
from ...hdl.common.mender import FAULTS
from ...hdl.measurement.records import FIELDS
from ...hdl.processor.cores import MAX_HEIGHT
from ...plurals import counted
from .design import MARK, Design
from .modes import blanking, fits, latency

_CHANNELS = {"r": "red", "g": "green", "b": "blue"}


def _diagram(plan: Plan) -> Iterator[str]:
    """A Mermaid flow chart with a box for each operator. It also reads as plain text."""

    def source(index: int) -> str:
        """The block that computes an image, whoever delays it."""
        while isinstance((stage := plan.stages[index]).operation, RowDelay):
            index = stage.operands[0]
        return stage.operation.name if isinstance(stage.operation, Input) else stage.block

    rows = Counter(stage.block for stage in plan.stages if isinstance(stage.operation, RowDelay))
    boxes, arrows = {name: f"{name}([{name}])" for name in plan.inputs}, {}
    for stage in plan.stages:
        if isinstance(stage.operation, Input | Number | RowDelay):
            continue
        stored = f", {counted(rows[stage.block], 'stored row')}" if rows[stage.block] else ""
        boxes[stage.block] = f'{stage.block}["{stage.block}{stored}"]'
        for index in stage.operands:
            if not plan.is_number(index) and source(index) != stage.block:
                arrows[source(index), stage.block] = plan.stages[index].width
    for name, video in plan.outputs.items():
        assert video.stage is not None
        box = f"{name}([{video.name}])" if len(plan.results) > 1 else "result([result])"
        arrows[source(video.stage), box] = video.width
    if plan.measurement:
        boxes["analysis"] = 'analysis["connected components"] --> records([records])'
        arrows[source(plan.output), "analysis"] = 1
        if plan.measurement.grey is not None:
            arrows[source(plan.measurement.grey), "analysis"] = plan.stages[
                plan.measurement.grey
            ].width
    yield from ["```mermaid", "flowchart LR", *(f"  {box}" for box in boxes.values())]
    yield from (f"  {a} -- {counted(bits, 'bit')} --> {b}" for (a, b), bits in arrows.items())
    yield "```"


def _controls(plan: Plan) -> dict[str, str]:
    """What each port, or register, beside the streams means."""
    faults = ", ".join(name.replace("_", " ") for name in FAULTS)
    meanings = {
        "width": f"pixels in a row, {'built in' if plan.timing else f'1 to {plan.max_width}'}",
        "height": f"rows in a frame, {'built in' if plan.timing else f'1 to {MAX_HEIGHT}'}",
    }
    for port in plan.settings:
        values = f"{port.values[0]} to {port.values[-1]}"
        meanings[port.signal_name] = f"`{port.name}`, {values}; {port.default} in the program"
    return meanings | {
        "busy": "a frame is in the pipeline",
        "faults": f"from bit 0, for {' then '.join(plan.inputs)}: {faults}",
        **plan.alarms,
        "overrun": "with a frame's last beat: a bound has changed that frame",
    }


def _ports(design: Design) -> Iterator[str]:
    plan, wrapping = design.plan, design.wrapping
    inputs = design.ports(wiring.In)
    widths = inputs | design.ports(wiring.Out)
    yield from ["| port | direction | bits | meaning |", "|---|---|---|---|"]
    if plan.sync:
        yield "| `clk`, `rst` | in | 1 | the pixel clock, and its synchronous reset, active high |"
        yield "| `i_de`, `i_hsync`, `i_vsync` | in | 1 | data enable, and syncs of any polarity |"
        yield "| `o_de`, `o_hsync`, `o_vsync` | out | 1 | the same, delayed |"
    else:
        yield "| `aclk`, `aresetn` | in | 1 | the clock, and its synchronous reset, active low |"
    for name, port in wrapping.streams.items():
        way, meaning = "in", f"`{name}`"
        if name in plan.outputs:
            way, meaning = "out", "the result" if name == "o" else f"`{plan.outputs[name].name}`"
        if plan.sync:
            yield f"| `{port}` | {way} | {widths[port]} | {meaning} |"
        else:
            bits = widths[f"{port}_tdata"]
            yield f"| `{port}_*` | {way} | {bits} | AXI4-Stream video: {meaning} |"
    if plan.measurement:
        bits = widths[f"{RECORDS}_tdata"]
        yield f"| `{RECORDS}_*` | out | {bits} | AXI4-Stream: a record for each object |"
    if wrapping.axi_lite:
        if "overrun" in widths:
            yield f"| `overrun` | out | 1 | {_controls(plan)['overrun']} |"
        yield "| `s_axil_*` | in | 32 | AXI4-Lite: the registers below |"
        yield from ["", "| address | register | after reset | meaning |", "|---|---|---|---|"]
        for r in wrapping.registers:
            yield f"| {r.address:#04x} | `{r.name}` | {r.reset} | {_controls(plan)[r.name]} |"
        yield ""
        yield "A value out of range is refused with SLVERR. A flag stays set until written with 1."
    else:
        for name, meaning in _controls(plan).items():
            if name not in widths:
                continue
            way, pulse = (
                "in" if name in inputs else "out",
                "a pulse; " * (name in ("faults", *plan.alarms)),
            )
            yield f"| `{name}` | {way} | {widths[name]} | {pulse}{meaning} |"
    yield from ["", *textwrap.wrap(" ".join(_conventions(design.wrapping)), 100)]
    if plan.measurement:
        yield from _records(plan)


def _conventions(wrapping: Wrapping) -> Iterator[str]:
    plan = wrapping.plan
    if wrapping.packets:
        yield "A frame is one packet: `tlast` marks its last beat, and there is no `tuser`."
    elif not plan.sync:
        yield "`tuser` marks the first beat of a frame and `tlast` the last of a row."
    if wrapping.ports.tkeep:
        yield "`tkeep` is all ones on an output, and ignored on an input."
    lie = "side by side" if plan.sync or wrapping.packing is Packing.TIGHT else "in whole bytes"
    yield f"Pixels lie {lie}, the leftmost lowest; a binary pixel is 0 or 1."
    if any(video.channels > 1 for video in (*plan.sources, *plan.results)):
        channels = ", ".join(_CHANNELS[letter] for letter in wrapping.order)
        yield f"A colour pixel has {channels}, from its low bits up."
    yield "Each row begins a new beat. The settings are read with a frame's first beat."
    if not plan.timing:
        yield "The size is read as a frame begins, and may change once it is `busy`."
    if plan.sync:
        yield "Every row must have the same HSYNC, and every frame one pulse of VSYNC."
        return
    if len(plan.results) > 1:
        yield "The outputs offer each beat together, and all must take it before the next."
    yield "A short line or frame is padded with zeros, a long line is cut, and beats outside a"
    yield "frame are dropped. From a source that cannot wait, the third frame after that is right."


def _records(plan: Plan) -> Iterator[str]:
    assert plan.measurement
    yield f"""
Objects are {plan.measurement.connectivity}-connected, and leave in no fixed order. After a frame's
objects comes one transfer with `tlast`, which is no object. Both outputs must be ready for the
frame to move: if the pixels are not wanted, tie `m_axis_tready` high.

| bits of a record | field | meaning |
|---|---|---|"""
    for name in plan.measurement.fields:
        low, width = plan.record[name].offset, plan.record[name].width
        yield f"| {low + width - 1}:{low} | `{name}` | {FIELDS[name]} |"
    if (runs := plan.max_runs(plan.max_width)) is not None:
        yield f"""
Records are exact on any image. The input never waits for them if no row of the result has more than
{counted(runs, "run")} of foreground at {plan.max_width} wide: one less than a row's beats, halved.
`waited` tells of a source that had to wait."""


def _timing(design: Design, routed: Mapping[str, Any] | None) -> Iterator[str]:
    plan, width = design.plan, design.plan.max_width
    row = "width" if plan.lanes == 1 else f"width / {plan.lanes}, rounded up,"
    least = f" (at least {plan.min_row})" if plan.min_row > 1 else ""
    long_row = max(width, plan.min_row * plan.lanes)
    rows = plan.blanking(long_row + plan.lanes) - plan.blanking(long_row)
    clocks = plan.blanking(long_row) - rows * plan.row_clocks(long_row)
    figures = {
        "throughput": f"{counted(plan.lanes, 'pixel')} a clock; a row takes {row} clocks{least}",
        "latency": f"{counted(plan.latency_rows, 'row')} and {plan.latency_clocks} clocks",
        "blanking between rows": "none",
        "blanking between frames": f"{counted(rows, 'row')} and {clocks} clocks: "
        f"{plan.blanking(width):,} clocks at {width} wide",
        "memory": f"{plan.memory_bits:,} bits; no frame store",
    }
    if plan.timing:
        del figures["blanking between rows"], figures["blanking between frames"]
        figures |= {"latency": latency(plan), "blanking": blanking(plan, width)}
    if routed:
        figures[f"routed on `{routed['part']}`"] = (
            f"{routed['luts']:,} LUT4s, {routed['flip_flops']:,} flip-flops, "
            f"{counted(routed['block_rams'], 'block RAM')}, "
            f"{counted(routed['multipliers'], 'multiplier')}, {routed['fmax_mhz']:g} MHz"
        )
    yield from ["| | |", "|---|---|", *(f"| {name} | {text} |" for name, text in figures.items())]
    yield from ["", "| source that cannot wait | this circuit |", "|---|---|"]
    yield from (f"| `{x.mode}` | {x} |" for x in fits(plan, routed["fmax_mhz"] if routed else None))
    if not plan.timing:
        yield """
While the output is ready, the input stays ready from the first beat of a frame to its last. A
source that cannot wait must leave that blanking; any other is held by `tready`."""


def datasheet(design: Design, routed: Mapping[str, Any] | None = None) -> str:
    name = design.name
    lines = [
        f"<!-- {MARK}. -->",
        f"# {name}",
        "",
        *(f"    {line}".rstrip() for line in design.program_lines),
        "",
        design.format,
        *("", "## Block diagram", "", *_diagram(design.plan)),
        *("", "## Ports", "", *_ports(design)),
        *("", "## Timing and size", "", *_timing(design, routed)),
        *("", "## Test", ""),
        f"    iverilog -o bench {name}_tb.v {name}.v && vvp bench",
        "",
        "The bench holds the golden model's results, and ends with PASS or FAIL.",
        "",
    ]
    return "\n".join(lines)
