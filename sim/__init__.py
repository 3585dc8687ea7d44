"""The processor in simulation, and cocotb drivers that also suit other designs."""

from .native import NativeDevice

CocotbDevice = NativeDevice
__all__ = ["NativeDevice"]
