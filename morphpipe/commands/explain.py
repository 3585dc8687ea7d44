"""`morphpipe explain`."""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from typing import Any

from ..backends.circuit import plan_circuit
from ..backends.circuit.component import video_mode
from ..backends.circuit.planner import cheaper_form
from ..backends.processor.compiler import CompiledProgram, frame_clocks
from ..backends.processor.compiler.lower import given_planes, lower
from ..backends.processor.compiler.program import HostStep, Pass, Repeat
from ..boards import BOARDS, Board
from ..errors import InputError
from ..export.circuit.modes import fits
from ..hdl import CORES, Core
from ..hdl.circuit import Plan
from ..hdl.circuit.modes import VideoMode
from ..hdl.circuit.plan import MAX_WIDTH, check_format
from ..hdl.common.errors import ParameterError
from ..hdl.processor.cores import MAX_HEIGHT
from ..language import Program, parse
from ..plurals import counted
from .circuit import describe_fits, describe_plan
from .options import add_compile_options, add_timing_option, compile_arguments

__all__ = ["execute", "register"]

# A round figure from which to scale; `circuit --route` finds a circuit's own clock.
_CIRCUIT_MHZ = 100
_SIZE = (1920, 1080)


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "show a program's passes, and its speed on the processor beside its circuit"
    parser = subparsers.add_parser("explain", help=summary, description=summary)
    add_compile_options(parser)
    size = "the frame for which speeds are given (default: 1920x1080)"
    parser.add_argument("--size", type=_size, metavar="WxH", help=size)
    lanes = "the circuit's pixels a clock (default: 1)"
    parser.add_argument("--lanes", type=int, default=1, metavar="N", help=lanes)
    add_timing_option(parser)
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
    program: CompiledProgram,
    parsed: Program,
    size: tuple[int, int],
    lanes: int,
    mode: VideoMode | None,
) -> Iterator[str]:
    width, height = size

    def planned(lanes: int) -> Plan:
        plan = plan_circuit(
            parsed,
            depth=program.depth,
            binary_inputs=program.binary_inputs,
            lanes=lanes,
            max_width=width,
        )
        return plan.timed(mode) if mode else plan

    try:
        plan = planned(lanes)
    except (InputError, ParameterError) as refusal:
        yield f"  none: {refusal}"
        return
    clocks, mhz = plan.frame_clocks(width, height), _CIRCUIT_MHZ
    speed = f"{mhz * 1e6 / clocks:,.1f} frames/s at {mhz} MHz, 1 pass, from a source that can wait"
    if mode:
        rate = mode.rate and f"{mode.rate * 1e6 / (mode.columns * mode.rows):,.1f} frames/s"
        speed = f"{rate or 'any frame rate'} at {mode}, 1 pass"
    for name, text in {"speed": speed, **describe_plan(plan, width)}.items():
        yield f"  {name:<12}{text}"
    # Each mode is judged as if the circuit were made wide enough for it.
    verdicts = fits(plan if mode else replace(plan, max_width=MAX_WIDTH), replan=planned)
    for k, line in enumerate(describe_fits(verdicts)):
        yield f"  {'' if k else 'timing' if mode else 'modes':<12}{line}"
    for note in cheaper_form(parsed, program.depth, program.binary_inputs).notes:
        yield f"  {'rewritten':<12}{note}"


def _compare(
    program: CompiledProgram,
    parsed: Program,
    size: tuple[int, int],
    lanes: int,
    mode: VideoMode | None,
) -> Iterator[str]:
    width, height = size
    yield f"\n{width}x{height} on each board's processor, given a frame store that never stalls it:"
    for name, board in BOARDS.items():
        yield f"  {name:<12}{_on_board(board, program, parsed, width, height)}"
    yield f"\n{width}x{height} as a circuit of {counted(lanes, 'lane')}, with no frame store:"
    yield from _as_circuit(program, parsed, size, lanes, mode)


def execute(args: argparse.Namespace) -> int:
    program, mode = compile_arguments(args, storable=False), video_mode(args.timing, sync=False)
    size = (mode.width, mode.height) if mode else args.size or _SIZE
    if args.size not in (None, size):
        raise InputError(f"--timing {mode} fixes the size at {size[0]}x{size[1]}; leave --size out")
    parsed = parse(program.source, program.grid, strict=False)
    check_format(args.lanes, size[0])
    comparison = _compare(program, parsed, size, args.lanes, mode)
    print("\n".join([*_describe(program, parsed), *comparison]))
    return 0
