from functools import partial
from pathlib import Path

import pytest

from morphpipe.sim.models import build_model
from morphpipe.sim.tools import design_files
from morphpipe.sim.verilate import simulated_verilog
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


def build(simulator, trace):
    verilog = partial(simulated_verilog, simulator=simulator, trace=trace)
    options = {"simulator": simulator, "trace": trace, "settings": (simulator, trace)}
    return build_model("rack", lambda: verilog(rack.Rack()), sources=SOURCES, **options)


@each_simulator("rack")
@pytest.mark.parametrize("group", GROUPS)
def test_blocks_match_the_golden_model(simulator, group):
    run_bench(build, simulator, "tests.hdl.processor.bench_blocks", only=rf"\.({GROUPS[group]})_\d")


def test_every_block_is_in_a_group():
    assert {slot.kind for slot in rack.SLOTS.values()} == set("|".join(GROUPS.values()).split("|"))
