"""A memory as an array, in the form from which synthesis tools infer a RAM."""

from collections.abc import Iterator
from typing import Any

from amaranth import Const

from .expressions import Expressions, bare, select

__all__ = ["contents", "marks", "port_statements", "word"]

#: The attribute of a memory whose first contents do not matter. Only simulators then clear it:
#: Yosys takes minutes to unroll the loops for a large one.
ANY_CONTENTS = "any_contents"
# Quartus refuses a loop of more than 5,000 turns.
_LONGEST_LOOP = 1024


def contents(name: str, memory: Any, values: Expressions) -> list[str]:
    """The block that gives the array `name` its first words."""
    words, width = memory._data.init._raw, len(memory._read_ports[0]._data)
    if any(words):
        texts = (values.text(Const(number), width) for number in words)
        return ["initial begin", *(f"  {name}[{k}] = {t};" for k, t in enumerate(texts)), "end"]
    depth, turns = len(words), min(len(words), _LONGEST_LOOP)
    zeros = [
        f"initial begin : {name}_zeros",
        "  integer page, word;",
        f"  for (page = 0; page < {depth}; page = page + {turns})",
        f"    for (word = page; word < page + {turns} && word < {depth}; word = word + 1)",
        f"      {name}[word] = 0;",
        "end",
    ]
    return ["`ifndef SYNTHESIS", *zeros, "`endif"] if ANY_CONTENTS in memory._attrs else zeros


def marks(memory: Any) -> str:
    """The memory's attributes, to stand before its declaration."""
    given = ((key, to) for key, to in memory._attrs.items() if key != ANY_CONTENTS)
    return "".join(f"(* {key} *) " if to == 1 else f'(* {key} = "{to}" *) ' for key, to in given)


def word(name: str, port: Any, values: Expressions) -> str:
    """The word that `port` addresses."""
    return f"{name}[{bare(values.text(port._addr, max(len(port._addr), 1)))}]"


def port_statements(name: str, memory: Any, port: Any, values: Expressions) -> Iterator[str]:
    """What a clocked port does."""

    def parts(write: Any, target: str) -> Iterator[tuple[str, str]]:
        """For each part of a word that is written on its own: its enable, and its assignment."""
        size, width = write._granularity, len(write._data)
        for k, low in enumerate(range(0, width, size)):
            data = bare(values.text(write._data, size, low))
            yield (
                values.text(write._en, 1, k),
                f"{select(target, width, low, low + size)} <= {data};",
            )

    if port in memory._write_ports:
        for enable, assignment in parts(port, word(name, port, values)):
            yield f"if ({bare(enable)}) {assignment}"
        return
    reads, target = values.text(port._en, 1), values.text(port._data, len(port._data))
    yield f"if ({bare(reads)}) {target} <= {word(name, port, values)};"
    for write in (memory._write_ports[k] for k in port._transparent_for):
        same = values.text(write._addr == port._addr, 1)
        for enable, assignment in parts(write, target):
            yield f"if ({reads} & {enable} & {same}) {assignment}"
