"""Runs cocotb tests on a design, and raises if one fails.

cocotb's own runner needs make, exposes every signal, which slows Verilator down, and rebuilds by
file dates; outside pytest it also returns normally from a failed test.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from morphpipe.errors import InputError
from morphpipe.io.files import check_writable

from ..hdl.verilog.yosys import to_verilog
from .models import Model, build_model
from .tools import child

__all__ = ["failures", "launch", "run_tests", "simulate", "waves_file"]

PathLike = str | os.PathLike[str]


def _environment(model: Model, module: str, seed: int) -> dict[str, str]:
    import find_libpython
    from cocotb_tools.config import pygpi_entry_point

    library = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if library is None:
        raise InputError(
            "cocotb needs Python as a shared library, and none was found; "
            "install it (Debian: apt install python3-dev), or use --on rtl"
        )
    return {
        "GPI_USERS": f"{library};{pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": model.top,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_RANDOM_SEED": str(seed),
        "COCOTB_RESULTS_FILE": "results.xml",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(model.simulator == "verilator")),
        "COCOTB_REWRITE_ASSERTION_FILES": module.rpartition(".")[2] + ".py",
    }


@contextmanager
def launch(
    model: Model,
    module: str,
    *,
    seed: int = 0,
    waves: Path | None = None,
    env: Mapping[str, str] | None = None,
    **options: Any,
) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    """A simulator that runs the tests of `module`, and the folder of its log and results."""
    inherited = {k: v for k, v in os.environ.items() if k != "COCOTB_TEST_FILTER"}
    env = {**inherited, **_environment(model, module, seed), **(env or {})}
    command = model.command(waves.absolute() if waves else None)
    options |= {"env": env, "stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT}
    with (
        tempfile.TemporaryDirectory(prefix="morphpipe-") as folder,
        Path(folder, "log").open("wb") as log,
        child(command, cwd=folder, stdout=log, **options) as process,
    ):
        yield process, Path(folder)


def failures(folder: Path, status: int) -> list[str]:
    """What went wrong in a run that has ended. A run without a test has gone wrong."""
    try:
        cases = list(ElementTree.parse(folder / "results.xml").iter("testcase"))
    except (OSError, ElementTree.ParseError):
        cases = []
    found = [
        f"{case.get('name')}: {problem.get('message') or problem.get('type')}"
        for case in cases
        for problem in (*case.iter("failure"), *case.iter("error"))
    ]
    if not found and (status or all(case.find("skipped") is not None for case in cases)):
        lines = (folder / "log").read_text(errors="replace").strip().splitlines() or ["no output"]
        what = f"the simulator ended with status {status}" if status else "no test ran"
        found.append(f"{what}: {lines[-1].strip()}")
    return found


def run_tests(model: Model, module: str, *, only: str | None = None, **options: Any) -> None:
    """Run the tests of `module` whose names match `only`; `options` are those of `launch`."""
    __tracebackhide__ = True
    if only:
        options["env"] = {**(options.get("env") or {}), "COCOTB_TEST_FILTER": only}
    with launch(model, module, **options) as (process, folder):
        found = failures(folder, process.wait())
        sys.stderr.write((folder / "log").read_text(errors="replace"))
    if found:
        raise AssertionError("\n".join(found))


def waves_file(waves: PathLike | None = None) -> Path | None:
    """Where waveforms are wanted: `waves`, or else the variable MORPHPIPE_WAVES."""
    if not (waves := waves or os.environ.get("MORPHPIPE_WAVES")):
        return None
    check_writable(waves)
    return Path(waves)


def simulate(
    design: Any,
    tests: PathLike,
    *,
    top: str = "top",
    simulator: str = "verilator",
    seed: int = 0,
    only: str | None = None,
    waves: PathLike | None = None,
    env: Mapping[str, str] | None = None,
) -> None:
    """Run cocotb tests on a design. Raises `AssertionError` if one fails, or if none runs.

    Parameters
    ----------
    design:
        An Amaranth component, a Verilog file, or a list of Verilog files.
    tests:
        The Python file of the tests. On Verilator they see the top module's ports alone.
    top:
        The top module of the Verilog files.
    simulator:
        "verilator" or "icarus".
    seed:
        Seeds the gaps and stalls, and Python's `random`.
    only:
        A regular expression that picks tests by name.
    waves:
        A VCD file for the signals. The variable MORPHPIPE_WAVES does the same.
    env:
        More environment variables for the tests.
    """
    __tracebackhide__ = True
    design = [design] if isinstance(design, str | os.PathLike) else design
    files = [Path(file).absolute() for file in design] if isinstance(design, Sequence) else []
    tests = Path(tests).absolute()
    for file in (*files, tests):
        if not file.is_file():
            raise InputError(f"there is no file {file}; check its name")
    waves = waves_file(waves)
    text = "" if isinstance(design, Sequence) else to_verilog(design, top)
    model = build_model(
        f"design-{simulator}",
        (lambda: text) if text else files,
        top=top,
        simulator=simulator,
        trace=waves is not None,
        settings=text,
    )
    path = os.pathsep.join([str(tests.parent), *map(os.path.abspath, sys.path)])
    env = {"PYTHONPATH": path, **(env or {})}
    run_tests(model, tests.stem, only=only, seed=seed, waves=waves, env=env)
