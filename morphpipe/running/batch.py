"""Runs a program on many frames, in this process or in several, and goes on after a bad one."""

import logging
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from ..errors import DeviceError, InputError, TargetError
from ..golden.checks import as_integer
from ..io.frames import Fault, Frame, Source
from ..io.frames.pairing import Pairs
from ..io.images import Picture
from .results import Result
from .runner import Runner

Product = TypeVar("Product")
#: Makes what the caller wants of one frame's result. It may run in another process.
Work = Callable[[Frame, Result], Product]

_log = logging.getLogger(__name__)


class FrameMismatch(DeviceError):
    """The hardware is wrong about one frame. Others may still be right."""


@dataclass(frozen=True)
class Done(Generic[Product]):
    """A frame that has run. It keeps no pixels if it comes from another process."""

    frame: Frame
    report: dict[str, Any]
    product: Product


@dataclass(frozen=True)
class Failure:
    """A file or frame that gave nothing: its name or title, and why.

    `status` is 2 for bad input, and 1 if the hardware is wrong; `result` then has its pixels, if
    they are what differs. `in_work` says that the program ran, and its result was refused.
    """

    title: str
    reason: str
    status: int = 2
    result: Result | None = None
    in_work: bool = False

    def __str__(self) -> str:
        return f"{self.title}: {self.reason}" if self.title else self.reason


def run_frames(
    runner: Runner, pairs: Pairs, work: Work[Product], jobs: int = 1
) -> Generator[Done[Product] | Failure, None, None]:
    """What `work` makes of each frame's result, in order, whatever the number of `jobs`."""
    if as_integer(jobs, "--jobs", 1, 1024) > 1 and runner.target.is_hardware:
        _log.warning("--jobs has no effect, since there is one device; it is for --on golden")
        jobs = 1
    if (jobs := min(jobs, pairs.count or jobs)) == 1:
        return (_run(runner, work, f, g) for f, g in pairs)
    from .workers import in_parallel

    return in_parallel(_Task(runner, work), pairs.unread(), jobs)


@dataclass(frozen=True)
class _Task(Generic[Product]):
    """What a worker does: it also reads the files that hold one image."""

    runner: Runner
    work: Work[Product]

    def __call__(self, pair: tuple[Any, Any]) -> Done[Product] | Failure:
        f, g = (next(iter(x)) if isinstance(x, Source) else x for x in pair)
        outcome = _run(self.runner, self.work, f, g)
        if isinstance(outcome, Failure):
            return outcome
        blank = Picture(np.zeros((0, 0), bool), 1, outcome.frame.picture.calibration)
        return replace(outcome, frame=replace(outcome.frame, picture=blank))


def _run(
    runner: Runner, work: Work[Product], f: Frame | Fault, g: Frame | Fault | None
) -> Done[Product] | Failure:
    if isinstance(f, Fault):
        return Failure("", str(f))
    if isinstance(g, Fault):
        return Failure(f.title, str(g))
    result = None
    try:
        result = runner.run(f.picture, g.picture if g else None)
        if not result.agrees:
            reason = "the hardware's result differs from the golden model's"
            return Failure(f.title, reason, 1, result)
        return Done(f, result.report, work(f, result))
    except TargetError:
        raise
    except FrameMismatch as error:
        return Failure(f.title, str(error), 1)
    except InputError as error:
        return Failure(f.title, str(error), in_work=result is not None)
