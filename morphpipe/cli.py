"""The `morphpipe` command."""

import argparse
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from typing import NoReturn

from .commands.console import notices
from .errors import DeviceError, InputError, is_bad_input
from .io.files import NO_ROOM
from .io.protection import protecting_inputs

__all__ = ["main"]

COMMANDS = (
    "run",
    "measure",
    "circuit",
    "explain",
    "compile",
    "operators",
    "extinction",
    "segment",
    "granulometry",
    "detect",
    "recipe",
    "export",
    "build",
    "live",
    "virtual-board",
)

# What a shell reports for a process that SIGPIPE ended. Windows has no such signal.
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="morphpipe", description="A mathematical-morphology processor for FPGAs.")
    parser.add_argument("--version", action="version", version=metadata.version("morphpipe"))
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    # Importing only the chosen command keeps start-up short.
    for name in [argv[0]] if argv and argv[0] in COMMANDS else COMMANDS:
        module = importlib.import_module(f"morphpipe.commands.{name.replace('-', '_')}")
        module.register(subparsers).set_defaults(execute=module.execute)
    return parser


def _fail(message: object, status: int) -> int:
    with suppress(OSError):  # the terminal has hung up
        print("morphpipe:", " ".join(str(message).split()), file=sys.stderr)
    return status


def _drop_stdout() -> None:
    """What is left in its buffer would fail again when Python exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Treat requests to end like Ctrl-C, which removes temporary files and stops children."""

    def interrupt(number: int, _: object) -> None:
        if number != signal.SIGTERM:
            # A closing terminal hangs up twice, and the second must not cut the cleaning short.
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    names = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays so.
    wanted = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, interrupt) for number in wanted}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    try:
        with _unwinding_on_signals(), notices(), protecting_inputs():
            args = _parser(argv).parse_args(argv)
            status = int(args.execute(args))
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `morphpipe operators | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except MemoryError:
        return _fail("out of memory; use a smaller image", 1)
    except DeviceError as error:
        return _fail(error, 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except Exception as error:
        if is_bad_input(error):
            return _fail(error, 2)
        if isinstance(error, OSError) and error.errno in NO_ROOM:  # a report, a cache or a build
            _drop_stdout()
            what = error.filename or "the output"
            return _fail(f"cannot write {what}: {error.strerror}; free some space", 2)
        traceback.print_exc()
        return _fail("this is a fault in morphpipe, not in your input; please report it", 1)
