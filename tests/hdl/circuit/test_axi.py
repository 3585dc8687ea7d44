import json

import pytest

from morphpipe.sim import simulate
from tests.hdl.circuit import bench, camera_bench


def test_the_exported_verilog_under_cocotb(command, tmp_path):
    assert command("circuit", bench.PROGRAM, "-o", ".", *bench.OPTIONS)[0] == 0
    top = "morphpipe_circuit"
    simulate(tmp_path / f"{top}.v", bench.__file__, top=top, simulator="icarus")


@pytest.mark.parametrize("size", [["--max-width", 10], ["--timing", "10x6/10x6"]])
def test_cameras_under_cocotb(command, tmp_path, size):
    _, out, _ = command("circuit", camera_bench.PROGRAM, "-o", ".", "--measure", "--json", *size)
    report, top = json.loads(out), "morphpipe_circuit"
    line = 10 if report["overlaps"] else 12
    period = 6 * line + report["blanking_clocks"]
    env = {"BENCH_TIMING": json.dumps([line, period, *report["record"]["area"]])}
    simulate(tmp_path / f"{top}.v", camera_bench.__file__, top=top, simulator="icarus", env=env)
