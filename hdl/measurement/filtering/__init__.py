"""Keeps or drops whole objects of a binary video stream, in one pass."""

from .component_filter import ComponentFilter
from .criteria import FILTER_LANES, Criteria

__all__ = ["FILTER_LANES", "ComponentFilter", "Criteria"]
