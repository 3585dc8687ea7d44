"""Cores by name, or from a TOML file."""

import os
import tomllib
from pathlib import Path

from ...errors import InputError
from ...hdl import CORES, Core
from ...hdl.common.errors import ParameterError
from ...io.files import read_text

__all__ = ["CoreLike", "load_core"]

CoreLike = Core | str | os.PathLike[str]


def load_core(core: CoreLike) -> Core:
    """A preset by name, or the core that a TOML file describes."""
    if isinstance(core, Core):
        return core
    if core in CORES:
        return CORES[core]
    path = Path(core)
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise InputError(f"unknown core '{core}'; give {', '.join(CORES)} or a TOML file")
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not TOML: {error}; write lines such as lanes = 4") from None
    if not values:
        raise InputError(f"{path} sets no parameter; write lines such as lanes = 4")
    try:
        return Core.from_mapping({"name": path.stem, **values})
    except ParameterError as error:
        raise InputError(f"{path}: {error}") from None
