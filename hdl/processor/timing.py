"""How many clocks a pass takes, from the latencies that the blocks count for themselves."""

from dataclasses import replace
from functools import cache
from typing import TypeVar

from amaranth import Fragment

from ..common.stages import Pipelined
from .binary_bank import BinaryBank
from .cores import Core
from .grey_cell import GreyCell
from .line_delay import SHORTEST_LINE
from .output_mux import DataPath, OutputMux
from .point import PointStage
from .sweep import SWEEP_ROW, Sweep
from .top import ENABLE_DELAY, SETTLE_CLOCKS

__all__ = ["DataPath", "idle_clocks", "pass_clocks", "pipeline_depth"]


_Block = TypeVar("_Block", bound=Pipelined)


def _built(block: _Block) -> _Block:
    Fragment.get(block, None)  # or Amaranth warns that it was never used
    return block


@cache
def pipeline_depth(core: Core, path: DataPath) -> int:
    """Enabled clocks from the raster to the outlet, not counting the rows in line memories."""
    # Only the sweep's latency depends on the lanes, and one lane is quicker to build.
    narrow = replace(core, lanes=1)
    depth = _built(OutputMux(narrow)).latencies[path]
    if path == DataPath.SWEEP:
        return depth + _built(Sweep(core)).latency
    cells = {kind: _built(GreyCell(narrow, kind=kind)).latency for kind in set(core.kinds)}
    depth += sum(cells[kind] for kind in core.kinds) + _built(PointStage(narrow)).latency
    return depth + (_built(BinaryBank(narrow)).latency if path == DataPath.BINARY else 0)


def pass_clocks(core: Core, path: DataPath, *, width: int, height: int) -> int:
    """The status register `cycles` after a pass in which no stream stalls."""
    row = max(-(-width // core.lanes), SWEEP_ROW if path == DataPath.SWEEP else SHORTEST_LINE)
    cells = {
        DataPath.GREY: core.grey_cells,
        DataPath.BINARY: core.grey_cells + core.binary_cells,
        DataPath.SWEEP: 0,
    }[path]
    # An empty row goes before the frame, and each cell holds a row back, whether it works or not.
    streaming = (1 + height + cells) * row + pipeline_depth(core, path)
    # The outlet sees the end and the control stops; a fast core also registers `room`.
    return streaming + 2 + (1 + ENABLE_DELAY) * core.fast


def idle_clocks(*, after_writes: bool) -> int:
    """The clocks around a pass that `cycles` leaves out.

    The processor waits for the counters at the end, and for register writes before the start.
    """
    return (SETTLE_CLOCKS + 1) + 2 + SETTLE_CLOCKS * after_writes
