"""The processor in Amaranth, its presets and its register map."""

from .cores import CORES, Core
from .processor import Processor
from .registers import register_map
from .stream_cell import StreamCell

__all__ = ["CORES", "Core", "Processor", "StreamCell", "register_map"]
