"""From Verilog and a C++ harness to a cached executable."""

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from . import tuning
from .tools import (
    cached_build,
    compiler,
    design_files,
    progress,
    run_tools,
    verilator_environment,
    verilator_root,
)

__all__ = ["native_executable"]

_VERILATE = "--cc -O3 --x-assign fast --x-initial fast --no-assert -Wno-fatal -Wno-lint -Wno-style"
_VERILATE += " --inline-mult 0 -fno-split --output-split 0 --prefix Vtop"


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

    The cache is keyed by `settings` and by the text of the design, `harness` and `sources`, so
    that a hit costs no elaboration. `trace` builds in VCD output and defines VM_TRACE. `tuned`
    rewrites the text for speed, at the cost of its signals' names.
    """

    def build(folder: Path) -> None:
        cxx, root = compiler(), verilator_root()
        progress(f"building {name}, step 1 of 3: elaborating")
        (folder / "top.v").write_text(tuning.tune(verilog()) if tuned else verilog())
        progress(f"building {name}, step 2 of 3: Verilator")
        options = [*_VERILATE.split(), *["--trace"] * trace, "--top-module", "top", "--Mdir", "obj"]
        options += tuning.OPTIONS * tuned
        run_tools(
            [[root / "bin/verilator_bin", *options, "top.v"]], folder, verilator_environment()
        )

        progress(f"building {name}, step 3 of 3: compiling C++")
        # Calling the compiler directly works in paths with spaces, which make does not.
        model = sorted((folder / "obj").glob("*.cpp"))
        runtime = ["verilated.cpp", "verilated_threads.cpp", *["verilated_vcd_c.cpp"] * trace]
        units = {
            "hot": [*(path for path in model if "Slow" not in path.name), harness],
            "cold": [path for path in model if "Slow" in path.name],
            "runtime": [root / "include" / name for name in runtime],
        }
        flags = ["-std=c++17", "-w", "-Iobj", f"-I{root}/include", f"-I{root}/include/vltstd"]
        flags += [f"-DVM_TRACE={trace:d}", f"-DVM_TRACE_VCD={trace:d}", "-DVL_TIME_CONTEXT"]
        for unit, paths in units.items():
            (folder / f"{unit}.cpp").write_text("".join(f'#include "{path}"\n' for path in paths))
        levels = {"hot": "-O1", "cold": "-O0", "runtime": "-O1" if tuned else "-O0"}
        run_tools([[*cxx, *flags, levels[unit], "-c", f"{unit}.cpp"] for unit in units], folder)
        run_tools([[*cxx, *(f"{unit}.o" for unit in units), "-pthread", "-o", "simulator"]], folder)
        shutil.rmtree(folder / "obj")
        for leftover in folder.glob("*.*"):
            leftover.unlink()

    inputs = [*design_files(), Path(__file__), Path(tuning.__file__), harness, *sources]
    return cached_build(name, inputs, (settings, trace, tuned), build) / "simulator"
