"""The connected filters with a bound. Only a circuit has their step."""

from functools import partial
from typing import Any

from ..golden.bounds import as_max_rows
from ..golden.checks import as_integer, resolve_connectivity
from ..hdl.measurement.filtering import Criteria
from ..language.settings import formula_of
from .builder import Builder, NeedsHost
from .circuit_steps import Objects
from .nodes import Node

#: The largest bound. Even at 640 pixels a row, it takes more memory than most FPGAs have.
MOST_ROWS = 1024


def check_bound(name: str, rows: int, connectivity: int) -> None:
    """Leave to the host a bound that a circuit cannot build."""
    if connectivity == 6:
        raise NeedsHost("has a circuit only on the square grid; use connectivity 4 or 8")
    if rows > MOST_ROWS:
        raise NeedsHost(
            f"would keep {rows} rows, and a circuit keeps up to {MOST_ROWS}; "
            f"give a smaller bound, as in {{operator}}(..., {name}=32)"
        )


def marked_objects(
    b: Builder, mask: Node, marker: Node | None, max_rows: int, connectivity: int
) -> Node:
    """The objects that hold a pixel of `marker`, or with None touch the edge, or are too tall."""
    check_bound("max_rows", max_rows, connectivity)
    step = Objects(Criteria(max_rows, connectivity, edge=marker is None))
    return b.node(step, mask, *([] if marker is None else [marker]), binary=True)


def _by_area(dual: bool, b: Builder, f: Node, n: int, max_rows: Any, **adjacency: Any) -> Node:
    as_integer(n, "the area n")
    connectivity, max_rows = resolve_connectivity(**adjacency), as_max_rows(max_rows, f.binary)
    if not f.binary:
        raise NeedsHost(
            "is a host step on a grey image, and a circuit does it on a binary one; "
            "threshold the image first, as in f > 100"
        )
    # An object that is too small has at most n - 1 pixels, and so at most that many rows.
    largest = max(b.largest(n), 2)
    rows = largest - 1 if max_rows is None else min(max_rows, largest - 1)
    check_bound("max_rows", rows, connectivity)
    criteria = Criteria(rows, connectivity, largest_area=largest)
    step = Objects(criteria, formula_of(n), bounded=max_rows is not None)
    kept = b.node(step, b.negate(f) if dual else f, binary=True)
    return b.negate(kept) if dual else kept


area_opening = partial(_by_area, False)
area_closing = partial(_by_area, True)
