"""Suggestions for names that a program gets wrong."""

import difflib
import re
from collections.abc import Iterable

from ..errors import InputError
from .colour import FORMS
from .operators import ELEMENTS, OPERATORS
from .other_names import OTHER_NAMES

# What a program cannot call, because its result is not an image, and the command that gives it.
_COMMANDS = {
    **{"extinction": "extinction", "granulometry": "granulometry", "hierarchy": "segment"},
    **dict.fromkeys(("measure", "regionprops", "regionpropstable", "moments"), "measure"),
    **dict.fromkeys(("findcontours", "connectedcomponentswithstats"), "measure"),
}
_EXAMPLES = {theirs: ours for ours, names in OTHER_NAMES.items() for theirs in names.split()}
# Less alike than this, a name is another word and no slip of the hand: sobel is not label.
_ALIKE = 0.75


def hint(name: str, known: Iterable[str], otherwise: str) -> str:
    """A question that offers the closest of the `known` names, if one is close."""
    close = difflib.get_close_matches(name, list(known), 1)
    return f"did you mean {close[0]}?" if close else otherwise


def unknown_operator(name: str) -> InputError:
    """The refusal of a call of `name`, which may be another library's, as in cv2.blur."""
    ours = {_bare(known): known for known in (*OPERATORS, *ELEMENTS, *FORMS)}
    bare = _bare(name.rpartition(".")[2])
    if bare in _COMMANDS:
        return InputError(f"{name} gives no image; use 'morphpipe {_COMMANDS[bare]}'")
    # Our own names come first, since a slip is likelier in one of them.
    close = [
        x for known in (ours, _EXAMPLES) for x in difflib.get_close_matches(bare, known, 1, _ALIKE)
    ]
    if bare in _EXAMPLES or (close and close[0] not in ours):
        remedy = _by_example(_EXAMPLES.get(bare) or _EXAMPLES[close[0]])
    elif close:
        remedy = f"did you mean {ours[close[0]]}?"
    else:
        remedy = "'morphpipe operators' lists them"
    return InputError(f"unknown operator '{name}'; {remedy}")


def _bare(name: str) -> str:
    return re.sub("^(binary|grey|gray)_|_", "", name.lower())


def _by_example(entry: str) -> str:
    example, _, note = entry.partition(" # ")
    call = re.fullmatch(r"(\w+)\((?:[^()]|\([^()]*\))*\)", example)
    lead = f"did you mean {call[1]}? Write" if call else "write"
    return f"{lead} {example}{f' ({note})' if note else ''}"
