import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy import ndimage

CORE = 'lanes = 8\ngrey_cells = 1\nbinary_cells = 1\nmax_width = 64\nfeatures = ["geodesic"]\n'


def cpu_ticks(pid):
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]))


def test_run_works_against_the_virtual_ecpix5(command):
    Path("small.toml").write_text(CORE)
    f = np.random.default_rng(0).integers(0, 256, (19, 45), dtype=np.uint8)
    np.save("f.npy", f)
    arguments = ["virtual-board", "ecpix5", "--core", "small.toml"]
    with subprocess.Popen(
        [sys.executable, "-m", "morphpipe", *arguments], stdout=subprocess.PIPE, text=True
    ) as board:
        try:
            port = board.stdout.readline().strip()
            options = ["-o", "out.npy", "--on", "board", "--port", port, "--json"]
            status, out, err = command("run", "f - opening(f, square(2))", "f.npy", *options)
            assert status == 0, err
            assert (json.loads(out)["lanes"], json.loads(out)["mismatches"]) == (8, 0)
            assert np.array_equal(np.load("out.npy"), ndimage.white_tophat(f, 5, mode="nearest"))

            children = Path(f"/proc/{board.pid}/task/{board.pid}/children")
            for simulator in children.read_text().split() if children.exists() else []:
                before = cpu_ticks(simulator)
                time.sleep(0.5)
                assert cpu_ticks(simulator) - before <= 2
        finally:
            board.terminate()
    assert board.returncode == 0
    status, _, err = command("run", "f", "f.npy", *options)
    assert (status, err.count("\n")) == (2, 1)
    assert "cannot open" in err
