"""Each operator in terms of what the hardware has: cells, tables, sweeps and loops.

Nothing here sees a pixel. From the golden package it takes only the geometry of elements and the
meaning of arguments.
"""

__all__: list[str] = []
