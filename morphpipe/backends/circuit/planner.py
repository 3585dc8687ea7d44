"""From a parsed program to the plan of its circuit."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from ...errors import InputError
from ...hdl.circuit.operations import PLACE_BITS, Join
from ...hdl.circuit.plan import (
    SETTING_BITS,
    Measurement,
    Plan,
    SettingPort,
    Video,
    check_format,
)
from ...hdl.measurement.filtering import FILTER_LANES
from ...hdl.measurement.records import GREY_FIELDS, choose_fields
from ...language import Call, Program, check
from ...language.colour import channel_index
from ...language.declaration import SETTABLE_ROLES, Role, Trait
from ...language.evaluation import blaming
from ...language.graph import Input
from ...language.pitfalls import check_pitfalls
from ...language.rewriting import Rewritten, with_early_thresholds, without_bypassed
from ...language.settings import names_in
from ...lowering.builder import LacksStep, NeedsHost
from ...lowering.circuit_steps import Distance, Objects
from ...lowering.nodes import Given, Node, reachable
from ...lowering.table import lowering_of
from .bounded import build_flag
from .netlist import Netlist
from .stages import build_stages
from .steps import MAX_RANKED, CircuitBuilder, NotFinite, TooManyRanked

_SIGN_NAMES = {
    "&": "and",
    "|": "or",
    "^": "xor",
    ">": "greater",
    "<": "less",
    ">=": "at_least",
    "<=": "at_most",
    "==": "equal",
    "!=": "unequal",
}
_PORT_NAME = "[A-Za-z][A-Za-z0-9_]*"
_RENAME = "choose another name, of ASCII letters, digits and underscores, that starts with a letter"
_PROCESSOR = "use the processor (--on rtl, or a build without --program)"


def plan_circuit(
    program: Program,
    *,
    depth: int,
    binary_inputs: Sequence[bool],
    lanes: int = 1,
    max_width: int = 2048,
    measure: int | None = None,
    fields: str | Iterable[str] | None = None,
) -> Plan:
    """Plan the circuit of `program`, or say in one line why it has none.

    `binary_inputs` says for `f`, and for `g` if the program reads it, whether it is binary.
    `measure` adds connected-component analysis of that connectivity, 4 or 8. `fields` are those
    of its records, as for `ComponentAnalysis`.
    """
    check_format(lanes, max_width)
    binary_inputs = list(binary_inputs)[: program.input_count]
    cheaper = cheaper_form(program, depth, binary_inputs).program
    _check_calls(cheaper)

    in_colour = {channel.name for channel in program.input_channels}
    sources = tuple(
        Video(name, depth, channels=3) if name in in_colour else _video(name, binary, depth)
        for name, binary in zip(program.input_names, binary_inputs, strict=True)
    )
    ports = _ports(program, depth)
    b = CircuitBuilder(depth, ports)
    nodes: dict[object, Node] = {x: _given(b, x, sources) for x in program.read}
    blocks: dict[Node, str] = {}
    for number, call in enumerate(cheaper.calls, 1):
        known, name = len(b.nodes()), call.operator.name
        nodes[call] = _lower(b, call, nodes)
        _check_lanes(call, b.nodes()[known:], lanes)
        blocks |= dict.fromkeys(b.nodes()[known:], f"{_SIGN_NAMES.get(name, name)}_{number}")

    results = [nodes[image] for image in cheaper.results]
    chosen = choose_fields(fields)
    needs_grey = measure is not None and not GREY_FIELDS.isdisjoint(chosen)
    if measure is not None:
        _check_measurable(results[0], 6 if program.grid == "hex" else measure)
    elif fields is not None:
        raise InputError("fields are those of a measured object's record; ask to measure too")
    if needs_grey:
        results.append(_given(b, program.inputs[0], sources))
    net = Netlist(lanes, ports, max_width)
    # A bound is watched even where no result depends on it, as it is in the golden model.
    needed = set(reachable(results))
    unread = [x for x in b.nodes() if isinstance(x.step, Objects | Distance) and x not in needed]
    wires, ends = iter(build_stages(net, results + unread, depth, blocks)[: len(results)]), []
    for count in program.channels.values():
        channels = list(islice(wires, count))
        ends.append(channels[0] if count == 1 else net.logic(Join(), channels, count * depth))
    flags = [build_flag(net, net[ends[0]].rows)] if net.overruns else []
    stages, ends = net.pruned([*ends, *wires, *flags])
    overrun = ends.pop() if flags else None
    outputs = tuple(
        replace(_video(name, nodes[images[0]].binary, depth), channels=len(images), stage=end)
        for (name, images), end in zip(cheaper.outputs.items(), ends, strict=False)
    )
    return Plan(
        lanes,
        depth,
        max_width,
        tuple(video.binary for video in sources),
        stages,
        ends[0],
        outputs[0].binary,
        ports,
        None if measure is None else Measurement(measure, ends[-1] if needs_grey else None, chosen),
        sources,
        outputs,
        overrun=overrun,
    )


def cheaper_form(program: Program, depth: int, binary_inputs: Sequence[bool]) -> Rewritten:
    """The program that a circuit really does, and how it differs. The ports stay as written."""
    is_binary = check(program, depth, binary_inputs)
    check_pitfalls(program, is_binary)
    direct, bypasses = without_bypassed(program, is_binary, settings_vary=True)
    early, moves = with_early_thresholds(direct, depth, binary_inputs, settings_vary=True)
    return Rewritten(early, bypasses + moves)


def _video(name: str, binary: bool, depth: int) -> Video:
    if not re.fullmatch(_PORT_NAME, name) or name == "records":
        raise InputError(f"the output {name} cannot name a port; {_RENAME}")
    return Video(name, 1 if binary else depth, binary)


def _given(b: CircuitBuilder, image: Input, sources: Sequence[Video]) -> Node:
    """An input, a channel of a colour input, or the luma that the circuit works out from those."""
    video = next(video for video in sources if video.name == image.name)
    if image.channel is not None:
        return b.node(Given(image.name, channel_index(image)))
    if video.channels == 1:
        return b.node(Given(image.name), binary=video.binary)
    return lowering_of("luma")(b, *(b.node(Given(image.name, k)) for k in range(video.channels)))


def _lower(b: CircuitBuilder, call: Call, nodes: dict[object, Node]) -> Node:
    name = call.operator.name
    try:
        with blaming(call):
            return lowering_of(name)(b, **call.bind(nodes))
    except NotFinite:
        raise InputError(
            f"line {call.line}: {name} repeats until the image is stable, and a circuit has one "
            f"pass; {_bounded_form(call, nodes)}, or {_PROCESSOR}"
        ) from None
    except TooManyRanked:
        raise InputError(
            f"line {call.line}: {name} over more than {MAX_RANKED} pixels is a host step, which a "
            f"circuit cannot do; keep the element within 7x7, or {_PROCESSOR}"
        ) from None
    except LacksStep as step:
        raise InputError(
            f"line {call.line}: {name} needs the processor's {step} step, which a circuit does not "
            f"have; {_PROCESSOR}"
        ) from None
    except NeedsHost as reason:
        why = str(reason).format(operator=name) or (
            "with these arguments is a host step, which a circuit cannot do; leave them out"
        )
        raise InputError(f"line {call.line}: {name} {why}, or {_PROCESSOR}") from None


def _bounded_form(call: Call, nodes: dict[object, Node]) -> str:
    """What to write for a call that repeats until the image is stable."""
    operator, name = call.operator, call.operator.name
    if "max_rows" in call.arguments:
        spelling = f"bound the height of an object, as in {name}(..., max_rows=32)"
        grey = operator.having(Role.MAX_ROWS) and not all(nodes[x].binary for x in call.images)
        return f"threshold the image first, and {spelling}" if grey else spelling
    if "limit" in call.arguments:
        return f"bound the distance, as in {name}(..., limit=31)"
    if "n" in call.arguments:
        return f"give n, the number of rounds, as in {name}(..., n=4)"
    return (
        "it has no bounded form, so build what you need from geodesic_dilate(..., n=4), "
        "reconstruct(..., max_rows=32) or distance(..., limit=31)"
    )


def _check_lanes(call: Call, nodes: Sequence[Node], lanes: int) -> None:
    if lanes not in FILTER_LANES and any(isinstance(node.step, Objects) for node in nodes):
        raise InputError(
            f"line {call.line}: {call.operator.name} follows objects at up to 2 pixels a clock; "
            "use 1 or 2 lanes"
        )


def _check_calls(program: Program) -> None:
    """Refuse host steps, and settings that would change the circuit's structure."""
    fixed = dict(program.fixed)
    for call in program.calls:
        operator = call.operator
        if operator.host and Trait.STREAMS not in operator.traits:
            raise InputError(
                f"line {call.line}: {operator.name} is a host step, which needs the whole frame, "
                f"and a circuit keeps only rows; leave it out, or {_PROCESSOR}"
            )
        for parameter, value in call.arguments.items():
            if operator.role(parameter) not in SETTABLE_ROLES:
                for name in names_in(value):
                    fixed.setdefault(name, f"{parameter} of {operator.name}")
    for name, use in fixed.items():
        raise InputError(
            f"the setting {name} is used in {use}, which is built into a circuit and cannot change "
            f"between frames; write a plain number there, or {_PROCESSOR}"
        )


