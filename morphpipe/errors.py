"""The two kinds of failure that the command line reports in one line."""

__all__ = ["DeviceError", "InputError"]


class InputError(ValueError):
    """Bad input or usage (exit status 2). The message names the cause and the remedy."""


class DeviceError(RuntimeError):
    """A simulator, board or tool failed (exit status 1)."""
