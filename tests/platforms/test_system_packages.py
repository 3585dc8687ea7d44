"""The set-up of `make demo` and `make test`, on computers made of stand-ins for the tools."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/system-packages"
LIBRARIES = "libGL.so.1 libglib-2.0.so.0"


@pytest.fixture
def set_up(tmp_path):
    """Runs the script with only these tools on the PATH. Gives its result, and the tools' calls."""

    def run(job, tools, libraries=LIBRARIES, python=sys.executable):
        calls = tmp_path / "calls"
        calls.touch()
        bodies = {tool: f'echo "{tool} $*" >> {calls}' for tool in tools}
        for tool, body in (bodies | {"ldconfig": f"echo {libraries}", "sudo": '"$@"'}).items():
            (tmp_path / tool).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / tool).chmod(0o755)
        env = {"PATH": str(tmp_path), "PYTHON": python}
        command = [shutil.which("bash"), SCRIPT, job]
        result = subprocess.run(command, env=env, capture_output=True, text=True)
        return result, calls.read_text().splitlines()

    return run


def test_debian_installs_what_is_missing_and_says_so(set_up):
    result, calls = set_up("test", ["apt-get", "make", "g++", "git"], "libglib-2.0.so.0")
    assert result.returncode == 0
    assert result.stdout.endswith("apt-get: iverilog libgl1\n")
    assert calls == ["apt-get update -qq", "apt-get install -y -qq iverilog libgl1"]


def test_the_demo_needs_none_of_the_tests_tools(set_up):
    result, calls = set_up("run", ["apt-get", "make", "g++"], libraries="")
    assert (result.returncode, result.stdout, calls) == (0, "", [])


@pytest.mark.parametrize(
    ("manager", "remedy"),
    [
        ("dnf", "run: sudo dnf install gcc-c++ iverilog"),
        ("pacman", "run: sudo pacman -S gcc iverilog"),
        ("brew", "run: brew install llvm icarus-verilog"),
        ("unknown", "install what Debian calls g++ iverilog"),
    ],
)
def test_elsewhere_it_stops_with_the_command_to_run(set_up, manager, remedy):
    result, calls = set_up("test", [manager, "make", "git"])
    assert (result.returncode, calls) == (1, [])
    assert result.stderr == f"error: packages are missing; {remedy}\n"


def test_a_python_that_will_not_do_is_named(set_up):
    result, calls = set_up("run", ["apt-get"], python="python2")
    assert (result.returncode, calls) == (1, [])
    assert "python2 is not Python 3.11 or later" in result.stderr
