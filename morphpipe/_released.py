"""The one table from released import paths to today's, and the import hook that serves it.

When you move or rename something that a release made public, add a row. Nothing is left behind at
the old place, and nothing in the package may import from it. Paths leave out "morphpipe.".
"""

import importlib.util
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import ModuleType
from typing import Any


def _modules(old: str, new: str, names: str) -> dict[str, str]:
    return {old + name: new + name for name in names.split()}


def _names(old: str, new: str, names: str) -> dict[str, str]:
    return _modules(f"{old}:", f"{new}:", names)


#: "module" moves a module with all that is below it, and "module:name" moves one name.
MOVED: dict[str, str] = {
    **_modules("", "analysis.", "detection measuring"),
    **_modules("", "backends.processor.", "compiler core_files device driver"),
    **_modules("", "io.", "files frames images outputs"),
    **_modules("", "running.", "inputs results runner targets"),
    "board": "host",
    "board.layout:Layout": "host.store_format:StoreFormat",
    "circuits": "backends.circuit",
    "compiler.layout:Layout": "backends.processor.compiler.placement:Placement",
    **_names("compiler.layout", "backends.processor.compiler.placement", "Point fit"),
    "compiler.settings": "backends.processor.compiler.writes",
    "cores": "backends.processor.core_files",
    "drawing:detection_figure": "analysis.detection.figure:detection_figure",
    "export.finishing:finish": "_adapters:finish",
    "figures": "drawing",
    "targets:fitting_preset": "running.on_processor:fitting_preset",
    **_names("recipes.panels", "drawing.axes", "BLUE COLOURS GREEN ORANGE"),
    **_names("recipes.panels", "drawing.sheets", "DPI WIDTH Panel Picture draw plot_rows"),
    # hdl/
    **_modules("hdl.axi.", "hdl.common.", "framer video"),
    "hdl.axi.video:Slice": "hdl.common.slice:Slice",
    **_modules("hdl.", "hdl.common.", "beats errors fanout logic stages"),
    **_modules(
        "hdl.",
        "hdl.processor.",
        "binary_bank binary_cell cells cores counters crossbar fields flat grey_cell grey_lane "
        "line_delay output_mux point raster register_bank registers stream_cell sweep timing "
        "window",
    ),
    "hdl.line_delay:MIN_ROW": "hdl.processor.line_delay:SHORTEST_LINE",
    "hdl.live.capture:Capture": "hdl.live.recorder:Recorder",
    "hdl.outlet:Outlet": "hdl.processor.pipeline_exit:PipelineExit",
    **_names("hdl.pipeline", "hdl.common.beats", "Beat Tags"),
    **_names("hdl.pipeline", "hdl.common.fanout", "KEEP_COPIES Nearby local_copy"),
    **_names("hdl.pipeline", "hdl.common.logic", "blend choose exceeds split tree"),
    "hdl.pipeline:LEAD": "hdl.common.stages:ENABLE_LEAD",
    "hdl.stages:LEAD": "hdl.common.stages:ENABLE_LEAD",
    "hdl.pipeline:Pipe": "_adapters:Pipe",
    "hdl.pipeline:route": "hdl.processor.crossbar:route",
    "hdl.ranking": "hdl.processor.tap_sorter",
    "hdl.readable": "hdl.verilog.readable",
    "hdl.settings": "hdl.processor.register_bank",
    # sim/
    "sim.runner": "sim.cocotb_runner",
    **_names("sim.tuning", "_adapters", "OPTIONS tune"),
    **_names("sim.tools", "sim.verilator", "verilator_environment verilator_root"),
}

_PREFIX = "morphpipe."


def _home(path: str) -> str:
    """Where the module that was released as `path` is today."""
    package, below = path, ""
    while package and package not in MOVED:
        package, _, last = package.rpartition(".")
        below = f".{last}{below}"
    return MOVED[package] + below if package else path


def _split_off(path: str) -> list[str]:
    """The names that have left the module `path` one by one."""
    return [key.partition(":")[2] for key in MOVED if key.startswith(f"{path}:")]


def moved_attribute(path: str, name: str) -> Any:
    """What `name` was in the module `path`: a name that has moved, or a submodule that has."""
    child = f"{path}.{name}".lstrip(".")
    if target := MOVED.get(f"{path}:{name}"):
        module, _, name = target.partition(":")
        return getattr(importlib.import_module(_PREFIX + module), name)
    if child in MOVED or _split_off(child):
        return importlib.import_module(_PREFIX + child)
    raise AttributeError(f"module {(_PREFIX + path).rstrip('.')!r} has no attribute {name!r}")


def _extend(module: ModuleType, path: str) -> None:
    """Let `module` answer for what has left `path`, once it has tried its own way."""
    own = vars(module).get("__getattr__")

    def lookup(name: str) -> Any:
        try:
            return own(name) if own else moved_attribute(path, name)
        except AttributeError:
            return moved_attribute(path, name)

    vars(module)["__getattr__"] = lookup


class _StillThere(SourceFileLoader):
    """Loads a module that has kept its place, but lost names or submodules."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _extend(module, module.__name__.removeprefix(_PREFIX))


class _Moved(Loader):
    """Makes the old path a second name of today's module, so that no class exists twice."""

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__.removeprefix(_PREFIX)
        today = importlib.import_module(_PREFIX + _home(path))
        if _has_lost(path):
            _extend(today, path)
        sys.modules[module.__name__] = today


class _Scattered(Loader):
    """Stands in for a module whose names went to several places."""

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__.removeprefix(_PREFIX)
        vars(module).update(__all__=_split_off(path), __getattr__=partial(moved_attribute, path))


def _has_lost(path: str) -> bool:
    return any(key.startswith((f"{path}:", f"{path}.")) for key in MOVED)


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        ours = fullname.removeprefix(_PREFIX)
        if (home := _home(ours)) != ours:
            if importlib.util.find_spec(_PREFIX + home):
                return ModuleSpec(fullname, _Moved())
        elif _has_lost(ours) and (spec := self._find_file(fullname, path)):
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _StillThere(fullname, spec.loader.path)
            return spec
        return ModuleSpec(fullname, _Scattered()) if _split_off(ours) else None

    def _find_file(self, fullname: str, path: Sequence[str] | None) -> ModuleSpec | None:
        others = (finder for finder in sys.meta_path if finder is not self)
        return next(filter(None, (finder.find_spec(fullname, path) for finder in others)), None)


def install() -> None:
    """First in line, or a module below a moved package would be loaded a second time."""
    sys.meta_path.insert(0, _Finder())
