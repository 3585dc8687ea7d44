"""The processor in Amaranth, its presets and its register map."""

from .processor.cores import CORES, Core
from .processor.registers import register_map
from .processor.stream_cell import StreamCell
from .processor.top import Processor

__all__ = ["CORES", "Core", "Processor", "StreamCell", "register_map"]
