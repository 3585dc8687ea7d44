"""`morphpipe explain`."""

import argparse
import re
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

from ..backends.circuit import plan_circuit
from ..backends.circuit.planner import cheaper_form
from ..backends.processor.compiler import CompiledProgram, frame_clocks
from ..backends.processor.compiler.lower import given_planes, lower
from ..backends.processor.compiler.program import HostStep, Pass, Repeat
from ..boards import BOARDS, Board
from ..errors import InputError
from ..hdl import CORES, Core
from ..hdl.circuit.plan import check_format
from ..hdl.processor.cores import MAX_HEIGHT
from ..language import Program, parse
from ..plurals import counted
from .circuit import describe_plan
from .options import add_compile_options, compile_arguments

__all__ = ["execute", "register"]

# A round figure from which to scale; `circuit --route` finds a circuit's own clock.
_CIRCUIT_MHZ = 100


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "show a program's passes, and its speed on the processor beside its circuit"
    parser = subparsers.add_parser("explain", help=summary, description=summary)
    add_compile_options(parser)
    size = "the frame for which speeds are given (default: 1920x1080)"
    parser.add_argument("--size", type=_size, default=(1920, 1080), metavar="WxH", help=size)
    lanes = "the circuit's pixels a clock (default: 1)"
    parser.add_argument("--lanes", type=int, default=1, metavar="N", help=lanes)
    return parser


def _size(text: str) -> tuple[int, int]:
    found = re.fullmatch("([0-9]{1,5})[xX]([0-9]{1,5})", text)
    if not found or not all(1 <= int(side) <= MAX_HEIGHT for side in found.groups()):
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a width and height from 1 to {MAX_HEIGHT}, such as 640x480"
        )
    return int(found[1]), int(found[2])


def _describe(program: CompiledProgram, parsed: Program) -> Iterator[str]:
    passes = sum(isinstance(step, Pass) for step in program.walk())
    loops = any(isinstance(step, Repeat) for step in program.steps)
    yield (
        f"{passes} pass{'es' * (passes != 1)}{', some repeated,' * loops} "
        f"on core {program.core.name}, {program.depth} bits deep"
    )
    yield from (f"rewritten: {note}" for note in program.rewrites)
    given = given_planes(parsed, len(program.binary_inputs) - len(parsed.input_channels))
    for plane, (image, binary) in enumerate(zip(given, program.binary_inputs, strict=True)):
        yield f"plane {plane} holds {image} ({'binary' if binary else 'grey'})"
    numbers = count(1)

    def one_pass(step: Pass, indent: str) -> Iterator[str]:
        second = "" if step.b is None else f", B = plane {step.b}"
        yield f"{indent}pass {next(numbers)}: A = plane {step.a}{second} -> plane {step.out}"
        yield from (f"{indent}  {role}" for role in step.roles)

    for step in program.steps:
        if isinstance(step, HostStep):
            inputs = ", ".join(f"plane {plane}" for plane in step.inputs)
            yield f"host step: {step.name}({inputs}) -> plane {step.out}"
        elif isinstance(step, Repeat):
            bound = f", for {step.rounds} rounds at most" if step.rounds else ""
            yield f"repeat until no watched cell changes a pixel{bound}:"
            for inner in step.passes:
                yield from one_pass(inner, "  ")
        else:
            yield from one_pass(step, "")
    planes = iter((program.output, *program.further))
    for name, channels in parsed.channels.items():
        held = ", ".join(map(str, islice(planes, channels)))
        what = name if len(parsed.channels) > 1 else "the result"
        yield f"plane {held} holds {what}" if channels == 1 else f"planes {held} hold {what}"


def _on_board(
    board: Board, program: CompiledProgram, parsed: Program, width: int, height: int
) -> str:
    core = CORES[board.core]
    if width > core.max_width:
        return f"takes rows of up to {core.max_width} pixels"
    depth = _depth(program, core)
    try:
        compiled = lower(parsed, core, depth, program.binary_inputs[: parsed.input_count])
    except InputError as refusal:
        return f"takes pixels of up to {core.depth} bits" if depth > core.depth else str(refusal)
    cost, mhz = frame_clocks(compiled, width=width, height=height), board.pll().core_hz / 1e6
    if not cost.passes:
        return "has no pass to run"
    rate = f"{cost.frames_per_second(mhz):,.1f} frames/s at {mhz:.4g} MHz"
    passes = counted(cost.passes, "pass", "passes")
    speed = f"at most {rate}, {passes} or more" if cost.lower_bound else f"{rate}, {passes}"
    fits = width * height * core.depth * compiled.planes <= board.store_kib * 8192
    return speed if fits else f"{speed}; its own store of {board.store_kib} KiB is too small"


def _depth(program: CompiledProgram, core: Core) -> int:
    """A program on binary images alone runs on a shallow core too."""
    binary = all(program.binary_inputs) and program.binary_output
    return min(program.depth, core.depth) if binary else program.depth


def _as_circuit(
    program: CompiledProgram, parsed: Program, width: int, height: int, lanes: int
) -> Iterator[str]:
    try:
        plan = plan_circuit(
            parsed,
            depth=program.depth,
            binary_inputs=program.binary_inputs,
            lanes=lanes,
            max_width=width,
        )
    except InputError as refusal:
        yield f"  none: {refusal}"
        return
    clocks = plan.frame_clocks(width, height)
    speed = f"{_CIRCUIT_MHZ * 1e6 / clocks:,.1f} frames/s at {_CIRCUIT_MHZ} MHz, 1 pass"
    for name, text in {"speed": speed, **describe_plan(plan, width)}.items():
        yield f"  {name:<12}{text}"
    for note in cheaper_form(parsed, program.depth, program.binary_inputs).notes:
        yield f"  {'rewritten':<12}{note}"


def _compare(
    program: CompiledProgram, parsed: Program, width: int, height: int, lanes: int
) -> Iterator[str]:
    yield f"\n{width}x{height} on each board's processor, given a frame store that never stalls it:"
    for name, board in BOARDS.items():
        yield f"  {name:<12}{_on_board(board, program, parsed, width, height)}"
    yield f"\n{width}x{height} as a circuit of {counted(lanes, 'lane')}, with no frame store:"
    yield from _as_circuit(program, parsed, width, height, lanes)


def execute(args: argparse.Namespace) -> int:
    program, (width, height) = compile_arguments(args, storable=False), args.size
    parsed = parse(program.source, program.grid, strict=False)
    check_format(args.lanes, width)
    print(
        "\n".join(
            [*_describe(program, parsed), *_compare(program, parsed, width, height, args.lanes)]
        )
    )
    return 0
