"""The host's end of a board's serial link."""

from .device import BoardDevice

__all__ = ["BoardDevice"]
