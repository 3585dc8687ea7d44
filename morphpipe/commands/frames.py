"""The loop over many frames that `run` and `measure` share."""

import argparse
import logging
from collections.abc import Iterator, Sequence

from ..errors import InputError, TargetError
from ..io.frames import Fault, Frame, Source, open_source
from ..io.frames.pairing import Pairs
from ..io.frames.sources import total_count
from ..running.results import Result
from ..running.runner import Runner
from .console import progress_bar
from .read_options import add_pixel_size_option, read_options
from .reports import disagreement

__all__ = ["FrameLoop", "open_inputs"]

_log = logging.getLogger(__name__)


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recursive", action="store_true", help="search a folder's subfolders too")
    add_pixel_size_option(parser)


def open_inputs(runner: Runner, name: str, args: argparse.Namespace, index: int = 0) -> Source:
    """The frames for the program's `f` (`index` 0) or `g` (1), read as labels if it wants those."""
    options = runner.read_options(read_options(args), index)
    as_labels = runner.roles[index] == "labels" and not (index == 0 and options.value_range)
    return open_source(
        name, options.for_labels() if as_labels else options, recursive=args.recursive
    )


class FrameLoop:
    """Runs each frame of `sources`, and yields `(frame, result)` for those that succeed.

    A frame that cannot be read, is refused, or disagrees with the golden model is named on stderr,
    and the loop goes on. `second` gives `g`: see `Pairs`.

    Attributes
    ----------
    status:
        The exit status so far: 1 after a disagreement, else 2 after a bad frame, else 0.
    failed:
        How many files or frames gave no result.
    mismatches:
        The pixels that differed from the golden model's, in all frames.
    """

    def __init__(
        self, runner: Runner, sources: Sequence[Source], second: Source | None = None
    ) -> None:
        self._runner = runner
        self.status = self.failed = self.mismatches = 0
        runner.check(1 if second is None else 2)
        self._pairs, self._total = Pairs(sources, second), total_count(sources)

    def refuse(self, frame: Frame, error: object) -> None:
        """Report a frame that the caller cannot use."""
        self._fail(f"{frame.title}: {error}", 2)

    def _fail(self, message: object, status: int) -> None:
        _log.error("%s", " ".join(str(message).split()))
        self.failed += 1
        self.status = min(self.status or status, status)

    def __iter__(self) -> Iterator[tuple[Frame, Result]]:
        with progress_bar(self._total) as advance:
            for f, g in self._pairs:
                if isinstance(f, Fault):
                    self._fail(f, 2)
                elif isinstance(g, Fault):
                    self.refuse(f, g)
                elif result := self._run(f, g):
                    yield f, result
                advance()

    def _run(self, f: Frame, g: Frame | None) -> Result | None:
        try:
            result = self._runner.run(f.picture, g.picture if g else None)
        except TargetError:
            raise
        except InputError as error:
            self.refuse(f, error)
            return None
        if result.agrees:
            return result
        self.mismatches += result.report["mismatches"]
        self._fail(f"{f.title}: {disagreement(result)}, so it is left out; run it alone", 1)
        return None
