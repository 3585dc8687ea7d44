"""Which frame of `g` goes with each frame of `f`."""

import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import cast

from ...errors import InputError
from ...plurals import counted
from .sources import Fault, Frame, Source, total_count

Pair = tuple[Frame | Fault, Frame | Fault | None]
#: A frame, or a file of one image that has not been read yet.
Item = Frame | Fault | Source
#: A file's name as its words and numbers, without letter case, separators or leading zeros.
Words = tuple[str | int, ...]

_log = logging.getLogger(__name__)

_EXTENSION = re.compile(r"(\.ome)?\.[a-z]\w{1,4}\Z", re.IGNORECASE)
# How a folder of results names the frames of a stack.
_FRAME_NUMBER = re.compile(r"-\d{6}\Z")


class Pairs:
    """The frames of `sources` in order, each with its frame of `second`, or None without one.

    A single image goes with every frame. The files of a folder are paired with those of `sources`
    by name. Anything else goes frame by frame, and must have as many.
    """

    def __init__(self, sources: Sequence[Source], second: Source | None = None) -> None:
        self._sources, self._second = sources, second
        #: How many frames the headers promise, or None.
        self.count = total_count(sources)
        self._partners: list[tuple[Source, list[Source]]] | None = None
        if second is None:
            return
        if second.is_single:
            second.picture()  # if it cannot be read, that is said once
            return
        files = [file for source in sources for file in source.files]
        if second.is_folder:
            self._partners = _by_name(files, _root(sources), second)
        if self._partners is not None:
            return
        if self.count and second.count not in (None, self.count):
            raise InputError(
                f"f has {counted(self.count, 'frame')} and g has {second.count}; "
                "give g as one image, or with a frame for each frame of f"
            )
        if second.is_folder:
            _log.warning(
                "the names in %s give no clue to their partners, so frames are paired by "
                "position, beginning with %s and %s",
                *(second.name, files[0].name, second.files[0].name),
            )

    def __iter__(self) -> Iterator[Pair]:
        return cast(Iterator[Pair], self._pairs(read=True))

    def unread(self) -> Iterator[tuple[Item, Item | None]]:
        """The same pairs, but a file of one image stands for its frame, for others to read."""
        return self._pairs(read=False)

    def _pairs(self, read: bool) -> Iterator[tuple[Item, Item | None]]:
        if self._partners is None:
            return _in_step(self._sources, [self._second] if self._second else [], read)
        return chain.from_iterable(self._of_file(*each, read) for each in self._partners)

    def _of_file(
        self, file: Source, partners: list[Source], read: bool
    ) -> Iterable[tuple[Item, Item | None]]:
        assert self._second
        count = total_count(partners)
        if not partners:
            fault = f"has no one partner in {self._second.name}; name one file there after it"
        elif count == 1 or None in (count, file.count) or count == file.count:
            return _in_step([file], partners, read)
        else:
            fault = (
                f"has {counted(file.count or 0, 'frame')} and {partners[0].name} has {count}; "
                "give g one image, or a frame for each"
            )
        return [(Fault(file.name, None, f"{file.name} {fault}"), None)]


def _in_step(
    sources: Sequence[Source], seconds: Sequence[Source], read: bool
) -> Iterator[tuple[Item, Item | None]]:
    others: Iterator[Item | None]
    if not seconds:
        others = repeat(None)
    elif len(seconds) == 1 and seconds[0].is_single and total_count(sources) != 1:
        others = repeat(next(iter(seconds[0])))
    else:
        name = seconds[-1].name
        ended = Fault(name, None, f"{name} has no more frames; give g one for each frame of f")
        frames = (repeat(frame, places) for frame, places in _with_places(seconds, read))
        others = chain(chain.from_iterable(frames), repeat(ended))
    for frame, places in _with_places(sources, read):
        for _ in range(places):
            other = next(others)
        yield frame, other


def _with_places(sources: Sequence[Source], read: bool) -> Iterator[tuple[Item, int]]:
    """Each frame and how many it stands for: later pairs must not shift if a stack is refused."""
    for file in chain.from_iterable(source.files for source in sources):
        if not read and (portable := file.portable()):
            yield portable, 1
            continue
        for frame in file:
            yield frame, (file.count or 1) if frame.index is None else 1


def _root(sources: Sequence[Source]) -> str:
    """The folder from which the sources' files are named."""
    folders = (x.name if x.is_folder else os.path.dirname(x.name) for x in sources)
    try:
        return os.path.commonpath([os.path.abspath(folder) for folder in folders])
    except ValueError:  # on several drives
        return os.curdir


