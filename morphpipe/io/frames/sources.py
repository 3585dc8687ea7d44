"""Where frames come from. A source holds one frame in memory at a time."""

import itertools
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import TypeVar

from numpy.typing import ArrayLike

from ...errors import InputError
from ..files import FilePath, open_input
from ..images import Picture, ReadOptions, npy, picture_of, samples
from ..images.axes import Position
from ..images.formats import HEAD_BYTES, Format, format_of
from ..images.picture import Notify, flatten
from ..images.raster import Raster, Stack
from ..images.reading import notifier, open_frames, read_picture
from ..protection import Identity, identity, note_input

SourceLike = FilePath | ArrayLike | Picture
Name = TypeVar("Name")

# In a folder, a file with such a name is meant as an image: if it cannot be read, that is a
# fault to report, not a file to pass over.
_IMAGE_NAME = re.compile(
    r"\.(png|tiff?|btf|lsm|p[bgpnaf]m|npy|jpe?g|bmp|gif|webp|hei[cf]|avif|jp2|dcm|mp4|mov|avi|mkv)\Z",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Frame:
    """A picture, the file that it comes from, and its place in that file, from 0."""

    source: str
    index: int
    picture: Picture
    in_stack: bool = False
    rate: Fraction | None = None  # frames a second, if it comes from a clip
    position: Position | None = None  # in depth and time, if the file says
    subfolder: str = ""  # where the file lies within the folder that was searched

    @property
    def title(self) -> str:
        """What to call the frame in a message."""
        return f"{self.source}, frame {self.index}" if self.in_stack else self.source


@dataclass(frozen=True)
class Fault:
    """A file, or one frame of it, that cannot be read. `message` names it, in one line."""

    source: str
    index: int | None
    message: str

    def __str__(self) -> str:
        return self.message


class Source(ABC):
    """Frames to iterate over, as often as needed. A bad file or frame gives a `Fault`."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self._options = name, options

    @abstractmethod
    def __iter__(self) -> Iterator[Frame | Fault]: ...

    @property
    @abstractmethod
    def count(self) -> int | None:
        """How many frames and faults the headers promise, or None if they do not say."""

    @property
    def is_single(self) -> bool:
        """Whether this is one image, as against a folder, a stack or a clip."""
        return False

    @property
    def is_folder(self) -> bool:
        return False

    @property
    def files(self) -> Sequence["Source"]:
        """A folder's files, each as a source. Any other source is its own one file."""
        return [self]

    def portable(self) -> "Source | None":
        """A source of the same one image that another process can read, if this is such a file."""
        return None

    def includes(self, path: FilePath) -> bool:
        """Whether writing to `path` would replace this source, or one of its files."""
        return identity(path) in self._identities

    @cached_property
    def _identities(self) -> set[Identity]:
        return set(map(identity, self._paths()))

    def _paths(self) -> list[str]:
        return []

    def picture(self) -> Picture:
        """The one image of a single source. Anything else raises `InputError`."""
        raise InputError(
            f"{self.name} is a folder, and one image is needed here; name a file in it"
        )


def open_source(
    source: SourceLike, options: ReadOptions | None = None, *, recursive: bool = False
) -> Source:
    """The frames of an image, a stack, a clip, a folder of those, `sample:NAME` or an array.

    With `recursive`, a folder's subfolders are searched too.
    Only a bad path raises `InputError` here. Bad content shows up as a `Fault` while iterating.
    """
    options = options or ReadOptions()
    if isinstance(source, Picture):
        return _One(
            "array", lambda: replace(source, calibration=options.calibration(source.calibration))
        )
    if not isinstance(source, str | os.PathLike):
        return _Array(source, options)
    name = os.fspath(source)
    if name.startswith(samples.PREFIX):
        samples.locate(name.removeprefix(samples.PREFIX))
    elif os.path.isdir(name):
        return _Folder(name, options, recursive)
    elif os.path.isfile(name) or not os.path.exists(name):
        with open_input(name):
            pass
    else:
        return _One(name, lambda: read_picture(name, options))  # a pipe
    return _File(name, options)


def open_each(names: Sequence[Name], opener: Callable[[Name], Source]) -> list[Source]:
    """Open several sources. A bad path among them becomes a `Fault`, so the others still run."""
    sources = []
    for name in names:
        try:
            sources.append(opener(name))
        except InputError as error:
            if len(names) == 1:
                raise
            sources.append(_Unreadable(str(name)[:200], str(error)))
    return sources


def total_count(sources: Sequence[Source]) -> int | None:
    """The `count` of several sources together."""
    counts = [source.count for source in sources]
    return None if None in counts else sum(count or 0 for count in counts)


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts names as people do: "a2" before "a10", in either case."""
    parts = re.split(r"(\d+)", os.path.splitext(name)[0].casefold())
    return [int(part) if odd % 2 else part for odd, part in enumerate(parts)], name


def _frames(
    name: str, contents: Raster | Stack, options: ReadOptions, notify: Notify, subfolder: str = ""
) -> Iterator[Frame | Fault]:
    if isinstance(contents, Raster):
        picture = flatten(contents, options, notify)
        yield Frame(name, 0, picture, position=contents.position, subfolder=subfolder)
        return
    for index in itertools.count() if contents.count is None else range(contents.count):
        raster = None
        try:
            raster = contents.read(index)
            if raster is None:
                return
            picture = flatten(raster, options, notify)
        except InputError as error:
            # Decoded samples that the options do not suit would be refused in every frame.
            if raster is not None and index == 0:
                raise
            yield Fault(name, index, f"{name}, frame {index}: {error}")
        else:
            yield Frame(name, index, picture, True, contents.rate, raster.position, subfolder)


def _format_of_file(name: str) -> Format | None:
    try:
        with open_input(name, protect=False) as file:
            return format_of(file.read(HEAD_BYTES))
    except InputError:
        return None


class _File(Source):
    def __init__(
        self,
        name: str,
        options: ReadOptions,
        told: set[str] | None = None,
        subfolder: str = "",
        folder: str = "",
    ) -> None:
        super().__init__(name, options)
        self._told, self._subfolder = set() if told is None else told, subfolder
        self._folder = folder

    def portable(self) -> Source | None:
        if not self.is_single:
            return None
        return _File(self.name, self._options, None, self._subfolder, self._folder)

    @property
    def _notify(self) -> Notify:
        return notifier(self.name, self._told, self._folder)

    def __iter__(self) -> Iterator[Frame | Fault]:
        try:
            with open_frames(self.name, self._options) as contents:
                yield from _frames(
                    self.name, contents, self._options, self._notify, self._subfolder
                )
        except InputError as error:
            yield Fault(self.name, None, str(error))

    @cached_property
    def count(self) -> int | None:
        found = _format_of_file(self.name)
        if found is None or not found.may_be_stack:
            return 1
        try:
            with open_frames(self.name, self._options, lazy=True) as contents:
                return 1 if isinstance(contents, Raster) else contents.count or contents.expected
        except InputError:
            return 1

    @property
    def is_single(self) -> bool:
        found = _format_of_file(self.name)
        return self.count == 1 and not (found and found.name == "video")

    def _paths(self) -> list[str]:
        return [self.name]

    def picture(self) -> Picture:
        return read_picture(self.name, self._options, self._notify)


class _Unreadable(Source):
    count = 1

    def __init__(self, name: str, message: str) -> None:
        super().__init__(name, ReadOptions())
        self._message = message

    def __iter__(self) -> Iterator[Frame | Fault]:
        yield Fault(self.name, None, self._message)


class _One(Source):
    """One image that is kept once it has been read, since a pipe cannot be read again."""

    count = 1
    is_single = True

    def __init__(self, name: str, read: Callable[[], Picture]) -> None:
        super().__init__(name, ReadOptions())
        self._read = cache(read)

    def __iter__(self) -> Iterator[Frame | Fault]:
        try:
            yield Frame(self.name, 0, self.picture())
        except InputError as error:
            yield Fault(self.name, None, str(error))

    def picture(self) -> Picture:
        return self._read()


class _Array(Source):
    def __init__(self, array: ArrayLike, options: ReadOptions) -> None:
        super().__init__("array", options)
        self._array, self._contents = array, npy.from_array(array)

    def __iter__(self) -> Iterator[Frame | Fault]:
        try:
            yield from _frames(self.name, self._contents, self._options, notifier("the array"))
        except InputError as error:
            yield Fault(self.name, None, str(error))

    @property
    def count(self) -> int | None:
        return 1 if isinstance(self._contents, Raster) else self._contents.count

    @property
    def is_single(self) -> bool:
        return self.count == 1

    def picture(self) -> Picture:
        return picture_of(self._array, self._options)


class _Folder(Source):
    """The images in a folder, in natural order, and then with `recursive` those of each subfolder.

    Hidden files and folders are left out.
    """

    is_folder = True

    def __init__(self, name: str, options: ReadOptions, recursive: bool) -> None:
        super().__init__(name, options)
        self._recursive = recursive
        self._folders: dict[Identity, str] = {}
        self._told: set[str] = set()  # a notice about the first file is not repeated for the others
        self._files = list(self._search(""))
        if not self._files:
            remedy = "check its name" if recursive else "give --recursive to search its subfolders"
            raise InputError(f"the folder {name} holds no images; {remedy}")

    def _search(self, subfolder: str) -> Iterator[Source]:
        folder = os.path.join(self.name, subfolder) if subfolder else self.name
        if self._folders.setdefault(identity(folder), folder) != folder:
            return  # a link to a folder that has been searched
        try:
            names = sorted((x for x in os.listdir(folder) if x[0] != "."), key=natural_key)
        except OSError as error:
            message = f"cannot read {folder}: {error.strerror}; check its permissions"
            if not subfolder:
                raise InputError(message) from None
            yield _Unreadable(folder, message)
            return
        for path in filter(self._is_image, (os.path.join(folder, name) for name in names)):
            note_input(path)
            yield _File(path, self._options, self._told, subfolder, self.name)
        for name in names if self._recursive else ():
            if os.path.isdir(os.path.join(folder, name)):
                yield from self._search(os.path.join(subfolder, name))

    @property
    def files(self) -> Sequence[Source]:
        return self._files

    def _paths(self) -> list[str]:
        return [*self._folders.values(), *(file.name for file in self._files)]

    @staticmethod
    def _is_image(path: str) -> bool:
        if os.path.exists(path) and not os.path.isfile(path):
            return False
        return bool(_IMAGE_NAME.search(path) or _format_of_file(path))

    def __iter__(self) -> Iterator[Frame | Fault]:
        return itertools.chain.from_iterable(self._files)

    @property
    def count(self) -> int | None:
        return total_count(self._files)
