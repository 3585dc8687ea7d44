"""The bounds that let a circuit do a connected filter in one pass, and the notice they give.

A bound is part of an operator's definition, so every target gives the same result. Where it makes
that result differ from the unbounded one, the bound is *overrun*.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .checks import as_integer
from .errors import ArgumentError

logger = logging.getLogger(__name__)

# For each enclosing `overruns`: its list, and whether it is quiet.
_watchers: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("watchers", default=())


@contextmanager
def overruns(*, quiet: bool = False) -> Iterator[list[str]]:
    """Gives a list that collects the notice of each bound that is overrun within the block.

    The notices are logged as well, unless it is `quiet`.
    """
    notices: list[str] = []
    token = _watchers.set((*_watchers.get(), (notices, quiet)))
    try:
        yield notices
    finally:
        _watchers.reset(token)


def notice_overrun(name: str, bound: int, effect: str) -> None:
    notice = f"{name}={bound} has changed the result: {effect}; raise {name} if that is unwanted"
    for notices, _ in _watchers.get():
        notices.append(notice)
    if not any(quiet for _, quiet in _watchers.get()):
        logger.warning("%s", notice)


def as_max_rows(max_rows: object, binary: bool) -> int | None:
    """Return a bound on the height of objects, which only a `binary` image can have."""
    if max_rows is None:
        return None
    rows = as_integer(max_rows, "max_rows", 1)
    if not binary:
        raise ArgumentError(
            "max_rows bounds the objects of a binary image, and this one is grey; "
            "threshold it first, as in f > 0, or leave max_rows out"
        )
    return rows