def _stem(file: Source, root: str) -> str:
    return _EXTENSION.sub("", os.path.relpath(file.name, root))


def _by_name(
    files: Sequence[Source], root: str, folder: Source
) -> list[tuple[Source, list[Source]]] | None:
    """Each file with its partner in `folder`, or None if the names give no clue."""
    stems = [_stem(file, root) for file in files]
    stacks = {stem for stem, file in zip(stems, files, strict=True) if not file.is_single}
    # A partner is one file, or the numbered frames that an earlier run made of a stack.
    groups: dict[tuple[str, str], list[Source]] = defaultdict(list)
    for file in folder.files:
        stem = _stem(file, folder.name)
        whole = _FRAME_NUMBER.sub("", stem)
        groups[whole if whole in stacks else stem, os.path.splitext(file.name)[1]].append(file)
    found = match_names(stems, [stem for stem, _ in groups])
    if found is None:
        return None
    partners, keys = list(groups.values()), list(groups)

    def choose(file: Source, stem: str, places: list[int]) -> list[Source]:
        own = stem, os.path.splitext(file.name)[1]
        places = [k for k in places if keys[k] == own] or places
        return partners[places[0]] if len(places) == 1 else []

    chosen = list(map(choose, files, stems, found))
    used = {group[0].name for group in chosen if group}
    if idle := [group[0].name for group in partners if group[0].name not in used]:
        others = f" and {counted(len(idle) - 1, 'other file')}" * (len(idle) > 1)
        _log.warning("no image goes with %s%s", idle[0], others)
    return list(zip(files, chosen, strict=True))


def match_names(ours: Sequence[str], theirs: Sequence[str]) -> list[list[int]] | None:
    """For each of our names, the places of theirs that answer to it; None if none does.

    One rule holds for all the names: the one that pairs most of them. They are the same; or those
    of one side have the same words added, as in a1 and a1_mask; or they are the same in the parts
    that vary, as in a1_dapi and a1_gfp.
    """
    a, b = [_words(name) for name in ours], [_words(name) for name in theirs]
    rules = [(a, b), (_extended(a, b), b), (a, _extended(b, a)), (_varying(a), _varying(b))]
    results = []
    for keys, their_keys in rules:
        places = defaultdict(list)
        for place, key in enumerate(their_keys):
            places[key].append(place)
        results.append([places.get(key, []) for key in keys])
    scores = [sum(map(bool, result)) for result in results]
    if not max(scores):
        return None
    best = scores.index(max(scores))
    if best == len(rules) - 1 and max(scores) < min(len(a), len(b)):
        # Numbering from 0 on one side and from 1 on the other looks just like this.
        raise InputError(
            f"the names pair only in part: nothing answers to {ours[results[best].index([])]}; "
            "name each file of g after its image"
        )
    return results[best]


def _words(name: str) -> Words:
    return tuple(
        int(word) if word.isdecimal() else word
        for word in re.findall(r"\d+|[^\W\d_]+", name.casefold())
    )


def _extended(short: list[Words], long: list[Words]) -> list[Words]:
    """`short`, with the words before and after that make most of them one of `long`."""
    known = set(short)
    votes = Counter(
        (name[:start], name[stop:])
        for name in set(long)
        for start in range(len(name))
        for stop in range(start + 1, len(name) + 1)
        # A number next to a name makes it another name: img2 is no form of img.
        if name[start:stop] in known
        and not any(isinstance(word, int) for word in name[:start][-1:] + name[stop:][:1])
    )
    ranked = sorted((-count, len(x[0] + x[1]), k) for k, (x, count) in enumerate(votes.items()))
    if not ranked or (len(ranked) > 1 and ranked[0][:2] == ranked[1][:2]):
        return short
    before, after = list(votes)[ranked[0][2]]
    return [before + name + after for name in short]


def _varying(names: list[Words]) -> list[Words]:
    """The names without the words that they all have in the same place."""
    if len(set(names)) == 1:
        return names
    if len(set(map(len, names))) == 1:
        varies = [len(set(column)) > 1 for column in zip(*names, strict=True)]
        return [tuple(x for x, flag in zip(name, varies, strict=True) if flag) for name in names]
    for _ in range(2):  # from the front, and then from the back
        while all(names) and len({name[0] for name in names}) == 1:
            names = [name[1:] for name in names]
        names = [name[::-1] for name in names]
    return names
