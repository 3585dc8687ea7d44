import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from morphpipe.boards import BOARDS, toolchain

TINY = "lanes = 1\ndepth = 4\ngrey_cells = 1\nbinary_cells = 1\nmax_width = 16\nfeatures = []\n"
COMMANDS = json.dumps({"commands": [["yosys"], ["nextpnr-ice40"], ["icepack"]]})


def test_the_icebreaker_closes_timing(command):
    status, out, err = command("build", "icebreaker", "--json", "-o", "with space")
    assert status == 0, err
    report = json.loads(out)
    assert (report["core"], report["lanes"], report["block_rams"]) == ("classic", 1, 30)
    assert report["fmax_mhz"] >= report["clock_mhz"] >= 36
    assert 2000 < report["luts"] <= 5280 and 1000 < report["flip_flops"] <= 5280
    assert report["utilization"]["ICESTORM_SPRAM"]["used"] == 4
    assert b"\x7e\xaa\x99\x7e" in Path(report["bitstream"]).read_bytes()[:64]
    assert json.loads(Path("with space/report.json").read_text()) == report
    assert "Critical path" in Path("with space/top.tim").read_text()


@pytest.fixture
def build(command, monkeypatch):
    """Builds with stand-ins for the tools, which report the given clocks: rate to Fmax."""

    def call(clocks, *options):
        def tool(arguments, folder, log, progress, **_):
            seed = int(arguments[-1]) if "--seed" in arguments else 0
            reached = clocks(seed) if callable(clocks) else clocks
            fmax = {str(k): {"constraint": k, "achieved": v} for k, v in reached.items()}
            outputs = {
                "yosys": {"cells.json": {"design": {"num_cells_by_type": {"SB_DFFE": 5}}}},
                "nextpnr-ice40": {"nextpnr.json": {"fmax": fmax, "utilization": {}}, "top.asc": 0},
                "icepack": {"top.bin": 0},
            }
            for name, content in outputs[arguments[0]].items():
                (folder / name).write_text(json.dumps(content))

        monkeypatch.setattr(toolchain, "run_tool", tool)
        monkeypatch.setattr(toolchain, "prepare", lambda top: {"build_top.json": COMMANDS})
        return command("build", "icebreaker", *options)

    return call


@pytest.mark.parametrize(
    ("clocks", "message"),
    [
        ({36: 35.99, 12: 30}, "timing missed: 35.99 MHz"),
        ({36: 40, 12: 11}, "link clock of 12 MHz"),
        ({12: 50}, "timed no clock at 36 MHz"),
    ],
)
def test_timing_that_is_missed_or_unchecked_leaves_no_bitstream(build, clocks, message):
    folder = Path("build/icebreaker")
    assert build({36: 36.5, 12: 30})[0] == 0
    assert (folder / "morphpipe.bin").exists()
    status, _, err = build(clocks, "--flash")
    assert status == 1
    assert message in err.splitlines()[-1]
    assert not [*folder.glob("*.bin"), *folder.glob("*.asc")]


@pytest.mark.parametrize(
    ("fmax", "options", "last_seed", "status"),
    [(35, [], 4, 0), (20, [], 2, 1), (35, ["--seed", "3"], 3, 1)],
)
def test_a_near_miss_is_placed_again(build, fmax, options, last_seed, status):
    done = build(lambda seed: {36: 37 if seed == 4 else fmax, 12: 30}, "--json", *options)
    assert (done[0], json.loads(done[1])["seed"]) == (status, last_seed)


