"""From program text to passes: register writes, and which planes to stream.

`cones` chooses the steps of each pass, `placement` puts them on cells, `schedule` gives each image
a frame buffer, and `writes` encodes the registers.
"""

from .lower import compile_program
from .program import CompiledProgram
from .storage import load_program, save_program
from .timing import FrameClocks, frame_clocks

__all__ = [
    "CompiledProgram",
    "FrameClocks",
    "compile_program",
    "frame_clocks",
    "load_program",
    "save_program",
]
