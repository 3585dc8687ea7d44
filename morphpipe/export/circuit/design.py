# amaranth: UnusedElaboratable=no
"""One circuit under one name, as the exported files describe it."""

import re
from dataclasses import dataclass
from functools import cached_property

from amaranth import Shape
from amaranth.lib import wiring

from ...errors import InputError
from ...hdl.circuit import Plan
from ...hdl.circuit.axi import AxiCircuit, Wrapping
from ...hdl.circuit.plan import Video
from ...hdl.circuit.sync import SyncBlock
from ...hdl.verilog.readable import KEYWORDS, readable_verilog
from ...language import Program
from ...plurals import counted
from ..interfaces import vivado_attributes

#: Near the start of every exported file, so that only those are ever replaced.
MARK = "Written by `morphpipe circuit`"

_LONGEST_NAME = 100
_WAIVED = ("UNUSED", "CMPCONST", "UNSIGNED")


def _pixel(video: Video) -> str:
    return f"{video.channels} x " * (video.channels > 1) + counted(video.bits, "bit")


@dataclass(frozen=True)
class Design:
    """`name` is that of the top module and of the files."""

    name: str
    program: Program
    wrapping: Wrapping

    def __post_init__(self) -> None:
        name = self.name
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or len(name) > _LONGEST_NAME:
            raise InputError(
                f"'{name}' cannot name a Verilog module; start with a letter, and use up to "
                f"{_LONGEST_NAME} letters, digits and underscores"
            )
        if name in KEYWORDS:
            raise InputError(f"'{name}' is a keyword of Verilog; use a name such as {name}_filter")
        if name in self.component.signature.members:
            raise InputError(
                f"'{name}' is one of the circuit's ports; use a name such as {name}_filter"
            )

    @property
    def plan(self) -> Plan:
        return self.wrapping.plan

    @cached_property
    def component(self) -> AxiCircuit | SyncBlock:
        if self.plan.sync:
            return SyncBlock(self.plan, order=self.wrapping.order)
        return AxiCircuit(self.wrapping)

    @property
    def clock(self) -> str:
        return "clk" if self.plan.sync else "aclk"

    def ports(self, flow: wiring.Flow) -> dict[str, int]:
        """The width of each input, or of each output."""
        members = self.component.signature.members.items()
        return {name: Shape.cast(port.shape).width for name, port in members if port.flow == flow}

    @property
    def format(self) -> str:
        """The options that shape the circuit, in words."""
        plan = self.plan
        inputs = " and ".join(f"{video.name} of {_pixel(video)}" for video in plan.sources)
        result = " and ".join(f"{video.name} of {_pixel(video)}" for video in plan.results)
        if len(plan.results) == 1:
            result = "a binary result" if plan.binary else f"a result of {_pixel(plan.results[0])}"
        grid = ", on the hexagonal grid" if self.program.grid == "hex" else ""
        size = f"for {plan.timing}" if plan.timing else f"up to {plan.max_width} wide"
        rate = f"{counted(plan.lanes, 'pixel')} a clock, {size}"
        return f"Takes {inputs}, gives {result}{grid}; {rate}."

    @property
    def program_lines(self) -> list[str]:
        """The program in ASCII, with any long table cut short."""
        lines = self.program.text.strip().encode("ascii", "replace").decode().splitlines()
        return [line.rstrip() if len(line) <= 90 else f"{line[:86]} ..." for line in lines]

    @cached_property
    def verilog(self) -> str:
        heading = [
            f"{MARK}; see {self.name}.md.",
            "",
            *(f"  | {line}" for line in self.program_lines),
            "",
            self.format,
            "",
            "One pipeline moves on every clock where its `enable` is high. In the blocks named",
            "after the program's operators, `min12_up1` is the smaller of a pixel and the one",
            "above it, `row7` comes out of the row memory, and `_d3` means three steps later.",
        ]
        attributes = vivado_attributes(self.component)
        return "\n".join(
            [
                *(f"// {line}".rstrip() for line in heading),
                "",
                "// Padding bits and carries go unused, and a test of a constant can be constant.",
                "/* verilator lint_save */",
                *(f"/* verilator lint_off {rule} */" for rule in _WAIVED),
                readable_verilog(self.component, self.name, attributes=attributes),
                "/* verilator lint_restore */",
                "",
            ]
        )
