"""Compiles a finite program into hardware of its own. `hdl.circuit` builds what is planned here.

The structure of each operator, with its comparators for one lane:

- A disc, or any shape of nested columns, of radius r: each column from the one inside it, then a
  chain along the row; 4r.
- A line or rectangle of side k: stages whose distance doubles, on each side of the origin;
  2 log2(k / 2) for each axis. Where its rows are stored anyway, a rectangle takes a comparator for
  each of them, rather than rows of its own for doubling.
- Any other shape: each different column, or chord, once; about one a chord, and one a column.
- The 3x3 median: each column is sorted once; 13.
- Other ranks: the result is decided a bit at a time, by counting, and each bit plane has its own
  window; none.
- `mean` and `gaussian`: adders down the column, then along the row, with constant weights as
  shifts and adds; none. On one lane a wide mean keeps a running sum.
- `hue` and `saturation`: the channels are sorted once, then divided a bit at each clock; 3, and
  one for each bit of the result.
"""

from .component import circuit
from .planner import plan_circuit

__all__ = ["circuit", "plan_circuit"]
