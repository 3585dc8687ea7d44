"""From Verilog to a cached simulation model that cocotb can drive."""

import importlib.util
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .tools import (
    cached_build,
    compiler,
    progress,
    run_tools,
    verilator_environment,
    verilator_root,
)

__all__ = ["SIMULATORS", "Model", "build_model", "cocotb_root"]

SIMULATORS = ("verilator", "icarus")

_VERILATE = "--cc --vpi -O3 -Wno-fatal -Wno-lint -Wno-style --timescale 1ns/1ps --prefix Vtop"
_VERILATE += " --inline-mult 0 -fno-split --output-split 0 --Mdir obj"
_RUNTIME = ("verilated", "verilated_dpi", "verilated_threads", "verilated_vpi")
_DUMP = """module morphpipe_waves;
  reg [8*4096:1] file;
  initial if ($value$plusargs("waves=%s", file)) begin $dumpfile(file); $dumpvars(0, {top}); end
endmodule
"""


@dataclass(frozen=True)
class Model:
    """A design that is ready to run."""

    simulator: str
    path: Path
    top: str

    def command(self, waves: Path | None) -> list[str | Path]:
        if self.simulator == "verilator":
            return [self.path, *(["--trace", "--trace-file", str(waves)] if waves else [])]
        library = cocotb_root() / "libs/libcocotbvpi_icarus.so"
        return ["vvp", "-n", "-m", library, self.path, *([f"+waves={waves}"] if waves else [])]


def cocotb_root() -> Path:
    spec = importlib.util.find_spec("cocotb")
    if spec is None or spec.origin is None:
        raise InputError("cocotb is not installed; run: pip install cocotb")
    return Path(spec.origin).parent


def build_model(
    name: str,
    verilog: Callable[[], str] | Sequence[Path],
    *,
    top: str = "top",
    simulator: str = "verilator",
    trace: bool = False,
    sources: Iterable[Path] = (),
    settings: object = None,
) -> Model:
    """Build the module `top` of some Verilog files, or of the text that a function generates.

    Generated text is cached by `sources` and `settings`, so that a hit costs no elaboration.
    """
    if simulator not in SIMULATORS:
        raise InputError(f"unknown simulator {simulator!r}; give {' or '.join(SIMULATORS)}")
    if simulator == "icarus" and not (shutil.which("iverilog") and shutil.which("vvp")):
        raise InputError(
            "Icarus Verilog is not installed; install it (Debian: apt install iverilog)"
        )
    files = [] if callable(verilog) else list(verilog)
    includes = sorted({path.parent for path in files})
    headers = sorted(h for d in includes for kind in ("*.vh", "*.svh") for h in d.glob(kind))

    def build(folder: Path) -> None:
        if simulator == "verilator":
            compiler(), verilator_root()  # A missing tool is told before any long work.
        arguments: list[str | Path] = [*(f"-I{include}" for include in includes), *files]
        public = ["*"]
        if callable(verilog):
            progress(f"building {name}: elaborating")
            (folder / "top.v").write_text(text := verilog())
            arguments, public = ["top.v"], _ports(text, top)
        if simulator == "verilator":
            progress(f"building {name}: Verilator and the C++ compiler")
            _verilate(folder, arguments, top, public, trace)
        else:
            _icarus(folder, arguments, top, any(path.suffix == ".sv" for path in files))
        for leftover in folder.glob("*.*"):
            leftover.unlink()

    # A model holds the paths of the libraries that it loads.
    tool = Path(shutil.which("iverilog") or "").stat().st_mtime if simulator == "icarus" else trace
    key = (settings, top, simulator, tool, cocotb_root())
    inputs = [Path(__file__), *files, *headers, *sources]
    return Model(simulator, cached_build(name, inputs, key, build) / "model", top)


def _ports(text: str, top: str) -> list[str]:
    """The ports of a module as Yosys writes it. Any other public signal slows Verilator down."""
    header = re.search(rf"(?m)^module {re.escape(top)}\s*\(([^)]*)\)", text)
    return re.findall(r"[\w$]+", header.group(1)) if header else ["*"]


def _icarus(folder: Path, arguments: list[str | Path], top: str, system_verilog: bool) -> None:
    (folder / "waves.v").write_text(_DUMP.format(top=top))
    (folder / "options.f").write_text("+timescale+1ns/1ps\n")
    # Under SystemVerilog's rules, the `always @*` blocks that Yosys writes sleep through time zero.
    options = ["-g2012" if system_verilog else "-g2005", "-f", "options.f", "-o", "model"]
    tops = ["-s", top, "-s", "morphpipe_waves"]
    run_tools([["iverilog", *options, *tops, *arguments, "waves.v"]], folder)


def _compile(trace: bool) -> list[str]:
    include = verilator_root() / "include"
    flags = ["-std=c++17", "-w", f"-I{include}", f"-I{include}/vltstd", "-DVM_VPI=1"]
    return [*compiler(), *flags, f"-DVM_TRACE={trace:d}", f"-DVM_TRACE_VCD={trace:d}"]


def _include(path: Path, files: Iterable[Path]) -> None:
    path.write_text("".join(f'#include "{file}"\n' for file in files))


def _runtime(trace: bool) -> Path:
    """Verilator's own library, which takes longer to compile than a small design."""

    def build(folder: Path) -> None:
        names = [*_RUNTIME, *["verilated_vcd_c"] * trace]
        _include(folder / "runtime.cpp", (verilator_root() / f"include/{n}.cpp" for n in names))
        run_tools([[*_compile(trace), "-O0", "-c", "runtime.cpp"]], folder)

    return cached_build("verilator-runtime", [], _compile(trace), build) / "runtime.o"


def _verilate(
    folder: Path, arguments: list[str | Path], top: str, public: list[str], trace: bool
) -> None:
    lines = (f'public_flat_rw -module "{top}" -var "{port}"\n' for port in public)
    (folder / "public.vlt").write_text("`verilator_config\n" + "".join(lines))
    options = [*_VERILATE.split(), *["--trace"] * trace, "--top-module", top, "public.vlt"]
    verilator = verilator_root() / "bin/verilator_bin"
    run_tools([[verilator, *options, *arguments]], folder, verilator_environment())

    # Calling the compiler directly works in paths with spaces, which make does not.
    model = sorted((folder / "obj").glob("*.cpp"))
    main, libraries = cocotb_root() / "share/lib/verilator/verilator.cpp", cocotb_root() / "libs"
    _include(folder / "hot.cpp", [*(path for path in model if "Slow" not in path.name), main])
    _include(folder / "cold.cpp", (path for path in model if "Slow" in path.name))
    cxx = [*_compile(trace), "-Iobj", "-c"]
    run_tools([[*cxx, "-Og", "hot.cpp"], [*cxx, "-O0", "cold.cpp"]], folder)
    link = ["-Xlinker", "-rpath", "-Xlinker", str(libraries), f"-L{libraries}"]
    link += ["-lcocotbvpi_verilator", "-pthread", "-o", "model"]
    run_tools([[*compiler(), "hot.o", "cold.o", _runtime(trace), *link]], folder)
    shutil.rmtree(folder / "obj")
