"""From Verilog to a cached simulation model that cocotb can drive."""

import importlib.util
import logging
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from morphpipe.errors import InputError

from . import verilator
from .tools import cached_build, cached_verilog, compiler, keep_only, run_tools

__all__ = ["SIMULATORS", "Model", "build_model", "cocotb_root"]

SIMULATORS = ("verilator", "icarus")

_log = logging.getLogger(__name__)
# The oldest Verilator that cocotb 2 supports.
_COCOTB_VERILATOR = (5, 36)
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
        raise InputError("cocotb is not installed; run 'pip install cocotb', or use --on rtl")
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
    cocotb = cocotb_root()
    if simulator == "verilator":
        found = verilator.find_verilator()
        found.require(_COCOTB_VERILATOR, "cocotb", "install a newer one, or use --on rtl")
        tool: object = (found.version, trace)
    else:
        tool = Path(shutil.which("iverilog") or "").stat().st_mtime
    generated = callable(verilog)
    if callable(verilog):

        def elaborate() -> str:
            if simulator == "verilator":
                compiler()  # A missing compiler is reported before the long work, not after it.
            _log.info("building %s: elaborating", name)
            return verilog()

        files, sources, settings = [cached_verilog(name, sources, settings, elaborate)], (), None
    else:
        files = list(verilog)
    includes = sorted({path.parent for path in files})
    headers = sorted(h for d in includes for kind in ("*.vh", "*.svh") for h in d.glob(kind))

    def build(folder: Path) -> None:
        arguments: list[str | Path] = [*(f"-I{include}" for include in includes), *files]
        if generated:
            shutil.copy(files[0], folder / "top.v")
            arguments = ["top.v"]
        if simulator == "verilator":
            _log.info("building %s: running Verilator and compiling C++", name)
            public = _ports(files[0].read_text(), top) if generated else ["*"]
            _verilate(folder, arguments, top, public, trace)
        else:
            _icarus(folder, arguments, top, any(path.suffix == ".sv" for path in files))
        keep_only(folder / "model")

    # A model holds the paths of the libraries that it loads.
    key = (settings, top, simulator, tool, cocotb)
    inputs = [Path(__file__), Path(verilator.__file__), *files, *headers, *sources]
    return Model(simulator, cached_build(name, inputs, key, build) / "model", top)


def _ports(text: str, top: str) -> list[str]:
    """The ports of a generated module. Any other public signal slows Verilator down."""
    header = re.search(rf"(?ms)^module {re.escape(top)}\s*\((.*?\));", text)
    return re.findall(r"([\w$]+)\s*[,)]", header[1]) if header else ["*"]


def _icarus(folder: Path, arguments: list[str | Path], top: str, system_verilog: bool) -> None:
    (folder / "waves.v").write_text(_DUMP.format(top=top))
    (folder / "options.f").write_text("+timescale+1ns/1ps\n")
    # Under SystemVerilog's rules, the `always @*` blocks that Yosys writes sleep through time zero.
    options = ["-g2012" if system_verilog else "-g2005", "-f", "options.f", "-o", "model"]
    tops = ["-s", top, "-s", "morphpipe_waves"]
    run_tools([["iverilog", *options, *tops, *arguments, "waves.v"]], folder)


def _verilate(
    folder: Path, arguments: list[str | Path], top: str, public: list[str], trace: bool
) -> None:
    lines = (f'public_flat_rw -module "{top}" -var "{port}"\n' for port in public)
    (folder / "public.vlt").write_text("`verilator_config\n" + "".join(lines))
    libraries = cocotb_root() / "libs"
    run_path = ["-Xlinker", "-rpath", "-Xlinker", str(libraries)]
    verilator.build_executable(
        folder / "model",
        ["--timescale", "1ns/1ps", "--top-module", top, "public.vlt", *arguments],
        cocotb_root() / "share/lib/verilator/verilator.cpp",
        trace=trace,
        vpi=True,
        link=[*run_path, f"-L{libraries}", "-lcocotbvpi_verilator"],
    )
