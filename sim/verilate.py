"""From Verilog and a C++ harness to a cached executable."""

import logging
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from amaranth.lib import wiring

from ..hdl.verilog.readable import readable_verilog
from ..hdl.verilog.yosys import to_verilog
from . import verilator
from .tools import cached_build, cached_verilog, compiler, design_files, keep_only

__all__ = ["native_executable"]

_log = logging.getLogger(__name__)
_OPTIONS = "--x-assign fast --x-initial fast --no-assert --top-module top"
_CPP = (".h", ".hpp", ".cpp")


def simulated_verilog(
    design: wiring.Component, simulator: str = "verilator", *, trace: bool = False
) -> str:
    """The module `top` in the form that suits a simulator.

    For waveforms that is Amaranth's own text, which is slow but has every signal in its module.
    """
    if trace:
        return to_verilog(design, "top")
    return readable_verilog(design, "top", for_speed=simulator == "verilator")


def native_executable(
    name: str,
    verilog: Callable[[], str],
    harness: Path,
    settings: object,
    *,
    sources: Iterable[Path] = (),
    trace: bool = False,
    tuned: bool = False,
) -> Path:
    """Build `harness`, which includes "Vtop.h", around the module `top` of `verilog()`.

    Parameters
    ----------
    settings:
        All that `verilog()` depends on beside source files. Its `repr` keys the cache.
    sources:
        Python files outside hdl/ that `verilog()` depends on, and C++ headers whose folders go on
        the include path. Headers that `harness` names by a relative path need not be listed.
    trace:
        Build in VCD output, and define VM_TRACE.
    tuned:
        The Verilog is already in the form that runs fastest, so Verilator need not rework it.

    A second call elaborates nothing, and a changed source that gives the same Verilog compiles
    nothing.
    """
    version = verilator.find_verilator().version
    sources = list(sources)
    headers = [path.absolute() for path in sources if path.suffix in _CPP]
    python = [path for path in sources if path.suffix not in _CPP]

    def elaborate() -> str:
        compiler()  # A missing compiler is reported before the long work, not after it.
        _log.info("building %s: elaborating", name)
        return verilog()

    text = cached_verilog(name, [*design_files(), *python], settings, elaborate)

    def build(folder: Path) -> None:
        _log.info("building %s: running Verilator and compiling C++", name)
        (folder / "top.v").write_text(text.read_text())
        verilator.build_executable(
            folder / "simulator",
            [*_OPTIONS.split(), *["-fno-dfg"] * tuned, "top.v"],
            harness.absolute(),
            trace=trace,
            includes=sorted({header.parent for header in headers}),
        )
        keep_only(folder / "simulator")

    builders = [Path(file) for file in (__file__, verilator.__file__)]
    inputs = [text, *builders, *_with_includes([harness, *headers])]
    return cached_build(name, inputs, (version, trace, tuned), build) / "simulator"


def _with_includes(files: Iterable[Path]) -> list[Path]:
    """C++ files, and all that they include by a path relative to their own folder."""
    found = [file.resolve() for file in files]
    for file in found:
        for name in re.findall(rb'(?m)^\s*#\s*include\s*"([^"]+)"', file.read_bytes()):
            header = (file.parent / name.decode()).resolve()
            if header.is_file() and header not in found:
                found.append(header)
    return found
