"""Fast equivalents of the plain definitions. The tests compare each with its definition.

| module | speeds up | how |
|---|---|---|
| `windows`, `tiles`, `networks` | erosion, dilation, rank | numpy |
| `windows`, `rows` | the same for small elements on very large frames | Numba |
| `distances` | distances, binary skeletons | Numba |
| `sums` | `mean`, `gaussian` | Numba |
| `thinning`, `fronts` | thinning, thickening, `skeletonize` | Numba |
| `binary`, `runs` | binary reconstruction, `fill_holes` | Numba |
| `hulls` | the convex hulls of measured objects | numpy |
"""

from .windows import extremum_by_runs, order_statistic_by_bits

__all__ = ["FEW_PIXELS", "extremum_by_runs", "order_statistic_by_bits"]

#: Up to this many pixels, the plain definitions take less time than importing Numba.
FEW_PIXELS = 400 * 400
