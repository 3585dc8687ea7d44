"""The error that hardware descriptions raise for a parameter they cannot take."""

__all__ = ["ParameterError"]


class ParameterError(ValueError):
    """A core's, circuit's or board's parameter is unusable. The message names the remedy."""

    #: Tells the command line that the user, not morphpipe, is at fault.
    bad_input = True
