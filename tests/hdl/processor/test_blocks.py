from pathlib import Path

import pytest

from morphpipe.hdl.verilog.yosys import to_verilog
from morphpipe.sim.models import build_model
from morphpipe.sim.tools import cached_build, design_files
from tests.hdl.processor import rack
from tests.hdl.tools import each_simulator, run_bench

SOURCES = [*design_files(), Path(rack.__file__)]
GROUPS = {
    "lines_and_windows": "line|full_line|window|raw_window",
    "binary_cells": "binary|bank",
    "grey_cells": "grey|stream",
    "sweep": "sweep",
    "point_counters_settings": "point|counter|settings",
}


def verilog():
    def write(folder):
        (folder / "top.v").write_text(to_verilog(rack.Rack(), "top"))

    return (cached_build("rack", SOURCES, None, write) / "top.v").read_text()


def build(simulator, trace):
    return build_model("rack", verilog, simulator=simulator, trace=trace, sources=SOURCES)


@each_simulator("rack")
@pytest.mark.parametrize("group", GROUPS)
def test_blocks_match_the_golden_model(simulator, group):
    run_bench(build, simulator, "tests.hdl.processor.bench_blocks", only=rf"\.({GROUPS[group]})_\d")


def test_every_block_is_in_a_group():
    assert {slot.kind for slot in rack.SLOTS.values()} == set("|".join(GROUPS.values()).split("|"))
