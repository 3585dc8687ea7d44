"""Puts faults into a design with Yosys's `mutate`. One Verilog text holds them all.

A fault inverts a bit of some cell's port, holds it at 0 or 1, or crosses it with another bit. The
top module's new input `fault` selects one by its number; 0 selects none.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from amaranth.back import rtlil

from morphpipe.sim.tools import cached_build
from tests.hdl.tools import yosys

# Logic that nothing reads is dropped first, since no test could see a fault there.
_TIDY = "flatten; memory_collect; setattr -unset keep w:*; opt -nosdff -nodffe; wreduce; opt_clean"
# Clocks are left alone. So are the controls of read ports, which Yosys could no longer write out.
_SPARED = re.compile(r"-port (\S*CLK|RD_EN|RD_.RST) ")
# Verilator clears memories by itself, and is slow to read one line for each word.
_ZEROS = re.compile(r"  initial begin\n(?:    \S+ ?\[\d+\] = \d+'[hd]0+;\n)+  end\n")


@dataclass(frozen=True)
class Mutants:
    """The sound design as RTLIL, Yosys's command for each fault, and the Verilog of them all."""

    sound: Path
    faults: dict[int, str]
    verilog: str

    def describe(self, fault):
        line = self.faults[fault]
        options = dict(re.findall(r"-(mode|port|portbit|wire) (\S+)", line))
        places = " ".join(dict.fromkeys(re.findall(r"-src \S*/(\w+\.py:\d+)", line)))
        return "{mode} {port}[{portbit}] ".format(**options) + f"{options.get('wire', '')} {places}"


def mutate(name, design, modules, count, seed):
    """`modules` is a Yosys selection of those that get faults, such as "top.link top.store*"."""
    text = rtlil.convert(design, name="top")

    def build(folder):
        (folder / "top.il").write_text(text)
        yosys(
            folder,
            f"read_rtlil top.il; proc; select -set chosen {modules}; "
            f"setattr -set suspect 1 @chosen c:* %i; {_TIDY}; write_rtlil sound.il; "
            f"mutate -list {2 * count + 8} -seed {seed} -o all.ys a:suspect",
        )
        lines = [x for x in (folder / "all.ys").read_text().splitlines() if not _SPARED.search(x)]
        lines = [lines[k] for k in np.random.default_rng(seed).permutation(len(lines))[:count]]
        script = (
            line.replace("mutate", f"mutate -ctrl fault 16 {k}", 1)
            for k, line in enumerate(lines, 1)
        )
        (folder / "faults.ys").write_text("\n".join(script) + "\n")
        write = "opt_clean; write_verilog -noattr top.v"
        yosys(folder, f"read_rtlil sound.il; script faults.ys; {write}")

    folder = cached_build(f"{name}-faults", [], (text, modules, count, seed), build)
    lines = (folder / "faults.ys").read_text().splitlines()
    verilog = _ZEROS.sub("", (folder / "top.v").read_text())
    return Mutants(folder / "sound.il", dict(enumerate(lines, 1)), verilog)
