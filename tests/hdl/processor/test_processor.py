from functools import partial

import pytest

from morphpipe.sim.cocotb_device import processor_model
from tests.hdl.tools import BENCH_CORES, bench_options, each_simulator, run_bench


@each_simulator("processor")
@pytest.mark.parametrize("name", BENCH_CORES)
def test_processor(simulator, name):
    core = BENCH_CORES[name]
    env = bench_options(core, brief=simulator == "icarus")
    run_bench(
        partial(processor_model, core), simulator, "tests.hdl.processor.bench_processor", env=env
    )
