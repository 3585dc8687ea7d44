"""Keeps a command from replacing the files that it reads.

Within `protecting_inputs`, each file that is opened for reading is noted, and each write is
checked against the notes. A command is therefore safe without knowing its own inputs.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..errors import WriteError

FilePath = str | os.PathLike[str]
Identity = tuple[int, int] | str

# The name of each input, or None for one that the user has named as the output.
_inputs: ContextVar[dict[Identity, str | None] | None] = ContextVar("inputs", default=None)


def identity(path: FilePath) -> Identity:
    """What all names of one file share, whatever links, mounts or letter case lead to it."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    except ValueError:  # not a possible name
        return os.fspath(path)
    # Some network file systems number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    token = _inputs.set({})
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: FilePath) -> None:
    """Protect a file that is read, now or later."""
    if (inputs := _inputs.get()) is not None and os.path.isfile(path):
        inputs.setdefault(identity(path), os.fspath(path))


def allow_in_place(output: FilePath, source: FilePath) -> None:
    """Let `output` replace the input `source` if it is the same path, and not just a link to it."""
    is_same = os.path.abspath(output) == os.path.abspath(source)
    if (inputs := _inputs.get()) is not None and is_same:
        inputs[identity(source)] = None


def check_not_input(path: FilePath) -> None:
    """Refuse to write to a file that has been noted as an input."""
    if name := (_inputs.get() or {}).get(identity(path)):
        alias = "" if name == os.fspath(path) else f", {name}"
        raise WriteError(f"cannot write {path}: it is also an input{alias}; choose another name")
