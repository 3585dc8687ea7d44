"""The pseudo-terminal that stands in for a virtual board's USB serial port."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from morphpipe.errors import InputError

__all__ = ["check_terminals", "terminal"]


def check_terminals() -> None:
    """Refuse a system that has no pseudo-terminals, before anything is built for it."""
    if not hasattr(os, "openpty"):
        raise InputError(
            "a virtual board needs a pseudo-terminal, which this system lacks; on Windows use WSL"
        )


@contextmanager
def terminal() -> Iterator[tuple[int, str]]:
    """The descriptor of the board's end, and the name of the port that hosts open.

    The hosts' end is held open too, so that they may come and go.
    """
    import tty

    master, slave = os.openpty()
    try:
        tty.setraw(slave)
        yield master, os.ttyname(slave)
    finally:
        os.close(master)
        os.close(slave)
