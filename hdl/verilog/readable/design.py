"""Elaborates a design, and settles its ports and clock domains as Amaranth's own back end does."""

from typing import Any, NamedTuple

from amaranth import ClockDomain, ClockSignal, ResetSignal, Signal, Value
from amaranth.hdl import Fragment
from amaranth.hdl._xfrm import DomainLowerer
from amaranth.lib import wiring

from .expressions import operands, require

__all__ = ["Port", "elaborated"]


class Port(NamedTuple):
    name: str
    signal: Signal
    is_input: bool


class _Lowerer(DomainLowerer):  # type: ignore[misc]
    """Leaves values without a clock or a reset alone, so that a shared term stays shared."""

    def __init__(self) -> None:
        super().__init__()
        self._plain: dict[int, tuple[Value, bool]] = {}

    def _is_plain(self, value: Value) -> bool:
        if id(value) not in self._plain:
            late = isinstance(value, ClockSignal | ResetSignal)
            self._plain[id(value)] = value, not late and all(map(self._is_plain, operands(value)))
        return self._plain[id(value)][1]

    def on_value(self, value: Value) -> Any:
        return value if self._is_plain(value) else super().on_value(value)


def elaborated(design: wiring.Component) -> tuple[Fragment, list[Port]]:
    """A nested member is the port `a__b`. A domain that nothing defines gets `clk` and `rst`."""
    ports = [
        Port("__".join(map(str, path)), Value.cast(value), member.flow == wiring.In)
        for path, member, value in design.signature.flatten(design)
    ]
    require(all(isinstance(port.signal, Signal) for port in ports), "a port that is no signal")
    require(len({id(port.signal) for port in ports}) == len(ports), "one signal on two ports")
    fragment = Fragment.get(design, None)
    for domain in sorted(fragment._propagate_domains(ClockDomain), key=lambda found: found.name):
        ports += [Port(signal.name, signal, True) for signal in (domain.clk, domain.rst)]
    return _Lowerer()(fragment), [port for port in ports if len(port.signal)]
