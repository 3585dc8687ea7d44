"""Runs the test suite's own benches on a design, once for each fault, up to the first failure.

Each function yields a fault's number, its verdict and the reason.
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import pytest

from benchmarks.faults.verdicts import CRASHED, PASSED, of_exception
from morphpipe.sim.cocotb_runner import launch
from morphpipe.sim.models import build_model
from morphpipe.sim.verilate import native_executable

ROOT = Path(__file__).parents[2]
# Far longer than the tests take on the sound design.
_SECONDS = 1200
_DEATHS = {-signal.SIGABRT, -signal.SIGSEGV, -signal.SIGBUS, -signal.SIGFPE}


def cocotb_bench(modules, env, name, verilog, faults):
    """The cocotb tests of `modules`, in Verilator."""
    model = build_model(f"{name}-mutants", lambda: verilog, settings=verilog)
    with tempfile.NamedTemporaryFile("r") as verdicts:
        env = env | {
            "MORPHPIPE_FAULTS": json.dumps({"faults": faults, "verdicts": verdicts.name}),
            "COCOTB_MAX_FAILURES": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }
        left = len(faults)
        with launch(model, f"benchmarks.faults.selector,{modules}", env=env) as (process, folder):
            while left:
                ended = process.poll() is not None
                for fault, verdict in map(json.loads, verdicts.readlines()):
                    left -= 1
                    yield fault, *verdict
                if ended and left:
                    sys.exit((folder / "log").read_text()[-2000:])
                time.sleep(0.5)


@dataclass(frozen=True)
class NativeBench:
    """The pytest tests of a Verilator harness, with the faulty design in the sound one's place.

    `builder` is the module that calls `native_executable` for them. Of the tests in `files`, those
    run that have one of `words` in their name or as a fixture. With `either_edge`, the harness
    takes every change of the clock for a tick.
    """

    builder: ModuleType
    harness: str
    files: tuple[str, ...]
    words: tuple[str, ...]
    either_edge: bool = False

    def __call__(self, name, verilog, faults):
        # The harness knows nothing of `fault`, so the number comes from the environment.
        verilog = re.sub(r"(?m)(^module top\([^)]*?)(,\s+fault\b|\bfault, )", r"\1", verilog)
        verilog = re.sub(r"  input \[15:0\] fault;\n", "", verilog).replace(
            "  wire [15:0] fault;\n",
            '  reg [15:0] fault;\n  initial fault = $c16("atoi(getenv(\\"MORPHPIPE_FAULT\\"))");\n',
        )
        if self.either_edge:
            verilog = verilog.replace("@(posedge ", "@(edge ")
        harness = Path(self.builder.__file__).with_name(self.harness)
        executable = native_executable(f"{name}-mutants", lambda: verilog, harness, verilog)
        for fault in faults:
            with tempfile.TemporaryFile("w+") as verdict:
                if not (process := os.fork()):
                    try:
                        json.dump(self._test(executable, fault), verdict)
                        verdict.flush()
                    finally:
                        os._exit(0)
                status = os.waitpid(process, 0)[1]
                verdict.seek(0)
                text = verdict.read()
                yield fault, *(json.loads(text) if text else (CRASHED, f"pytest's status {status}"))

    def _test(self, executable, fault):
        signal.alarm(_SECONDS)
        os.environ["MORPHPIPE_FAULT"] = str(fault)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        plugin, start = _Plugin(self.words), subprocess.Popen.__init__

        def start_and_note(process, *arguments, **options):
            start(process, *arguments, **options)
            plugin.children.append(process)

        self.builder.native_executable = lambda *_, **__: executable
        subprocess.Popen.__init__ = start_and_note
        pytest.main(
            ["-x", "-p", "no:cacheprovider", *(str(ROOT / f) for f in self.files)], [plugin]
        )
        return plugin.verdict or (CRASHED, "no test ran")


class _Plugin:
    """Chooses the tests, and notes the first failure."""

    def __init__(self, words):
        self._words, self.children, self.verdict = words, [], None

    def pytest_collection_modifyitems(self, items):
        items[:] = [
            item
            for item in items
            if any(word in item.fixturenames or word in item.name for word in self._words)
        ]

    def pytest_runtest_makereport(self, item, call):
        if self.verdict and self.verdict[0] != PASSED:
            return
        if not call.excinfo:
            self.verdict = PASSED, ""
        elif any(child.poll() in _DEATHS for child in self.children):
            self.verdict = CRASHED, f"{item.name}: the simulator died"
        else:
            self.verdict = of_exception(call.excinfo.typename, f"{item.name}: {call.excinfo.value}")
