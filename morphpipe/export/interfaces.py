"""Tells Vivado and Platform Designer which ports of a block form an AXI interface.

Interfaces are recognised by their ports' names: `aclk` and `aresetn` or `clk` and `rst`, `irq`, and
any prefix before `_tvalid` (AXI4-Stream) or `_awvalid` (AXI4-Lite). Any other port is a plain wire.
"""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from amaranth import Shape
from amaranth.lib import wiring

__all__ = ["platform_designer_tcl", "vivado_attributes"]


class _Bus(Enum):
    """A kind of interface: Vivado's name for it, and Platform Designer's."""

    CLOCK = "signal:clock", "clock"
    RESET = "signal:reset", "reset"
    INTERRUPT = "signal:interrupt", "interrupt"
    STREAM = "interface:axis", "axi4stream"
    LITE = "interface:aximm", "axi4lite"
    WIRE = None, "conduit"

    def __init__(self, vivado: str | None, intel: str) -> None:
        self.vivado, self.intel = vivado, intel


class _Port(NamedTuple):
    name: str
    role: str
    width: int
    is_input: bool


class _Interface(NamedTuple):
    name: str
    bus: _Bus
    ports: list[_Port]


_SINGLES = {"aclk": _Bus.CLOCK, "aresetn": _Bus.RESET, "irq": _Bus.INTERRUPT}
_SINGLES |= {"clk": _Bus.CLOCK, "rst": _Bus.RESET}
_VIVADO_ROLES = {_Bus.CLOCK: "CLK", _Bus.RESET: "RST", _Bus.INTERRUPT: "INTERRUPT"}
_INTEL_ROLES = {_Bus.CLOCK: "clk", _Bus.RESET: "reset_n", _Bus.INTERRUPT: "irq"}


def _interfaces(design: wiring.Component) -> list[_Interface]:
    members = design.signature.members
    found: dict[str, _Interface] = {}
    for name, member in members.items():
        prefix, _, role = name.rpartition("_")
        if role.startswith("t") and f"{prefix}_tvalid" in members:
            bus = _Bus.STREAM
        elif f"{prefix}_awvalid" in members:
            bus = _Bus.LITE
        else:
            prefix, role, bus = name, name, _SINGLES.get(name, _Bus.WIRE)
        port = _Port(name, role, Shape.cast(member.shape).width, member.flow == wiring.In)
        found.setdefault(prefix, _Interface(prefix, bus, [])).ports.append(port)
    return list(found.values())


def _only(interfaces: Sequence[_Interface], bus: _Bus) -> str | None:
    return next((each.name for each in interfaces if each.bus is bus), None)


def _is_low(reset: str | None) -> bool:
    return reset != "rst"


def vivado_attributes(design: wiring.Component) -> dict[str, list[str]]:
    """The Verilog attributes for each port, by which Vivado's IP integrator finds interfaces."""
    interfaces = _interfaces(design)
    clocked = ":".join(each.name for each in interfaces if each.bus in (_Bus.STREAM, _Bus.LITE))
    reset = _only(interfaces, _Bus.RESET)
    parameters = {
        _Bus.CLOCK: f"ASSOCIATED_BUSIF {clocked}, " * bool(clocked) + f"ASSOCIATED_RESET {reset}",
        _Bus.RESET: f"POLARITY ACTIVE_{'LOW' if _is_low(reset) else 'HIGH'}",
        _Bus.INTERRUPT: "SENSITIVITY LEVEL_HIGH",
        _Bus.LITE: "PROTOCOL AXI4LITE",
    }
    attributes: dict[str, list[str]] = {}
    for name, bus, ports in interfaces:
        if bus.vivado is None:
            continue
        for port in ports:
            role = _VIVADO_ROLES.get(bus, port.role.upper())
            attributes[port.name] = [
                f'(* X_INTERFACE_INFO = "xilinx.com:{bus.vivado}:1.0 {name} {role}" *)'
            ]
        if bus in parameters:
            attributes[ports[0].name].append(f'(* X_INTERFACE_PARAMETER = "{parameters[bus]}" *)')
    return attributes


def _intel_interface(interface: _Interface, others: Sequence[_Interface]) -> Iterator[str]:
    name, bus, ports = interface
    clock, reset, registers = (_only(others, x) for x in (_Bus.CLOCK, _Bus.RESET, _Bus.LITE))
    roles = _INTEL_ROLES | ({} if _is_low(reset) else {_Bus.RESET: "reset"})
    sends = any(port.role == "tvalid" and not port.is_input for port in ports)
    yield f"\nadd_interface {name} {bus.intel} {'start' if sends else 'end'}"
    if bus is not _Bus.CLOCK:
        yield f"set_interface_property {name} associatedClock {clock}"
    if bus not in (_Bus.CLOCK, _Bus.RESET):
        yield f"set_interface_property {name} associatedReset {reset}"
    if bus is _Bus.INTERRUPT and registers:
        yield f"set_interface_property {name} associatedAddressablePoint {registers}"
    for port in ports:
        role, direction = roles.get(bus, port.role), "Input" if port.is_input else "Output"
        yield f"add_interface_port {name} {port.name} {role} {direction} {port.width}"


def platform_designer_tcl(design: wiring.Component, name: str, heading: Sequence[str]) -> str:
    """The text of `NAME_hw.tcl`, for the module `name` in `NAME.v` beside it.

    Platform Designer takes interfaces from such a file, and not from attributes.
    """
    interfaces = _interfaces(design)
    lines = [f"# {line}".rstrip() for line in heading]
    lines += ["", "package require -exact qsys 16.1", ""]
    lines += [f"set_module_property {key} {name}" for key in ("NAME", "DISPLAY_NAME")]
    lines += ["set_module_property VERSION 1.0", "set_module_property GROUP morphpipe"]
    for fileset in ("QUARTUS_SYNTH", "SIM_VERILOG"):
        lines += [
            f'\nadd_fileset {fileset} {fileset} "" ""',
            f"set_fileset_property {fileset} TOP_LEVEL {name}",
            f"add_fileset_file {name}.v VERILOG PATH {name}.v",
        ]
    for interface in interfaces:
        lines += _intel_interface(interface, interfaces)
    return "\n".join([*lines, ""])
