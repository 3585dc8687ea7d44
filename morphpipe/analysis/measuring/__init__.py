"""From a program's results to a table with a row for each object."""

from .batch import measure
from .table import Table

__all__ = ["Table", "measure"]
