"""The first promise: code and scripts written for the release keep working.

Things may be added. Nothing that was recorded may go, or change its meaning.
"""

import importlib
import json

import pytest

from morphpipe.hdl import CORES
from morphpipe.language.operators import ELEMENTS, OPERATORS
from tests.promises import stored, surface, tables
from tests.promises.stored import LATER, each_of, recorded

RELEASES = each_of(stored.RELEASES)


def takes_every_call(old, new):
    """Whether a function with the parameters `new` takes each call that `old` took, as before."""

    def parts(words):
        positional = next((k for k, word in enumerate(words) if word[0] == "*"), len(words))
        defaults = dict(word.partition("=")[::2] for word in words if word[0] != "*")
        stars = {word.count("*") for word in words if word[0] == "*" and word != "*"}
        return list(defaults)[:positional], defaults, stars

    (order, defaults, stars), (new_order, new_defaults, new_stars) = parts(old), parts(new)
    return (
        new_order[: len(order)] == order
        and stars <= new_stars
        and all(name in new_defaults for name in defaults)
        and all(new_defaults[name] == value for name, value in defaults.items() if value)
        and all(value for name, value in new_defaults.items() if name not in defaults)
    )


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("f n=1 m=2 * grid=None bits=8", True),
        ("f=None n=1 grid=None", True),
        ("image n=1 * grid=None", False),
        ("f m=2 n=1 * grid=None", False),
        ("f n=2 * grid=None", False),
        ("f * n=1 grid=None", False),
        ("f n=1", False),
        ("f n=1 * grid=None bits", False),
    ],
)
def test_the_comparison_of_signatures(new, fits):
    assert takes_every_call(["f", "n=1", "*", "grid=None"], new.split()) == fits


def python_break(key, old):
    module, _, path = key.partition(":")
    name, _, member = path.partition(".")
    try:
        value = getattr(importlib.import_module(module), name)
        if member:
            fields = getattr(value, "__dataclass_fields__", ())
            value = getattr(value, member, None) if member in fields else getattr(value, member)
    except (ImportError, AttributeError) as error:
        return f"{key} is gone ({error})"
    new = surface.describe(value)
    if isinstance(old, list) and isinstance(new, list):
        kept = takes_every_call(old, new)
    else:
        kept = old is None or old == new
    return None if kept else f"{key} was {old}, and is {new}"


@RELEASES
def test_public_names_and_signatures(release):
    breaks = [python_break(key, old) for key, old in recorded("python", release).items()]
    assert not any(breaks), "\n".join(filter(None, breaks))


def flag_break(key, old, new):
    if new is None:
        return f"{key} is gone"
    wider = {1: (1, "?", "+", "*"), "+": ("+", "*"), "?": ("?", "*")}
    kept = (
        new["values"] in wider.get(old["values"], [old["values"]])
        and (not new["choices"] or set(old["choices"] or ["any"]) <= set(new["choices"]))
        and new["required"] <= old["required"]
    )
    return None if kept else f"{key} was {old}, and is {new}"


@RELEASES
def test_commands_and_flags(release):
    old, new = recorded("flags", release), surface.all_flags()
    breaks = [flag_break(key, flag, new.get(key)) for key, flag in old.items()]
    commands = {key.split()[0] for key in old}
    added = (key for key in new.keys() - old.keys() if key.split()[0] in commands)
    breaks += [f"{key} is new and required" for key in added if new[key]["required"]]
    assert not any(breaks), "\n".join(filter(None, breaks))


@RELEASES
def test_the_names_of_the_language(release):
    assert set(recorded("language", release)["names"]) <= {*OPERATORS, *ELEMENTS}


@RELEASES
def test_the_presets_and_their_register_maps_are_unchanged(release):
    for preset, old in recorded("presets", release).items():
        assert json.loads(json.dumps(CORES[preset].parameters())).items() >= old.items()
        assert surface.registers(preset) == recorded(f"registers-{preset}", release)


@each_of(LATER)
@pytest.mark.parametrize("name", tables.COMMANDS)
def test_new_columns_come_last_and_a_report_keeps_its_keys(release, name, tmp_path):
    old, new = recorded("tables", release)[name], tables.columns(name, tmp_path)
    assert new["columns"][: len(old["columns"])] == old["columns"]
    assert set(old["report"]) <= set(new["report"])
