"""Tries to prove that a fault can never change a port, whatever the inputs do."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.formal.abc_command import run_abc
from tests.hdl.tools import yosys

# Both designs start from the power-up state, in which a register with no initial value is 0.
_MITER = (
    "miter -equiv -flatten sound top miter; hierarchy -top miter; memory_map; opt_clean; techmap; "
    "setundef -zero -undriven; zinit -all; dffunmap; aigmap; opt_clean; "
    "write_aiger -zinit miter.aig"
)
_PROOF = "read miter.aig; strash; dprove"
_SECONDS = 12


def is_equivalent(mutants, fault):
    """False if a port can differ, or if the proof takes too long. The design has one clock."""
    command = re.sub(r"-ctrl \S+ \d+ \d+ ", "", mutants.faults[fault])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(mutants.sound, folder)
        (folder / "fault.ys").write_text(command + "\n")
        yosys(folder, f"read_rtlil sound.il; copy top sound; script fault.ys; {_MITER}")
        try:
            return run_abc(_PROOF, folder, _SECONDS)[0] == "snl_UNSAT"
        except subprocess.SubprocessError:
            return False
