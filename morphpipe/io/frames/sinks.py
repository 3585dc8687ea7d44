"""Where frames go. An output appears whole when its `with` block ends, or not at all."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from ...errors import InputError, WriteError
from ...golden.checks import Image
from ..files import FilePath, all_or_none, atomic_write, check_writable, is_stream, writing
from ..images.arrays import as_result
from ..images.writing import as_stored_labels, bits_held, encoded
from ..protection import check_not_input
from .sources import Frame, Source
from .stacks import WRITERS, StackWriter


class Prepared(NamedTuple):
    """A checked result of so many bits: its image, or for a folder a file's extension and bytes."""

    content: Image | tuple[str, bytes]
    bits: int
    labels: bool


def prepare(
    frame: Frame, pixels: ArrayLike, depth: int | None, labels: bool, for_folder: bool
) -> Prepared:
    """The part of `Sink.write` that needs no sink, so that another process can do it."""
    if labels:
        image = as_stored_labels(pixels)
        bits = 8 * image.itemsize
    else:
        image, bits = as_result(pixels, depth)
    if not for_folder:
        return Prepared(image, bits, labels)
    # The input's own format, and another only where that would not do.
    extension, calibration = os.path.splitext(frame.source)[1], frame.picture.calibration
    if bits > bits_held(extension, image.ndim == 3):
        extension = ".tif" if bits > 16 or calibration else ".png"
    return Prepared((extension, encoded(extension, image, bits, calibration)), bits, labels)


class Sink(Protocol):
    """Takes the result of each frame in turn."""

    def write(
        self, frame: Frame, pixels: ArrayLike, depth: int | None = None, labels: bool = False
    ) -> None:
        """Add the result of `frame`: binary, grey or colour `pixels` of `depth` bits, or labels.

        One that does not fit the output raises `InputError`, and the sink stays usable.
        After a `WriteError`, as for a full disk, it does not.
        """

    def put(self, frame: Frame, result: Prepared) -> None:
        """As `write`, for a result that has been through `prepare`."""


def is_folder_name(path: FilePath) -> bool:
    """Whether an output is a folder: it is one already, ends in a slash or has no extension."""
    name = os.fspath(path)
    return os.path.isdir(name) or not (os.path.splitext(name)[1] or is_stream(name))


def open_sink(path: FilePath, source: Source | None = None) -> AbstractContextManager[Sink]:
    """A folder, TIFF stack, .npy stack or clip, as the name says, for the results of `source`.

    A bad path is refused at once. Nothing is created if no frame is written.
    """
    name = os.fspath(path)
    if source and source.includes(name):
        raise InputError(f"cannot write {name}: it is also the input; choose another name")
    if name and is_folder_name(name):
        _check_folder(name)
        return _folder_sink(name, source)
    check_writable(name)
    writer = WRITERS.get(os.path.splitext(name)[1].lower())
    if writer is None:
        raise InputError(
            f"cannot write {name}: that kind of file does not hold many frames; "
            "end the name in .tif, .npy or .mkv, or in / for a folder"
        )
    writer.check_available()
    return _stack_sink(name, writer, source.count if source else None)


@contextmanager
def open_sinks(paths: Sequence[str], source: Source) -> Iterator[list[Sink]]:
    """A sink for each path. If one fails, none appears."""
    sinks = {}
    with ExitStack() as opened:
        # Completing a stack can fail, and moving a folder hardly: so the folders close last.
        for k in (k for k, path in enumerate(paths) if is_folder_name(path)):
            sinks[k] = opened.enter_context(open_sink(paths[k], source))
        opened.enter_context(all_or_none())
        for k in set(range(len(paths))) - set(sinks):
            sinks[k] = opened.enter_context(open_sink(paths[k], source))
        yield [sinks[k] for k in range(len(paths))]


