"""The rules file: settings of the segmentation, and the models that a candidate may match."""

import math
import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

from ...errors import InputError
from ...io.files import FilePath, read_text
from .measures import Measures

VERSION = 1
# The range of each setting.
_SETTINGS = {"smoothing": (0, 50), "object_area": (0, 100), "least_dynamics": (0, 1000)}


@dataclass(frozen=True)
class Rules:
    """The content of a rules file. `models` maps each rule's name to {measure: (min, max)}."""

    smoothing: float
    object_area: float
    least_dynamics: float
    models: Mapping[str, Mapping[str, tuple[float, float]]]

    def match(self, measures: Measures) -> str | None:
        """The name of the first rule whose every bound holds."""
        for name, bounds in self.models.items():
            if all(low <= getattr(measures, key) <= high for key, (low, high) in bounds.items()):
                return name
        return None


def shipped_text() -> str:
    return resources.files(__package__).joinpath("rules.toml").read_text(encoding="utf-8")


def read_rules(path: FilePath | None = None) -> Rules:
    """Read a rules file, or the shipped one. Settings left out keep their shipped values."""
    shipped = tomllib.loads(shipped_text())
    if path is None:
        return _parse(shipped, {})
    text = read_text(path)
    try:
        return _parse(tomllib.loads(text), shipped["settings"])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{os.fspath(path)} is not valid TOML: {error}; "
            "start from the output of 'morphpipe detect --print-rules'"
        ) from None
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _parse(document: dict[str, Any], defaults: dict[str, Any]) -> Rules:
    if (version := document.get("version", VERSION)) != VERSION:
        raise InputError(f"version {version!r} is unknown; this release reads version {VERSION}")
    _table(document, "the file", ("version", "settings", "rules"))
    settings = defaults | _table(document.get("settings", {}), "[settings]", _SETTINGS)
    for key, (low, high) in _SETTINGS.items():
        if not low <= _number(settings[key], key) <= high:
            raise InputError(f"{key} is {settings[key]}; give a number from {low} to {high}")
    rules = document.get("rules")
    if not isinstance(rules, dict) or not rules or "" in rules:
        raise InputError("no named rule is given; add a table such as [rules.round]")
    models = {
        name: {
            key: _bounds(bounds, f"{key} of [rules.{name}]")
            for key, bounds in _table(rule, f"[rules.{name}]", Measures._fields).items()
        }
        for name, rule in rules.items()
    }
    return Rules(**settings, models=models)


def _table(value: object, place: str, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} is not a table; give it the keys {', '.join(keys)}")
    for key in value:
        if key not in keys:
            raise InputError(f"{place} has the unknown key {key!r}; use {', '.join(keys)}")
    return value


def _bounds(value: object, place: str) -> tuple[float, float]:
    if not isinstance(value, dict) or not value:
        raise InputError(f"{place} is {value!r}; give bounds such as {{ min = 1, max = 2 }}")
    _table(value, place, ("min", "max"))
    low, high = (
        _number(value.get("min", -math.inf), place),
        _number(value.get("max", math.inf), place),
    )
    if low > high:
        raise InputError(f"{place} has min {low} above max {high}; swap them")
    return low, high


def _number(value: object, place: str) -> float:
    if not isinstance(value, int | float) or isinstance(value, bool) or value != value:
        raise InputError(f"{place} is {value!r}; give a number, without quotes")
    return value
