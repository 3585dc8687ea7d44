"""Describes what users can rely on, as plain data: Python names, flags and register maps.

`record.py` stores these descriptions for a release, and the tests compare today's with them.
"""

import argparse
import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

from morphpipe import cli
from morphpipe.hdl import CORES
from morphpipe.hdl.axi import axi_map

_LITERALS = (bool, int, float, str, type(None))


def public_names():
    """The names that docs/api.md lists, by module."""
    page = (Path(__file__).parents[2] / "docs/api.md").read_text()
    rows = re.findall(r"(?m)^\| `([\w.]+)` \| ([^|]+) \|", page)
    listed = {module: re.findall("`(.+?)`", names) for module, names in rows}
    return {
        module: sorted(importlib.import_module(module).__all__ if names == ["*"] else names)
        for module, names in listed.items()
    }


def parameters(function):
    """A signature without its annotations, such as ["f", "size=1", "*", "grid=None"]."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    words = []
    for p in signature.parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        default = repr(p.default) if type(p.default) in _LITERALS else "..."
        words.append(stars + p.name + ("" if p.default is p.empty else f"={default}"))
    return words


def members(cls):
    """The public methods, properties and fields that our own code gives a class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("morphpipe")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    if issubclass(cls, enum.Enum):
        names |= set(cls.__members__)
    return sorted(name for name in names if not name.startswith("_"))


def describe(value):
    """What a caller sees of a value: a list of parameters, an enum's code, or None."""
    if isinstance(value, enum.Enum):
        return value.value
    if inspect.isclass(value) and issubclass(value, enum.Enum | Exception):
        return None
    return parameters(value) if inspect.isroutine(value) or inspect.isclass(value) else None


def python_surface():
    """Descriptions by "module:name" and "module:Class.member". Each class is described once."""
    surface, seen = {}, set()
    for module, names in public_names().items():
        for name in names:
            value = getattr(importlib.import_module(module), name)
            surface[f"{module}:{name}"] = describe(value)
            if inspect.isclass(value) and value not in seen:
                seen.add(value)
                for member in members(value):
                    surface[f"{module}:{name}.{member}"] = describe(getattr(value, member, None))
    return surface


def flags(command):
    """A command's arguments, by flag or by position: how many values, which, and if required."""
    module = importlib.import_module(f"morphpipe.commands.{command.replace('-', '_')}")
    parser = module.register(argparse.ArgumentParser().add_subparsers())
    positions, found = iter(range(1, 99)), {}
    for action in parser._actions:
        for key in action.option_strings or [f"argument {next(positions)}"]:
            found[key] = {
                "values": 1 if action.nargs is None else action.nargs,
                "choices": action.choices and [str(choice) for choice in action.choices],
                "required": action.required and action.nargs not in ("*", "?"),
            }
    return found


def all_flags():
    return {f"{name} {key}": flag for name in cli.COMMANDS for key, flag in flags(name).items()}


def registers(preset):
    """A preset's fields: word address, bit offset, width, and constant or named codes."""
    found = {}
    for block in axi_map(CORES[preset]):  # the processor's blocks and the wrapper's
        for register in block.registers:
            for field in register.fields:
                codes = field.choices and {code.name: code.value for code in field.choices}
                place = [register.address, field.offset, field.width, block.writable]
                found[f"{block.name}.{register.name}.{field.name}"] = [
                    *place,
                    field.constant,
                    codes,
                ]
        if table := block.table:
            found[f"{block.name}.table"] = [table.address, table.entries, table.width]
    return found
