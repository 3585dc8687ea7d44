"""An open mathematical-morphology processor for FPGAs, with a numpy golden model."""

import importlib
from typing import TYPE_CHECKING, Any

from . import _released
from .errors import DeviceError, InputError

if TYPE_CHECKING:
    from . import golden
    from .analysis.measuring import measure
    from .backends.circuit import circuit
    from .backends.processor.compiler import (
        CompiledProgram,
        compile_program,
        load_program,
        save_program,
    )
    from .io.images import read_image, write_image
    from .running.runner import Result, Runner, run

__all__ = [
    "CompiledProgram",
    "DeviceError",
    "InputError",
    "Result",
    "Runner",
    "circuit",
    "compile_program",
    "golden",
    "load_program",
    "measure",
    "read_image",
    "run",
    "save_program",
    "write_image",
]

_HOMES = {
    "circuit": "backends.circuit",
    "measure": "analysis.measuring",
    **dict.fromkeys(("Result", "Runner", "run"), "running.runner"),
    **dict.fromkeys(("read_image", "write_image"), "io.images"),
    **dict.fromkeys(
        ("CompiledProgram", "compile_program", "load_program", "save_program"),
        "backends.processor.compiler",
    ),
}

_released.install()


def __getattr__(name: str) -> Any:
    # On demand, so that importing the golden model does not load Amaranth, nor the reverse.
    if name == "golden":
        return importlib.import_module(".golden", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return _released.moved_attribute("", name)
