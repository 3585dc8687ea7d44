"""From program text to a `Program`. The text is read with `ast`, and never run as Python."""

import ast
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, is_bad_input
from ..golden.checks import check_grid
from . import settings
from .brackets import check_brackets
from .graph import Program, needed_calls
from .reader import TOO_DEEP, Reader

MAX_LENGTH = 500_000


def _statements(text: str) -> list[ast.stmt]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the program has more than {MAX_LENGTH} characters; split it")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            statements = ast.parse(textwrap.dedent(text)).body
    except SyntaxError as error:
        if "too many nested" in error.msg:
            raise InputError(TOO_DEEP) from None
        place = f" in line {error.lineno}, column {error.offset}" if error.lineno else ""
        raise InputError(
            f"syntax error{place}: {error.msg}; write an expression such as opening(f, square(1))"
        ) from None
    except (RecursionError, MemoryError):
        raise InputError(TOO_DEEP) from None
    except ValueError:
        raise InputError("the program is not plain text; save it as UTF-8") from None
    if not statements:
        raise InputError("the program is empty; write an expression such as opening(f, square(1))")
    return statements


def _plain(text: str) -> str:
    if not isinstance(text, str):
        raise InputError(f"the program is a {type(text).__name__}; give text, such as 'erode(f)'")
    return text.removeprefix("\ufeff").replace("\r\n", "\n")


def with_settings(text: str, values: Mapping[str, int]) -> str:
    """The program `text` with other values for some of its settings."""
    if not values:
        return text
    text = textwrap.dedent(_plain(text))
    return settings.rewrite(text, _statements(text), values)


def parse(
    text: str,
    grid: str | None = None,
    names: Mapping[str, Any] | None = None,
    *,
    strict: bool = True,
    outputs: Sequence[str] = (),
) -> Program:
    """Read a program. `names` gives it constants: numbers, elements, tables or rule functions.

    `outputs` names images of the program that are to come out too, after its own result.

    Without `strict`, a comparison chained through `&` or `|` is read as Python binds it. The source
    of a compiled program needs that, since its passes were made from that reading.
    """
    check_grid(grid)
    text = _plain(text)
    statements, reader = _statements(text), Reader(grid, names or {})
    lines = textwrap.dedent(text).encode().splitlines()
    try:
        for statement in statements:
            reader.line = statement.lineno
            if strict:
                check_brackets(statement, lines, reader.is_constant)
            last = reader.statement(statement, statement is statements[-1])
        named = reader.outputs(last, outputs)
    except ValueError as error:
        if not is_bad_input(error):
            raise
        raise InputError(f"line {reader.line}: {error}") from None
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    output, *further = results = [image for images in named.values() for image in images]
    return Program(
        text,
        grid,
        reader.inputs,
        needed_calls(reader.calls, results),
        output,
        reader.settings,
        reader.fixed,
        tuple(further),
        {name: len(images) for name, images in named.items()},
    )
