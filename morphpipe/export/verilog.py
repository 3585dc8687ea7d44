"""The processor, behind its AXI wrapper, as one Verilog file."""

from ..hdl import Core
from ..hdl.axi import AxiProcessor, PortOptions
from .finishing import WAIVERS, standalone
from .text import describe, module_name

__all__ = ["WAIVERS", "verilog"]


def verilog(core: Core, name: str | None = None, *, ports: PortOptions | None = None) -> str:
    """One Verilog-2005 file, with the one module `name`."""
    block = AxiProcessor(core, ports=ports)
    return standalone(block, name or module_name(core), describe(core, ports))
