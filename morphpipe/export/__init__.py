"""A core for other people's designs: Verilog, C headers and a register page."""

from .folder import export_core

__all__ = ["export_core"]
