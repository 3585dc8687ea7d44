"""The Verilog that we simulate and export is rewritten text. It must mean what Amaranth's does."""

import ast
import inspect
import re
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from amaranth.back import verilog as amaranth_verilog

from morphpipe.export import finishing
from morphpipe.export.verilog import verilog as export
from morphpipe.hdl import Core, StreamCell
from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.verilog import yosys as verilog
from morphpipe.sim import tuning
from tests.formal.equivalence import equivalent

pytestmark = pytest.mark.xdist_group("rewriting")

# Every feature, and two lanes so that there are modules to merge.
CORE = Core(grey_cells=1, binary_cells=1, lanes=2, depth=2, max_width=8, planes=2)
# Only here does Yosys declare wires without bits.
ONE_LANE = replace(CORE, lanes=1, features=(), fast=False)
REWRITERS = (verilog, tuning, finishing)


class Watched:
    """A compiled pattern that notes, under the place where it was written, that it has matched."""

    def __init__(self, pattern, place, matched):
        self._pattern, self._place, self._matched = pattern, place, matched

    def __getattr__(self, method):
        def call(*arguments):
            text = arguments[-1]
            if (self._pattern.fullmatch if method == "fullmatch" else self._pattern.search)(text):
                self._matched.add(self._place)
            return getattr(self._pattern, method)(*arguments)

        return call


class WatchedRe:
    """Stands in for the module `re` in a rewriter."""

    def __init__(self, matched):
        self._matched = matched

    def __getattr__(self, name):
        def call(pattern, *arguments):
            caller = sys._getframe(1)
            place = f"{Path(caller.f_code.co_filename).name}:{caller.f_lineno}"
            return getattr(Watched(re.compile(pattern), place, self._matched), name)(*arguments)

        return getattr(re, name) if name in ("Match", "escape") else call


def patterns(module):
    """The place of each use of `re` in a module, and the name under which it is kept, if any."""
    tree, found = ast.parse(inspect.getsource(module)), {}
    kept = {node.value: node.targets[0].id for node in tree.body if isinstance(node, ast.Assign)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and re.fullmatch(
            r"re\.(?!escape)\w+", ast.unparse(node.func)
        ):
            found[f"{Path(module.__file__).name}:{node.lineno}"] = kept.get(node)
    return found


@pytest.fixture(scope="module")
def texts():
    """Amaranth's Verilog of the AXI wrapper, our two rewritten forms, and the patterns' matches."""
    matched, raw, convert = set(), [], amaranth_verilog.convert

    def convert_once(*arguments, **options):
        raw[:] = raw or [convert(*arguments, **options)]
        return raw[0]

    with pytest.MonkeyPatch.context() as patch:
        for module in REWRITERS:
            patch.setattr(module, "re", WatchedRe(matched))
            for place, name in patterns(module).items():
                if name:
                    patch.setattr(module, name, Watched(getattr(module, name), place, matched))
        export(ONE_LANE, "top")
        patch.setattr(amaranth_verilog, "convert", convert_once)
        exported, tuned = export(CORE, "top"), tuning.tune(verilog.to_verilog(None, "top"))
    return SimpleNamespace(raw=raw[0], exported=exported, tuned=tuned, matched=matched)


def test_every_pattern_still_matches(texts):
    places = {place for module in REWRITERS for place in patterns(module)}
    assert len(places) > 20
    assert not sorted(places - texts.matched), "these patterns match nothing that Yosys writes"


@pytest.mark.parametrize("form", ["exported", "tuned"])
def test_the_rewritten_text_is_equivalent(texts, form, tmp_path):
    assert getattr(texts, form) != texts.raw
    assert equivalent(texts.raw, getattr(texts, form), tmp_path)


@pytest.fixture(scope="module")
def small():
    return verilog.to_verilog(StreamCell(depth=2, max_width=4), "top")


@pytest.mark.parametrize(
    ("old", "new"), [(" == ", " != "), ("[word] = 0;", "[word] = 1;")], ids=["logic", "memory"]
)
def test_a_wrong_rewrite_is_not_equivalent(small, old, new, tmp_path):
    assert old in small
    assert not equivalent(small, small.replace(old, new), tmp_path)


@pytest.mark.parametrize(
    ("old", "new"), [("\nmodule ", "\nmodule  "), ("always @* begin", "always @* begin : b")]
)
def test_text_of_an_unknown_form_is_refused(texts, old, new, monkeypatch):
    monkeypatch.setattr(amaranth_verilog, "convert", lambda *_, **__: texts.raw.replace(old, new))
    with pytest.raises(ParameterError, match="a form that morphpipe does not know"):
        verilog.to_verilog(None, "top")
