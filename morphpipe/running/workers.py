"""One function on many tasks in several processes, with results and notices in their order."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from ..errors import DeviceError

Task = TypeVar("Task")
Done = TypeVar("Done")
Records = list[logging.LogRecord]

# Tasks in flight for each process: enough to ride out a slow frame, and a bound on memory.
_AHEAD = 3
# Forking saves importing everything again, but only on Linux is it safe.
_START = "fork" if sys.platform == "linux" else "spawn"

_function: Callable[[Any], Any]  # in a worker


def in_parallel(
    function: Callable[[Task], Done], tasks: Iterable[Task], jobs: int
) -> Generator[Done, None, None]:
    """As `map`, in `jobs` processes. Closing the iterator ends them at once.

    What is logged while a task is made or done comes out just before its result, and only once.
    """
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context(_START), _start, (function,))
    waiting: deque[tuple[Records, Future[tuple[Records, Done]]]] = deque()
    told: set[object] = set()
    remaining = iter(tasks)
    try:
        while True:
            while len(waiting) < _AHEAD * jobs:
                with _recording() as before:
                    task = next(remaining, None)
                if task is None:
                    break
                waiting.append((before, pool.submit(_do, task)))
            if not waiting:
                return
            before, future = waiting.popleft()
            during, done = future.result()
            _replay(before + during, told)
            yield done
    except BrokenProcessPool:
        raise DeviceError(
            "a worker process was killed, perhaps for lack of memory; give fewer --jobs"
        ) from None
    finally:
        if waiting:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
        pool.shutdown(wait=not waiting)


def _start(function: Callable[[Any], Any]) -> None:
    global _function
    _function = function
    # A terminal signals the whole group. The parent answers for it, and ends its workers.
    for name in ("SIGINT", "SIGHUP", "SIGQUIT"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(task: object) -> tuple[Records, Any]:
    with _recording() as records:
        return records, _function(task)


class _Recorder(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.records: Records = []

    def emit(self, record: logging.LogRecord) -> None:
        record.msg, record.args = record.getMessage(), None
        self.records.append(record)


@contextmanager
def _recording() -> Iterator[Records]:
    """Keep what morphpipe logs, instead of showing it."""
    logger, recorder = logging.getLogger("morphpipe"), _Recorder()
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [recorder], False
    try:
        yield recorder.records
    finally:
        logger.handlers, logger.propagate = before


def _replay(records: Records, told: set[object]) -> None:
    """Each process gives a notice once. One about the files of a folder has a `topic`."""
    for record in records:
        if (topic := getattr(record, "topic", record.msg)) not in told:
            told.add(topic)
            logging.getLogger(record.name).handle(record)
