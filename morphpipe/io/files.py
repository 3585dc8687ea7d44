"""Reading users' text files, and writing outputs whole or not at all.

An output is written beside its place, and renamed once it is complete. Symbolic links are followed,
and a replaced file keeps its permissions. An output to a device or a pipe is held in memory until
it is complete.
"""

import codecs
import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import BinaryIO

from ..errors import InputError, WriteError
from .protection import check_not_input, note_input

__all__ = ["atomic_write", "check_writable", "read_text"]

FilePath = str | os.PathLike[str]

MAX_TEXT_BYTES = 4 << 20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
_STRING_OR_COMMENT = re.compile(rb"""'[^'\r\n]*'|"[^"\r\n]*"|(#[^\r\n]*)""")
_READ_REMEDIES = {
    errno.EISDIR: "name a file inside it",
    errno.EACCES: "check its permissions",
}
#: What the system says when there is no room for a file.
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_WRITE_REMEDIES = {
    # numpy reports a short write without a number.
    **dict.fromkeys((*NO_ROOM, 0), "free some space or write elsewhere"),
    errno.EACCES: "check the permissions or write elsewhere",
    errno.EPIPE: "keep the reader of the pipe open",
}
# Inside `all_or_none`: what removes the temporary files, and each one's name and place.
_held: ContextVar[tuple[ExitStack, list[tuple[str, str]]] | None] = ContextVar("held", default=None)


@contextmanager
def open_input(path: FilePath, protect: bool = True) -> Iterator[BinaryIO]:
    """Open a file for reading; what the system refuses becomes an InputError.

    The command may no longer replace it, unless this is only a look, without `protect`.
    """
    name = _name_of(path)
    try:
        with open(name, "rb") as file:
            if protect:
                note_input(name)
            yield file
    except OSError as error:
        remedy = _READ_REMEDIES.get(error.errno or 0, "check the path")
        raise InputError(f"cannot read {name}: {_cause(error)}; {remedy}") from None


def read_text(path: FilePath) -> str:
    """Return a UTF-8, UTF-16 or UTF-32 file's text, without byte-order mark, with LF line ends."""
    name = _name_of(path)
    with open_input(name) as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(
            f"{name} is larger than {MAX_TEXT_BYTES >> 20} MiB, the limit for a text file; "
            "check that it is the file you meant"
        )
    encoding = _encoding_of(data)
    if encoding == "UTF-8":
        data = _STRING_OR_COMMENT.sub(_mend_comment, data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _unix_lines(data[: error.start].decode(encoding)).count("\n") + 1
        raise InputError(
            f"{name} is not {encoding} text (byte 0x{data[error.start]:02x} on line {line}); "
            "save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{name} holds zero bytes, so it is not text; give a UTF-8 text file")
    # DOS tools end a file with Ctrl-Z.
    return _unix_lines(text.lstrip("\ufeff").removesuffix("\x1a"))


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of an ASCII first character give away width and order.
    match [byte != 0 for byte in data[:4]]:
        case [True, False, False, False]:
            return "UTF-32-LE"
        case [False, False, False, True]:
            return "UTF-32-BE"
        case [True, False, *_]:
            return "UTF-16-LE"
        case [False, True, *_]:
            return "UTF-16-BE"
    return "UTF-8"


def _mend_comment(match: re.Match[bytes]) -> bytes:
    """A code page cannot be guessed, but in a comment it makes no difference."""
    return match[1].decode(errors="replace").encode() if match[1] else match[0]


def _unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_writable(path: FilePath) -> None:
    """Raise now what `atomic_write(path)` would raise after long work. Changes nothing."""
    name = _name_of(path)
    with writing(name):
        _check_place(name)
        if not is_stream(name):
            # Only trying tells: os.access says yes to root on file systems that refuse anyway.
            with _temporary_beside(os.path.realpath(name)):
                pass


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """Give a seekable binary file whose content reaches `path` only if the block succeeds.

    Symbolic links are followed and an existing file keeps its permissions. A device, a pipe or
    standard output is written to at the end, never replaced.
    """
    name = _name_of(path)
    with writing(name):
        _check_place(name)
        if is_stream(name):
            buffer = io.BytesIO()
            yield buffer
            _send(name, buffer.getvalue())
            return
        target = os.path.realpath(name)
        held = _held.get()
        with ExitStack() as own:
            file = (held[0] if held else own).enter_context(_temporary_beside(target))
            with suppress(OSError):  # a new file, or a file system without permissions
                os.chmod(file.name, os.stat(target).st_mode & 0o777)
            yield file
            file.close()
            with open(file.name, "ab") as written:
                os.fsync(written.fileno())
            if held:
                held[1].append((file.name, target))
            else:
                os.replace(file.name, target)


@contextmanager
def all_or_none() -> Iterator[None]:
    """Hold back each `atomic_write` in the block until the block has succeeded."""
    finished: list[tuple[str, str]] = []
    with ExitStack() as cleanup:
        token = _held.set((cleanup, finished))
        try:
            yield
        finally:
            _held.reset(token)
        for temporary, target in finished:
            with writing(target):
                os.replace(temporary, target)


def is_stream(path: FilePath) -> bool:
    """Whether `path` is a device, a pipe or an open descriptor, which must not be replaced."""
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):
        return False
    if not stat.S_ISREG(mode):
        return not stat.S_ISDIR(mode)
    in_descriptors = os.path.realpath(os.path.dirname(path)) == os.path.realpath("/dev/fd")
    return in_descriptors or _standard_descriptor(path) is not None


