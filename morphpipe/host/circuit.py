"""A board whose bitstream holds one program's circuit."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from typing import Any

from amaranth import Shape

from ..backends.circuit import plan_circuit
from ..backends.processor.compiler.lower import check_storable
from ..backends.processor.device import from_beats, to_beats
from ..backends.processor.driver import Execution
from ..errors import InputError, TargetError
from ..golden.checks import Image
from ..hdl.circuit import Plan
from ..hdl.processor.cores import MAX_HEIGHT
from ..hdl.system.built_in import BuiltIn, CircuitIdentity, setting_writes
from ..language import Program
from ..language.evaluation import to_plane
from ..language.graph import INPUT_NAMES
from .session import Port, Session

__all__ = ["CircuitBoard", "built_in", "matching_plan"]

# More beats than the FIFOs between the frame store and the circuit hold.
_QUEUED = 64
_SETTING = re.compile(r"setting\([^()]*\)")
_CUT_SETTING = re.compile(r"^[a-z]*\(?-?\d*\)")


def _release_mark() -> bytes:
    """How the fingerprints of this release begin."""
    return hashlib.sha256(metadata.version("morphpipe").encode()).digest()[:2]


def _fingerprint(plan: Plan) -> bytes:
    """The same for two programs that give the same hardware, whatever their settings' values."""
    names = sorted(port.name for port in plan.settings)
    digest = hashlib.sha256(repr((replace(plan, settings=()), names)).encode()).digest()
    return (_release_mark() + digest)[: CircuitIdentity.FINGERPRINT_BYTES]


def _one_line(text: str) -> str:
    lines = (" ".join(re.sub("#.*", "", line).split()) for line in text.splitlines())
    return "; ".join(filter(None, lines))


def _summary(text: str) -> str:
    summary, room = _one_line(text), CircuitIdentity.SUMMARY_BYTES
    return summary if len(summary) <= room else "..." + summary[3 - room :]


def _is_built_in(program: Program, plan: Plan, identity: CircuitIdentity) -> bool:
    if identity.fingerprint.startswith(_release_mark()):
        return identity.fingerprint == _fingerprint(plan)
    # Another release may plan the same program differently, so the text has to tell. The board
    # holds only its end, which may begin inside the value of a setting.
    ours, theirs = (_SETTING.sub("", x) for x in (_one_line(program.text), identity.summary))
    if not theirs.startswith("..."):
        return ours == theirs
    return ours.endswith(_CUT_SETTING.sub("", theirs.removeprefix("...")))


def built_in(
    program: Program, *, depth: int, binary_inputs: Sequence[bool], lanes: int, max_width: int
) -> BuiltIn:
    """The circuit of `program`, ready for a board's top.

    All settings get the width of the widest, so that one byte tells a host their range.
    """
    check_storable(program, "a board's frame store")
    plan = plan_circuit(
        program, depth=depth, binary_inputs=binary_inputs, lanes=lanes, max_width=max_width
    )
    signed = any(port.signed for port in plan.settings)
    width = max((port.width + signed - port.signed for port in plan.settings), default=0)
    ports = tuple(replace(port, width=width, signed=signed) for port in plan.settings)
    binary = sum(bool(is_binary) << k for k, is_binary in enumerate(binary_inputs))
    identity = CircuitIdentity(
        lanes,
        depth,
        max_width,
        binary,
        -width if signed else width,
        _fingerprint(plan),
        _summary(program.text),
    )
    return BuiltIn(replace(plan, settings=ports), identity)


def matching_plan(program: Program, identity: CircuitIdentity, rebuild: str) -> Plan:
    """The plan of `program` if that is the board's circuit; else a refusal that names `rebuild`."""
    binary = [bool(identity.binary >> k & 1) for k in range(program.input_count)]
    sizes: dict[str, Any] = {
        name: getattr(identity, name) for name in ("depth", "lanes", "max_width")
    }
    try:
        plan = plan_circuit(program, binary_inputs=binary, **sizes)
    except InputError:
        plan = None
    if plan is None or not _is_built_in(program, plan, identity):
        raise TargetError(
            f"the board holds the circuit of '{identity.summary}' and runs no other program; "
            f"rebuild it with '{rebuild} --program PROGRAM', or without --program for any program"
        )
    shape = Shape(abs(identity.setting_bits), identity.setting_bits < 0)
    low = -(1 << shape.width - 1) if shape.signed else 0
    for name, value in program.settings.items():
        if not low <= value < low + (1 << shape.width):
            raise TargetError(
                f"the setting {name} is {value}, and the board's circuit takes {low} to "
                f"{low + (1 << shape.width) - 1}; choose one of those, or rebuild it with this one"
            )
    return plan


class CircuitBoard(Session):
    """The circuit behind a serial port. `core` gives its lanes, depth and widest frame."""

    def __init__(self, port: Port = None) -> None:
        super().__init__(port)
        if self._circuit is None:
            self.close()
            raise InputError("the board holds a processor, not a circuit; open it as a BoardDevice")
        self.identity = self._circuit
        self._planned: tuple[Program, Plan] | None = None

    def run(self, program: Program, images: Sequence[Image], depth: int) -> Execution:
        """Run `program`, which must be the one built in, with the values of its settings."""
        rebuild = f"morphpipe build {self.name}" + " --live" * self._live
        if not self._planned or self._planned[0] is not program:
            self._planned = program, matching_plan(program, self.identity, rebuild)
        plan, images = self._planned[1], images[: program.input_count]
        self._check(images, depth)
        height, width = images[0].shape
        self._write(setting_writes(width, height, program.settings))
        planes = [to_beats(to_plane(image, plan.depth), plan.lanes) for image in images]
        lag = plan.blanking(width) + _QUEUED
        output, cycles = self._stream(planes, lag, plan.frame_clocks(width, height))
        plane = from_beats(output, (height, width))
        return Execution(to_plane(plane != 0, depth) if plan.binary else plane, 1, cycles)

    def _check(self, images: Sequence[Image], depth: int) -> None:
        built, (height, width) = self.identity, images[0].shape
        for k, (name, image) in enumerate(zip(INPUT_NAMES, images, strict=False)):
            if (binary := image.dtype == bool) != bool(built.binary >> k & 1):
                wanted, option = ("grey", "with") if binary else ("binary", "without")
                raise InputError(
                    f"the board's circuit takes a {wanted} image as {name}; "
                    f"give one, or rebuild it {option} --binary"
                )
        if depth != built.depth:
            way = " --reduce" * (depth > built.depth)
            raise InputError(
                f"the image is {depth} bits deep and the board's circuit takes {built.depth}; "
                f"add --depth {built.depth}{way}, or rebuild it with --depth {depth}"
            )
        if width > built.max_width or height > MAX_HEIGHT:
            raise InputError(
                f"the frame is {width}x{height} and the board's circuit takes {built.max_width}x"
                f"{MAX_HEIGHT}; crop it, or rebuild with a larger --max-width"
            )
