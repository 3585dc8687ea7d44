"""From a parsed program to the plan of its circuit."""

import re
from collections.abc import Sequence

from ...errors import InputError
from ...hdl.circuit.plan import SETTING_BITS, Measurement, Plan, SettingPort, check_format
from ...language import Call, Program, check
from ...language.settings import names_in
from ...lowering.nodes import Node
from ...lowering.table import lowering_of
from .netlist import Netlist
from .stages import build_stages
from .steps import MAX_RANKED, CircuitBuilder, NotFinite, TooManyRanked

# Beside the operands of pointwise operators, the arguments that reach the hardware as numbers.
_LEVELS = {
    ("discriminant_top_hat", "a"),
    ("decomposition_filter", "thresholds"),
    ("fibres", "threshold"),
    ("local_level", "contrast"),
    ("local_threshold", "contrast"),
}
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
_PROCESSOR = "use the processor (--on rtl, or a build without --program)"


def plan_circuit(
    program: Program,
    *,
    depth: int,
    binary_inputs: Sequence[bool],
    lanes: int = 1,
    max_width: int = 2048,
    measure: int | None = None,
) -> Plan:
    """Plan the circuit of `program`, or say in one line why it has none.

    `binary_inputs` says for `f`, and for `g` if the program reads it, whether it is binary.
    `measure` adds connected-component analysis of that connectivity, 4 or 8.
    """
    check_format(lanes, max_width)
    binary_inputs = list(binary_inputs)[: program.input_count]
    _check_calls(program)
    check(program, depth, binary_inputs)

    b = CircuitBuilder(depth, binary_inputs)
    nodes: dict[object, Node] = dict(zip(program.inputs, b.inputs, strict=False))
    blocks: dict[Node, str] = {}
    for number, call in enumerate(program.calls, 1):
        known, name = len(b.nodes()), call.operator.name
        nodes[call] = _lower(b, call, nodes)
        blocks |= dict.fromkeys(b.nodes()[known:], f"{_SIGN_NAMES.get(name, name)}_{number}")

    results = [nodes[program.output]]
    if measure is not None:
        _check_measurable(results[0], lanes, 6 if program.grid == "hex" else measure)
        results.append(b.inputs[0])
    net = Netlist(lanes)
    stages, (output, *grey) = net.pruned(build_stages(net, results, depth, blocks))
    return Plan(
        lanes,
        depth,
        max_width,
        tuple(binary_inputs),
        stages,
        output,
        results[0].binary,
        tuple(_port(name, value, depth) for name, value in program.settings.items()),
        None if measure is None else Measurement(measure, grey[0]),
    )


def _lower(b: CircuitBuilder, call: Call, nodes: dict[object, Node]) -> Node:
    name = call.operator.name
    try:
        return lowering_of(name)(b, **call.bind(nodes))
    except NotFinite:
        bounded = (
            "give n, the number of rounds"
            if "n" in call.arguments
            else "give n to geodesic_dilate, geodesic_erode, thinning or skeleton in its place"
        )
        raise InputError(
            f"line {call.line}: {name} repeats until the image is stable, and a circuit has one "
            f"pass; {bounded}, or {_PROCESSOR}"
        ) from None
    except TooManyRanked:
        raise InputError(
            f"line {call.line}: {name} over more than {MAX_RANKED} pixels is a host step, which a "
            f"circuit cannot do; keep the element within 7x7, or {_PROCESSOR}"
        ) from None


def _check_calls(program: Program) -> None:
    """Refuse host steps, and settings that would change the circuit's structure."""
    fixed = dict(program.fixed)
    for call in program.calls:
        operator = call.operator
        if operator.host:
            raise InputError(
                f"line {call.line}: {operator.name} is a host step, which needs the whole frame, "
                f"and a circuit keeps only rows; leave it out, or {_PROCESSOR}"
            )
        for parameter, value in call.arguments.items():
            is_level = operator.takes_image(parameter) and operator.takes_number(parameter)
            if not is_level and (operator.name, parameter) not in _LEVELS:
                for name in names_in(value):
                    fixed.setdefault(name, f"{parameter} of {operator.name}")
    for name, use in fixed.items():
        raise InputError(
            f"the setting {name} is used in {use}, which is built into a circuit and cannot change "
            f"between frames; write a plain number there, or {_PROCESSOR}"
        )


def _check_measurable(result: Node, lanes: int, connectivity: int) -> None:
    if not result.binary:
        raise InputError(
            "a circuit measures the objects of a binary result, and this one is grey; "
            "end the program with a threshold, as in f > 20"
        )
    if lanes != 1:
        raise InputError("a circuit measures one pixel a clock; use 1 lane")
    if connectivity not in (4, 8):
        raise InputError(
            f"a circuit cannot measure with connectivity {connectivity}; use 4 or 8 on the square "
            "grid, or measure on the golden model"
        )


def _port(name: str, default: int, depth: int) -> SettingPort:
    """A setting is as wide as a pixel, unless its value in the program needs more."""
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or name == "signature":
        raise InputError(
            f"the setting {name} cannot name a port; choose another name, of ASCII letters, "
            "digits and underscores, that starts with a letter"
        )
    signed = default < 0
    width = max(depth, (~default if signed else default).bit_length()) + signed
    if width > SETTING_BITS:
        raise InputError(f"the setting {name} is {default}; a circuit takes {SETTING_BITS} bits")
    return SettingPort(name, width, signed, int(default))
