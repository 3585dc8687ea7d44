"""From program text to passes: register writes, and which planes to stream."""

from .lower import compile_program
from .program import CompiledProgram
from .storage import load_program, save_program

__all__ = ["CompiledProgram", "compile_program", "load_program", "save_program"]
