"""`morphpipe explain`."""

import argparse
from collections.abc import Iterator
from itertools import count
from typing import Any

from ..compiler import CompiledProgram
from ..compiler.program import HostStep, Pass, Repeat
from .options import add_compile_options, compile_arguments

__all__ = ["execute", "register"]


def register(subparsers: Any) -> argparse.ArgumentParser:
    summary = "show a program's passes, and what each cell does in them"
    parser = subparsers.add_parser("explain", help=summary, description=summary)
    add_compile_options(parser)
    return parser


def _describe(program: CompiledProgram) -> Iterator[str]:
    passes = sum(isinstance(step, Pass) for step in program.walk())
    loops = any(isinstance(step, Repeat) for step in program.steps)
    yield (
        f"{passes} pass{'es' * (passes != 1)}{', some repeated,' * loops} "
        f"on core {program.core.name}, {program.depth} bits deep"
    )
    for plane, (name, binary) in enumerate(zip("fg", program.binary_inputs, strict=False)):
        yield f"plane {plane} holds {name} ({'binary' if binary else 'grey'})"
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
    yield f"plane {program.output} holds the result"


def execute(args: argparse.Namespace) -> int:
    print("\n".join(_describe(compile_arguments(args))))
    return 0
