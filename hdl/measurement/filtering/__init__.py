"""Keeps or drops whole objects of a binary video stream, in one pass.

1. Rows are cut into *cells* of two pixels. A cell holds at most one run, so two lanes need no more
   logic than one. A cell with no link to an earlier one is a *birth*, and owns a slot in a ring.
2. The follower tracks each object's eldest birth, area and mark from row to row. When two objects
   meet, the younger one's slot gets a pointer to the elder's. When an object ends or outgrows the
   bound, its slot gets the verdict.
3. The mask is replayed `max_rows` rows later. A cell copies the verdict of its neighbour, and a
   birth reads its slot. An elder is replayed first, so a pointer takes one look-up, and there are
   no chains of mergers.

Slots are found by position, so a broken frame leaves nothing behind.
"""

from .component_filter import ComponentFilter
from .criteria import FILTER_LANES, Criteria

__all__ = ["FILTER_LANES", "ComponentFilter", "Criteria"]
