import pytest

import morphpipe
from morphpipe.sim import simulate
from tests.hdl.circuit import bench, camera_bench


def test_the_exported_verilog_under_cocotb(command, tmp_path):
    assert command("circuit", bench.PROGRAM, "-o", ".", *bench.OPTIONS)[0] == 0
    top = "morphpipe_circuit"
    simulate(tmp_path / f"{top}.v", bench.__file__, top=top, simulator="icarus")


@pytest.mark.parametrize(("option", "value"), camera_bench.SIZES.items())
def test_cameras_under_cocotb(command, tmp_path, option, value):
    text, top, flag = camera_bench.PROGRAM, "morphpipe_circuit", option.replace("_", "-")
    assert command("circuit", text, "-o", ".", "--measure", f"--{flag}", value)[0] == 0
    env = camera_bench.environment(morphpipe.circuit(text, measure=True, **{option: value}).plan)
    simulate(tmp_path / f"{top}.v", camera_bench.__file__, top=top, simulator="icarus", env=env)