def _check_measurable(result: Node, connectivity: int) -> None:
    if not result.binary:
        raise InputError(
            "a circuit measures the objects of a binary result, and this one is grey; "
            "end the program with a threshold, as in f > 20"
        )
    if connectivity not in (4, 8):
        raise InputError(
            f"a circuit cannot measure with connectivity {connectivity}; use 4 or 8 on the square "
            "grid, or measure on the golden model"
        )


def _ports(program: Program, depth: int) -> tuple[SettingPort, ...]:
    """A setting is as wide as a pixel, or as a coordinate if it is used in one."""
    places = [x.arguments[key] for x in program.calls for key in x.operator.having(Role.PLACE)]
    widths = dict.fromkeys(names_in(places), PLACE_BITS)
    return tuple(_port(name, x, widths.get(name, depth)) for name, x in program.settings.items())


def _port(name: str, default: int, bits: int) -> SettingPort:
    """A port of `bits`, unless the setting's value in the program needs more."""
    if not re.fullmatch(_PORT_NAME, name) or name == "signature":
        raise InputError(f"the setting {name} cannot name a port; {_RENAME}")
    signed = default < 0
    width = max(bits, (~default if signed else default).bit_length()) + signed
    if width > SETTING_BITS:
        raise InputError(f"the setting {name} is {default}; a circuit takes {SETTING_BITS} bits")
    return SettingPort(name, width, signed, int(default))
