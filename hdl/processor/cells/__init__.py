"""The kinds of grey cell. docs/extending.md shows how to add one."""

from .full import Full
from .kind import CellKind, Neighbourhood
from .plain import Plain

__all__ = ["CELL_KINDS", "CellKind", "Neighbourhood"]

#: Every kind by name. Listing a kind here is its one registration.
CELL_KINDS: dict[str, CellKind] = {kind.name: kind for kind in (Full(), Plain())}
