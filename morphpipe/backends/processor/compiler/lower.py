"""From a checked program to a compiled one."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np

from ....errors import InputError
from ....hdl import CORES, Core
from ....language import Call, Program, check, parse
from ....language.evaluation import apply, blaming, from_plane, to_plane
from ....language.graph import Input
from ....language.labels import is_wide
from ....language.pitfalls import check_pitfalls
from ....language.rewriting import with_early_thresholds, without_bypassed
from ....language.symbols import WideLabels
from ....lowering.builder import NeedsHost
from ....lowering.nodes import Given, Host, Node
from ....lowering.processor import ProcessorBuilder
from ....lowering.table import lowering_of
from ..core_files import CoreLike, load_core
from .program import CompiledProgram, Repeat
from .schedule import schedule


def default_depth(core: Core) -> int:
    """The depth of grey results when no image or option gives one."""
    return min(8, core.depth)


def _host_step(
    b: ProcessorBuilder, call: Call, arguments: dict[str, Any], binary: bool, for_hardware: bool
) -> Node:
    images = {name: node for name, node in arguments.items() if isinstance(node, Node)}

    def function(*planes: np.ndarray) -> np.ndarray:
        pairs = zip(images.items(), planes, strict=True)
        pixels = {name: from_plane(plane, node.binary, b.depth) for (name, node), plane in pairs}
        with blaming(call):
            image = apply(call.operator, arguments | pixels, b.depth)
        if for_hardware and is_wide(image):
            raise WideLabels(
                f"{call.operator.name} gives labels up to {image.max()}, which the next pass "
                f"cannot take in {b.depth} bits; run the program's text, or raise --depth"
            )
        return to_plane(image, b.depth)

    return b.node(Host(call.operator.name, function), *images.values(), binary=binary)


def _check_depth(core: Core, depth: int) -> None:
    if depth > core.depth:
        deep_enough = next(name for name, preset in CORES.items() if preset.depth >= depth)
        raise InputError(
            f"the image is {depth} bits deep and core '{core.name}' takes {core.depth}; "
            f"use --core {deep_enough}, or --reduce to drop the low bits"
        )


def given_planes(program: Program, inputs: int) -> list[Input]:
    """What the first planes hold when a program starts, if it is given that many `inputs`."""
    return [*program.inputs[:inputs], *program.input_channels]


def lower(
    program: Program,
    core: Core,
    depth: int,
    binary_inputs: Sequence[bool],
    wide_labels: Set[object] = frozenset(),
) -> CompiledProgram:
    """Compile a parsed program for images of `depth` bits.

    `wide_labels` are the inputs and calls whose labels may not fit those bits. Every operator that
    reads one becomes a host step.
    """
    is_binary = check(program, depth, binary_inputs)
    check_pitfalls(program, is_binary)
    given = given_planes(program, len(binary_inputs))

    def compiled(form: Program, rewrites: tuple[str, ...]) -> CompiledProgram:
        kinds = is_binary | ({} if form is program else check(form, depth, binary_inputs))
        return replace(_lower(form, given, core, depth, kinds, wide_labels), rewrites=rewrites)

    if wide_labels:  # they name the calls as written
        return compiled(program, ())
    direct, bypasses = without_bypassed(program, is_binary, settings_vary=False)
    forms = [compiled(direct, bypasses)]
    early, moves = with_early_thresholds(direct, depth, binary_inputs, settings_vary=False)
    if moves:
        forms.append(compiled(early, bypasses + moves))
    return min(forms, key=_cost)


def _cost(program: CompiledProgram) -> tuple[int, int]:
    """The passes that repeat, which weigh most, and then all the passes."""
    repeated = sum(len(step.passes) for step in program.steps if isinstance(step, Repeat))
    return repeated, len(list(program.walk()))


def _lower(
    program: Program,
    given: Sequence[Input],
    core: Core,
    depth: int,
    is_binary: Mapping[object, bool],
    wide_labels: Set[object],
) -> CompiledProgram:
    on_host = {x for x in program.calls if x.operator.host or not wide_labels.isdisjoint(x.images)}
    for_hardware = {x for call in program.calls if call not in on_host for x in call.images}
    if for_hardware or not (on_host or wide_labels):
        _check_depth(core, depth)
    b = ProcessorBuilder(core, depth, [(Given(x.name, x.channel), is_binary[x]) for x in given])
    nodes: dict[object, Node] = dict(zip(given, b.inputs, strict=True))
    for call in program.calls:
        arguments = call.bind(nodes)
        try:
            if call in on_host:
                raise NeedsHost
            nodes[call] = lowering_of(call.operator.name)(b, **arguments)
        except NeedsHost:
            nodes[call] = _host_step(b, call, arguments, is_binary[call], call in for_hardware)
    if not program.calls and program.output in wide_labels:
        nodes[program.output] = b.node(Host("copy", np.copy), nodes[program.output])
    results = [nodes[image] for image in program.results]
    steps, (plane, *further) = schedule(results, b.inputs, core, b.top)
    return CompiledProgram(
        core,
        depth,
        tuple(node.binary for node in b.inputs),
        tuple(steps),
        plane,
        results[0].binary,
        program.text,
        program.grid,
        tuple(further),
    )


def check_storable(program: Program, holder: str) -> None:
    """Refuse what only a run from the text can do, since `holder` has no place for it."""
    if program.input_channels:
        cause = f"reads colour, and {holder} takes grey or binary images"
    elif program.further:
        what = "several outputs" if len(program.channels) > 1 else "a colour result"
        cause = f"has {what}, and {holder} gives one grey or binary image"
    else:
        return
    raise InputError(f"the program {cause}; give its text to 'morphpipe run', or make it a circuit")


def compile_program(
    program: str,
    core: CoreLike = "video",
    *,
    depth: int | None = None,
    binary_inputs: Sequence[bool] | None = None,
    grid: str | None = None,
    names: Mapping[str, Any] | None = None,
) -> CompiledProgram:
    """Compile program text for a core. The result suits any frame size.

    `depth` defaults to 8 bits, or the core's if that is less. `binary_inputs` says for `f`, and
    for `g` if there is one, whether it is binary; by default the inputs the program reads are grey.
    """
    core, parsed = load_core(core), parse(program, grid, names)
    check_storable(parsed, "a compiled program")
    if binary_inputs is None:
        binary_inputs = [False] * parsed.input_count
    return lower(parsed, core, default_depth(core) if depth is None else depth, binary_inputs)
