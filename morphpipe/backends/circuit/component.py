# amaranth: UnusedElaboratable=no
"""From a program's text to its circuit."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError
from ...hdl.axi import PortOptions
from ...hdl.chips import VideoTiming
from ...hdl.circuit import Circuit
from ...hdl.circuit.axi import AxiCircuit, Wrapping
from ...hdl.circuit.modes import VideoMode
from ...hdl.circuit.sync import SyncCircuit
from ...language import parse, with_settings
from .planner import plan_circuit


def circuit(
    program: str,
    *,
    lanes: int = 1,
    depth: int = 8,
    max_width: int = 2048,
    binary: bool | Sequence[bool] = False,
    grid: str | None = None,
    measure: bool = False,
    connectivity: int = 8,
    settings: Mapping[str, int] | None = None,
    names: Mapping[str, Any] | None = None,
    outputs: Sequence[str] = (),
    timing: str | VideoMode | VideoTiming | None = None,
    ports: str | None = None,
    order: str = "rgb",
    tlast: str = "row",
    tkeep: bool = False,
    packing: str | None = None,
    axi_lite: bool = False,
    fields: str | Sequence[str] | None = None,
) -> Circuit | AxiCircuit | SyncCircuit:
    """An Amaranth component that does `program` in one pass, as the pixels go by.

    Parameters
    ----------
    lanes:
        Pixels a clock: 1, 2, 4, 8 or 16.
    depth:
        Bits of a grey pixel, 1 to 16.
    max_width:
        The widest frame. A frame's size is an input of the component, unless `timing` fixes it.
    binary:
        Whether the inputs are binary; a pair says so for `f` and `g` apart.
    measure, connectivity, fields:
        Add a stream of records, one for each object of a binary result. `fields` names what a
        record holds, as in "box,moments".
    settings:
        Other initial values for the program's settings.
    names:
        Values, such as elements and tables, that the program may use by name.
    outputs:
        Names of further images of the program, which leave the circuit beside its result.
    timing:
        The mode of a source that cannot wait, such as "720p60" or "752x480/846x484@27".
    ports:
        "stream" gives a `Circuit`, with Amaranth streams; "sync" a `SyncCircuit`; and "axi" an
        `AxiCircuit`. All are in the domain `sync`. The default is "stream", unless an option needs
        AXI.
    order, tlast, tkeep, packing, axi_lite:
        As the options of `morphpipe circuit`. The last three need AXI.
    """
    axi_only = tkeep or axi_lite or packing is not None
    ports = ports or ("axi" if axi_only else "stream")
    if ports not in ("stream", "axi", "sync"):
        raise InputError(f"ports is {ports!r}; give stream, axi or sync")
    if ports == "stream" and axi_only:
        raise InputError("tkeep, packing and axi_lite belong to AXI ports; give ports='axi'")
    mode = video_mode(timing, sync=ports == "sync")
    text = with_settings(program, settings) if settings else program
    parsed = parse(text, grid, names, outputs=outputs)
    binary_inputs = [binary] * 2 if isinstance(binary, int) else list(binary)
    if len(binary_inputs) < parsed.input_count:
        raise InputError("the program reads f and g; give binary one value, or one for each")
    plan = plan_circuit(
        parsed,
        depth=depth,
        binary_inputs=[bool(flag) for flag in binary_inputs],
        lanes=lanes,
        max_width=mode.width if mode else max_width,
        measure=connectivity if measure else None,
        fields=fields,
    )
    if mode:
        plan = plan.timed(mode, sync=ports == "sync")
    options = PortOptions(packing=packing or "bytes", tlast=tlast)  # type: ignore[arg-type]
    wrapping = Wrapping(plan, axi_lite, options.packing, options.tlast, tkeep, order)
    if ports == "sync":
        return SyncCircuit(plan, order=order)
    if ports == "axi":
        return AxiCircuit(wrapping, own_clock=False)
    return Circuit(plan, packets=wrapping.packets, order=order)


def video_mode(timing: str | VideoMode | VideoTiming | None, *, sync: bool) -> VideoMode | None:
    """The mode that `timing` names, which sync ports must have."""
    if timing is None and sync:
        raise InputError("sync ports need the source's timing; give one, such as 1080p60")
    if isinstance(timing, VideoTiming):
        return VideoMode(timing.width, timing.height, timing.columns, timing.rows)
    return timing if timing is None or isinstance(timing, VideoMode) else VideoMode.parse(timing)
