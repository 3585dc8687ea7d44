"""The failures that the command line reports in one line. Any other exception is a bug."""

from collections.abc import Iterator
from contextlib import contextmanager

__all__ = ["DeviceError", "InputError", "TargetError", "is_bad_input", "refusals"]


class InputError(ValueError):
    """Bad input or usage (exit status 2). The message names the cause and the remedy."""

    bad_input = True


class TargetError(InputError):
    """The target cannot be opened, or cannot take the program. Another frame would not help."""


class WriteError(InputError):
    """An output cannot be written, as on a full disk. Another frame would not help."""


class DeviceError(RuntimeError):
    """A simulator, board or tool failed (exit status 1)."""


def is_bad_input(error: BaseException) -> bool:
    """Whether `error` is a refusal of the user's input, rather than a fault in morphpipe.

    `golden` and `hdl` import nothing from here, so each has a class of its own for refusals:
    `ArgumentError` and `ParameterError`. All three are `ValueError`s marked `bad_input`.
    """
    return getattr(error, "bad_input", False)


@contextmanager
def refusals(kind: type[InputError] = InputError) -> Iterator[None]:
    """Turn any refusal of the user's input into a `kind`. Faults pass through."""
    try:
        yield
    except ValueError as error:
        if isinstance(error, kind) or not is_bad_input(error):
            raise
        raise kind(str(error)) from None
