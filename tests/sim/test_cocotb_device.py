import os
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

import morphpipe
from morphpipe import DeviceError, InputError, golden
from morphpipe.backends.processor.driver import execute
from morphpipe.hdl import Core
from morphpipe.sim import CocotbDevice

pytestmark = pytest.mark.xdist_group("device")

# Every test asks for waveforms, so that one build serves them all.
CORE = Core(grey_cells=1, binary_cells=1, lanes=2, max_width=32, planes=2, features=(), fast=False)
F, G = np.random.default_rng(0).integers(0, 256, (2, 9, 31), np.uint8)


def test_a_run_is_exact_and_quiet(tmp_path, capfd):
    waves = tmp_path / "some waves.vcd"
    result = morphpipe.run("opening(f, square(1)) - g", F, G, on="cocotb", core=CORE, waves=waves)
    assert (result.image == golden.subtract(golden.opening(F, golden.square(1)), G)).all()
    assert capfd.readouterr().out == ""
    assert "o__valid" in waves.read_text()


def test_the_seed_decides_the_stalls(tmp_path):
    program = morphpipe.compile_program("erode(f)", CORE)

    def cycles(seed):
        with closing(CocotbDevice(CORE, tmp_path / "waves.vcd", seed=seed)) as device:
            return execute(device, program, [F.astype(np.uint16)]).cycles

    assert cycles(1) == cycles(1) != cycles(2)


def test_an_interrupt_leaves_no_process(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        with closing(CocotbDevice(CORE, tmp_path / "waves.vcd")) as device:
            device.read([0])
            raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.killpg(device._process.pid, 0)
    assert not device._folder.exists()


def test_a_dead_simulator_gets_one_line(tmp_path):
    with closing(CocotbDevice(CORE, tmp_path / "waves.vcd")) as device:
        device._process.kill()
        with pytest.raises(DeviceError, match=r"^the cocotb bench stopped \(.*status -9.*\); "):
            device.read([0])


def test_a_missing_compiler_gets_one_line(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("MORPHPIPE_CACHE", str(tmp_path))
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(InputError, match=r"no C\+\+ compiler"):
        CocotbDevice(CORE)
    assert capfd.readouterr() == ("", "")


def test_the_native_device_does_not_load_cocotb():
    code = "import sys; from morphpipe.sim import NativeDevice; sys.exit('cocotb' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