def test_flash_calls_the_programmer_or_says_how_to_get_it(build, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, _, err = build({36: 40, 12: 30}, "--flash")
    bitstream = tmp_path / "build/icebreaker/morphpipe.bin"
    assert (status, bitstream.exists()) == (2, True)
    assert f"apt install fpga-icestorm), then run: iceprog {bitstream}" in err
    assert "iceprog is not on PATH" in err.splitlines()[0]  # before the long build, too

    programmer = tmp_path / "iceprog"
    for result in (0, 1):
        programmer.write_text(f'#!/bin/sh\necho "$1" > flashed\nexit {result}\n')
        programmer.chmod(0o755)
        assert build({36: 40, 12: 30}, "--flash")[0] == result
        assert Path("flashed").read_text() == f"{bitstream}\n"


@pytest.mark.parametrize(
    ("board", "installed", "system", "advice"),
    [
        ("ulx3s", ["openFPGALoader"], "linux", "/etc/udev/rules.d/80-ftdi.rules"),
        ("ulx3s", ["openFPGALoader"], "win32", "or install fujprog"),
        ("ulx3s", ["fujprog", "openFPGALoader"], "win32", "has the board's port open"),
        ("ecpix5", ["openFPGALoader", "fujprog"], "win32", "interface 0"),
    ],
)
def test_the_best_programmer_runs_and_its_failure_gets_this_systems_advice(
    monkeypatch, tmp_path, board, installed, system, advice
):
    for name in installed:
        (tmp_path / name).write_text(f"#!/bin/sh\necho {name} > '{tmp_path}/ran'\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(toolchain, "sys", SimpleNamespace(platform=system))
    with pytest.raises(toolchain.ToolError, match=advice):
        toolchain.flash(BOARDS[board], "top.bit")
    assert (tmp_path / "ran").read_text().split() == installed[:1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["arty"], "invalid choice"),
        (["icebreaker", "--core", "uhd"], "choose a core with fewer lanes"),
        (["icebreaker", "--store", "100"], "give 64 or 128"),
        (["icebreaker", "--clock", "900"], "ask for 275 or less"),
        (["icebreaker", "--clock", "nan"], "give a rate in MHz"),
        (["ulx3s", "--store", "3"], "give 16 or more"),
        (["ulx3s", "--seed", "-1"], "give a number from 0"),
        (["ulx3s", "--revision", "r03"], "add --flash"),
        (["ulx3s", "--flash", "--revision", "r03"], "leave out --revision"),
        (["ecpix5", "--flash", "--revision", "r09"], "give r02 or r03"),
        (["icebreaker", "--live"], "choose the ulx3s"),
        (["ulx3s", "--camera", "pattern"], "add --live"),
        (["ulx3s", "--sdram-phase", "270"], "add --live"),
        (["ulx3s", "--live", "--sdram-phase", "90"], "give 135, 180, 225, 270, 315"),
        (["ulx3s", "--live", "--clock", "50"], "leave out --clock"),
        (["ulx3s", "--live", "--program", "fill_holes(f)"], "processor"),
        (["ulx3s", "-o", "file/folder"], "choose another folder"),
    ],
)
def test_bad_input_gets_one_line(command, arguments, message):
    Path("file").touch()
    status, out, err = command("build", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert os.listdir() == ["file"]


@pytest.mark.parametrize(
    ("products", "options", "expected"),
    [
        ([0x6010, 0x6010, 0x6015], [], ("-b", "ecpix5")),
        ([0x6011] * 4, [], ("-c", "ft4232")),
        ([0x6010], ["--revision", "r03"], ("-c", "ft4232")),
        ([], [], "none is plugged in"),
        ([0x6010, 0x6011], [], "more than one"),
    ],
)
def test_the_ecpix5s_revision_is_settled_before_the_build(
    command, monkeypatch, products, options, expected
):
    ports = [SimpleNamespace(vid=0x0403, pid=product) for product in products]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    steps = []
    report = {"timing_met": True, "bitstream": "top.bit"}
    monkeypatch.setattr(toolchain, "build_top", lambda *_: steps.append("built") or [report])
    monkeypatch.setattr(toolchain, "flash", lambda board, _: steps.append(board.programmer[1:]))
    status, _, err = command("build", "ecpix5", "--flash", "--json", *options)
    if isinstance(expected, str):
        assert (status, steps) == (2, [])
        assert expected in err and "--revision r02 or r03" in err
    else:
        assert (status, steps) == (0, ["built", expected])


@pytest.mark.parametrize(
    ("options", "core", "mhz", "camera"),
    [
        (["--live"], "live", 75, "ov7670"),
        (["--live", "--camera", "pattern", "--program", "erode(f)"], "circuit", 75, "pattern"),
        (["--program", "erode(f)"], "circuit", 50, None),
        (["--program", "erode(f)", "--clock", "100"], "circuit", 100, None),
    ],
)
def test_the_options_choose_the_top(command, monkeypatch, options, core, mhz, camera):
    calls = []
    report = {"timing_met": True}
    monkeypatch.setattr(toolchain, "build_top", lambda *given: calls.append(given) or [report])
    assert command("build", "ulx3s", "--json", "--seed", "7", *options)[0] == 0
    [(top, _, _, seeds)] = calls
    assert (top.core.name, top.clocks["core"], seeds) == (core, mhz * 1e6, [7])
    assert getattr(top, "camera", None) == camera


def test_an_interrupt_stops_the_tool(tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY)
    arguments = [sys.executable, "-m", "morphpipe", "build", "icebreaker", "--core", "tiny.toml"]
    with subprocess.Popen(
        arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        log = tmp_path / "build/icebreaker/top.rpt"
        while not log.exists():
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        process.send_signal(signal.SIGTERM)
        assert process.communicate()[1].endswith("morphpipe: interrupted\n")
    assert process.returncode == 130
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