def _standard_descriptor(path: FilePath) -> int | None:
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _send(name: str, data: bytes) -> None:
    # Sharing the descriptor keeps our place among the other things printed to it.
    descriptor = _standard_descriptor(name)
    if descriptor is not None:
        (sys.stdout if descriptor == 1 else sys.stderr).flush()
    with open(name if descriptor is None else os.dup(descriptor), "ab") as stream:
        stream.write(data)


def _check_place(name: str) -> None:
    if os.path.isdir(name) or not os.path.basename(name):
        raise InputError(f"cannot write {name}: it names a folder; add a file name")
    try:
        os.stat(name)
    except FileNotFoundError:
        folder = os.path.dirname(os.path.realpath(name))
        if not os.path.isdir(folder):
            raise InputError(
                f"cannot write {name}: the folder {folder} does not exist; create it first"
            ) from None
    else:
        check_not_input(name)
        if not os.access(name, os.W_OK):
            raise InputError(f"cannot write {name}: it is read-only; choose another name")


@contextmanager
def _temporary_beside(target: str) -> Iterator[BinaryIO]:
    # Not tempfile, whose files are private to their owner whatever the umask says.
    name = os.path.join(os.path.dirname(target), f".morphpipe-{os.urandom(8).hex()}.tmp")
    try:
        file = open(name, "x+b")  # noqa: SIM115
        try:
            yield file
        finally:
            with suppress(OSError):  # on a full disk, what is still buffered fails again
                file.close()
    finally:
        with suppress(OSError):
            os.unlink(name)


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn what the system refuses while `name` is written into a WriteError."""
    try:
        yield
    except OSError as error:
        culprit = str(error.filename or name)
        if culprit != name and ".morphpipe-" not in culprit:
            raise  # the caller's own trouble with some other file
        remedy = _WRITE_REMEDIES.get(error.errno or 0, "choose another path")
        raise WriteError(f"cannot write {name}: {_cause(error)}; {remedy}") from None


def _name_of(path: FilePath) -> str:
    name = os.fspath(path)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not a file name; give the path of a file")
    return name


def _cause(error: OSError) -> str:
    cause = error.strerror or str(error)
    return cause[:1].lower() + cause[1:]
