"""Compiles a finite program into hardware of its own. `hdl.circuit` builds what is planned here."""

from .component import circuit
from .planner import plan_circuit

__all__ = ["circuit", "plan_circuit"]
