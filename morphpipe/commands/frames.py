"""The loop over many frames that `run` and `measure` share."""

import argparse
import logging
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing

from ..errors import InputError
from ..io.frames import Frame, Source, open_source
from ..io.frames.pairing import Pairs
from ..running.batch import Done, Failure, Product, Work, run_frames
from ..running.results import Result
from ..running.runner import Runner
from .console import progress_bar
from .read_options import add_pixel_size_option, read_options
from .reports import disagreement

__all__ = ["FrameLoop", "open_inputs"]

_log = logging.getLogger(__name__)


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recursive", action="store_true", help="search a folder's subfolders too")
    jobs = "work on N frames at a time on the golden model; the output is the same (default: 1)"
    parser.add_argument("-j", "--jobs", type=int, default=1, metavar="N", help=jobs)
    add_pixel_size_option(parser)


def open_inputs(runner: Runner, name: str, args: argparse.Namespace, index: int = 0) -> Source:
    """The frames for the program's `f` (`index` 0) or `g` (1), read as labels if it wants those."""
    options = runner.read_options(read_options(args), index)
    return open_source(name, options, recursive=getattr(args, "recursive", False))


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
        self._pairs = Pairs(sources, second)
        self._only_file = sources[0].name if len(sources) == 1 and not sources[0].is_folder else ""

    def __iter__(self) -> Iterator[tuple[Frame, Result]]:
        return ((done.frame, done.product) for done in self.through(lambda _, result: result))

    def through(self, work: Work[Product], jobs: int = 1) -> Generator[Done[Product], None, None]:
        """What `work` makes of each result. It runs beside the program, in `jobs` processes."""
        outcomes = run_frames(self._runner, self._pairs, work, jobs)
        with closing(outcomes), progress_bar(self._pairs.count) as advance:
            for number, outcome in enumerate(outcomes):
                if isinstance(outcome, Done):
                    yield outcome
                elif outcome.in_work and number == 0 and self._only_file:
                    # The other frames of this one file would be refused too.
                    raise InputError(f"{self._only_file}: {outcome.reason}")
                else:
                    self._report(outcome)
                advance()

    def refuse(self, frame: Frame, error: object) -> None:
        """Report a frame that the caller cannot use."""
        self._report(Failure(frame.title, str(error)))

    def _report(self, failure: Failure) -> None:
        message = str(failure)
        if result := failure.result:
            self.mismatches += result.report["mismatches"]
            message = f"{failure.title}: {disagreement(result)}, so it is left out; run it alone"
        elif failure.status == 1:
            self.mismatches += 1
            message += ", so it is left out; report this as a bug"
        _log.error("%s", " ".join(message.split()))
        self.failed += 1
        self.status = min(self.status or failure.status, failure.status)