class _StackSink:
    def __init__(
        self, name: str, kind: type[StackWriter], count: int | None, cleanup: ExitStack
    ) -> None:
        self._name, self._kind, self._count, self._cleanup = name, kind, count, cleanup
        self._writer: StackWriter | None = None

    def write(
        self, frame: Frame, pixels: ArrayLike, depth: int | None = None, labels: bool = False
    ) -> None:
        self.put(frame, prepare(frame, pixels, depth, labels, for_folder=False))

    def put(self, frame: Frame, result: Prepared) -> None:
        image, bits, labels = result
        assert not isinstance(image, tuple)
        if self._writer is None:
            writer = self._kind(self._name, frame, image, bits, labels, self._count)
            writer.check(image, bits)
            file = self._cleanup.enter_context(atomic_write(self._name))
            self._cleanup.enter_context(writer.opened(file))
            self._writer = writer
        self._writer.check(image, bits)
        with writing(self._name):
            self._writer.append(frame, image)


@contextmanager
def _stack_sink(name: str, kind: type[StackWriter], count: int | None) -> Iterator[Sink]:
    with ExitStack() as cleanup:
        yield _StackSink(name, kind, count, cleanup)


class _FolderSink:
    def __init__(self, name: str, staging: str, source: Source | None) -> None:
        self._name, self._staging, self._source = name, staging, source

    def write(
        self, frame: Frame, pixels: ArrayLike, depth: int | None = None, labels: bool = False
    ) -> None:
        self.put(frame, prepare(frame, pixels, depth, labels, for_folder=True))

    def put(self, frame: Frame, result: Prepared) -> None:
        extension, data = result.content
        path = self._path_for(frame, extension)
        place = os.path.join(self._name, os.path.relpath(path, self._staging))
        self._check_place(place)
        with writing(place):
            os.makedirs(os.path.dirname(path), exist_ok=True)
            with open(path, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())

    def _check_place(self, place: str) -> None:
        """Refuse now what would go wrong when the results are moved to their places."""
        if self._source and self._source.includes(place) and not os.path.isdir(place):
            raise WriteError(f"cannot write {place}: it is also the input; choose another folder")
        check_not_input(place)
        parent = os.path.dirname(place)
        while parent and not os.path.lexists(parent):
            parent = os.path.dirname(parent)
        if os.path.isdir(place) or not os.path.isdir(parent or os.curdir):
            obstacle = place if os.path.isdir(place) else parent
            raise WriteError(f"cannot write {place}: {obstacle} is in the way; move it")

    def _path_for(self, frame: Frame, extension: str) -> str:
        """The input's own name, with this extension."""
        name = os.path.basename(frame.source).replace(":", "-")
        stem = os.path.splitext(name)[0]
        number = f"-{frame.index:06d}" if frame.in_stack else ""
        # a.jpg and a.png must not both become a.png.
        if not name.endswith(extension):
            beside = os.path.join(os.path.dirname(frame.source), stem + number + extension)
            stem = name if os.path.exists(beside) else stem
        folder = os.path.join(self._staging, frame.subfolder)
        while os.path.exists(path := os.path.join(folder, stem + number + extension)):
            stem = name if stem != name and not stem.endswith("_") else stem + "_"
        return path


def _check_folder(name: str) -> None:
    if os.path.isdir(name):
        with writing(name), _staging_in(name):
            return
    if os.path.lexists(name.rstrip("/" + os.sep)):
        raise InputError(f"cannot write frames into {name}: it is a file; name a folder")
    check_writable(name.rstrip("/" + os.sep))


@contextmanager
def _staging_in(parent: str) -> Iterator[str]:
    """A hidden folder, removed at the end with whatever is still in it."""
    staging = os.path.join(parent, f".morphpipe-{os.urandom(8).hex()}.tmp")
    try:
        os.mkdir(staging)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _folder_sink(name: str, source: Source | None) -> Iterator[Sink]:
    target = os.path.realpath(name)
    existed = os.path.isdir(target)
    with writing(name), _staging_in(target if existed else os.path.dirname(target)) as staging:
        yield _FolderSink(name, staging, source)
        if os.listdir(staging):
            _move(staging, target)


def _move(staged: str, place: str) -> None:
    """Move a file or a folder. A folder that is there already keeps its other files."""
    if os.path.isdir(staged) and os.path.isdir(place):
        for name in os.listdir(staged):
            _move(os.path.join(staged, name), os.path.join(place, name))
    else:
        os.replace(staged, place)
