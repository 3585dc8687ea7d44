"""`--timing`, `--ports`, `--tlast` and `--order`, in `circuit`, `explain` and `run`."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from morphpipe.sim.verilator import find_verilator
from tests.morphpipe.commands.test_circuit import icarus

OVERLAY = """k = setting(90)
mask = opening(green(f) > k, square(2))
overlay = rgb(where(mask, 255, red(f)), green(f), blue(f) - k)
mask, overlay"""
EXPORTS = {
    "packets": [OVERLAY, "--order", "gbr", "--lanes", 2, "--tlast", "frame", "--depth", 10],
    "overlap": [OVERLAY, "--order", "bgr", "--timing", "20x6/20x6", "--axi-lite", "--measure"],
    "blanked": ["erode(f) - g", "--timing", "13x7/16x11", "--lanes", 4, "--tlast", "frame"],
    "sync": [OVERLAY, "--timing", "21x9/26x10", "--ports", "sync", "--lanes", 2],
    "late": ["erode(f, disk(9)) - g", "--timing", "12x4/12x5", "--ports", "sync"],
}


@pytest.mark.parametrize("name", EXPORTS)
def test_the_bench_passes_and_the_verilog_lints_clean(command, name):
    assert command("circuit", *EXPORTS[name], "-o", ".", "--name", "c")[0] == 0
    done = icarus("c_tb.v", "c.v")
    assert done.returncode == 0 and done.stdout.startswith("PASS"), done.stdout
    verilator = find_verilator()
    lint = [verilator.program, "--lint-only", "-Wall", "c.v"]
    subprocess.run(lint, env=verilator.environment(), check=True)


def test_the_bench_does_not_wait(command):
    """A circuit that needs more blanking than the bench leaves must fail it."""
    for folder, mode in (("short", "16x8/16x9"), ("long", "16x8/16x20")):
        command("circuit", "erode(f, square(2))", "-o", folder, "--name", "c", "--timing", mode)
    done = icarus("short/c_tb.v", "long/c.v")
    assert done.returncode and "lost a beat" in done.stdout


def test_the_sync_bench_checks_the_syncs(command):
    command("circuit", *EXPORTS["late"], "-o", ".", "--name", "c")
    Path("c.v").write_text(Path("c.v").read_text().replace("o_vsync = ", "o_vsync = 0 & "))
    assert "the timing is not the input's" in icarus("c_tb.v", "c.v").stdout


def ports(name):
    return set(
        re.findall(r"(?m)^  (?:input |output) wire (?:\[\d+:0\] )?(\w+)", Path(name).read_text())
    )


def test_the_names_of_the_ports(command):
    command(
        "circuit", "erode(f)", "-o", ".", "--name", "s", "--timing", "8x4/9x6", "--ports", "sync"
    )
    video = {f"{way}_{name}" for way in "io" for name in ("de", "hsync", "vsync", "data")}
    assert ports("s.v") == {"clk", "rst", *video}
    assert "ASSOCIATED_RESET rst" in Path("s.v").read_text()
    assert "add_interface_port rst rst reset " in Path("s_hw.tcl").read_text()

    command("circuit", OVERLAY, "-o", ".", "--name", "a", "--timing", "8x4/9x6", "--tlast", "frame")
    streams = ("s_axis_a", "m_axis_mask", "m_axis_overlay")
    video = {f"{x}_t{name}" for x in streams for name in ("data", "keep", "last", "valid", "ready")}
    assert ports("a.v") == {"aclk", "aresetn", "setting_k", "busy", "faults", *video}
    assert "`m_axis_overlay_*` | out | 24" in Path("a.md").read_text()


def report(command, *arguments):
    status, out, err = command("circuit", *arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_reports_say_which_modes_fit(command):
    deep = "opening(f, disk(20))"
    modes = report(command, deep)["modes"]
    assert [name for name, mode in modes.items() if mode["fits"]] == ["vga", "1080p30", "1080p60"]
    assert modes["720p60"]["options"] == ["--timing 720p60"]
    assert modes["2160p60"]["options"] == ["--timing 2160p60", "--lanes 4"]
    for name in ("circuit", "explain"):
        assert re.search(
            "720p60 +does not fit.*49,870; give --timing 720p60", command(name, deep)[1]
        )
    out = command("explain", deep, "--timing", "720p60")[1]
    assert "60.0 frames/s at 720p60" in out and "fits, at 74.25 MHz" in out


def test_frames_overlap_only_where_the_blanking_is_too_short(command):
    plain = report(command, "erode(f, disk(3))", "--max-width", 100)
    needed = plain["blanking_clocks"]
    enough, short = (
        report(command, "erode(f, disk(3))", "--timing", f"100x1/{100 + blanking}x1")
        for blanking in (needed, needed - 1)
    )
    assert (enough["overlaps"], enough["memory_bits"]) == (False, plain["memory_bits"])
    assert (short["overlaps"], short["memory_bits"]) == (True, plain["memory_bits"] + 800)
    assert short["blanking_clocks"] == 0


@pytest.mark.parametrize(
    ("mode", "fmax", "status", "words"),
    [
        ("1080p60", 148.5, 0, ""),
        ("1080p60", 148.4, 1, "--lanes 2"),
        ("2160p60", 140, 1, "--lanes 8"),
        ("8x4/9x6", 1, 0, "not checked"),
    ],
)
def test_routing_fails_if_the_clock_is_too_slow(command, monkeypatch, mode, fmax, status, words):
    routed = {"part": "ecp5-25f", "fmax_mhz": fmax}
    routed |= dict.fromkeys(("luts", "flip_flops", "block_rams", "multipliers"), 1)
    monkeypatch.setattr("morphpipe.commands.circuit.route_block", lambda *a, **k: routed)
    got, _, err = command("circuit", "f", "--timing", mode, "--route", "ecp5-25f")
    assert got == status and words in err


def test_run_drives_colour_and_two_outputs_from_a_camera(command):
    f = np.random.default_rng(0).integers(80, 256, (9, 15, 3), np.uint8)
    np.save("in.npy", f)
    outputs = ["-o", "mask.npy", "-o", "overlay.npy", "--on", "circuit", "--lanes", 2]
    status, _, err = command("run", OVERLAY, "in.npy", *outputs, "--timing", "15x9/16x9")
    assert status == 0, err
    eroded = ndimage.minimum_filter(f[..., 1] > 90, 5, mode="nearest")
    mask = ndimage.maximum_filter(eroded, 5, mode="nearest")
    overlay = np.dstack([np.where(mask, 255, f[..., 0]), f[..., 1], f[..., 2].clip(90) - 90])
    assert 0 < mask.sum() < mask.size and np.array_equal(np.load("mask.npy"), mask)
    assert np.array_equal(np.load("overlay.npy"), overlay)

    np.save("in.npy", f[:5])
    status, _, err = command("run", OVERLAY, "in.npy", *outputs, "--timing", "15x9/16x9")
    assert status == 2 and "give 15x5/16x5" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--timing", "4k"], "give vga, 720p60"),
        (["--timing", "64x48/60x50"], "blanking included"),
        (["--timing", "0x48/60x50"], "1 to 65535"),
        (["--timing", "vga", "--max-width", 100], "leave --max-width out"),
        (["--timing", "8x8/8x8", "--lanes", 8], "fewer lanes"),
        (["--ports", "sync"], "need the source's timing"),
        (["--ports", "sync", "--timing", "8x8/9x8"], "a blank row"),
        (["--ports", "sync", "--timing", "720p60", "--lanes", 4], "412.5"),
        (["--ports", "sync", "--timing", "vga", "--tkeep"], "use AXI ports"),
        (["--ports", "sync", "--timing", "vga", "--measure"], "measure with AXI ports"),
        (["--name", "busy"], "one of the circuit's ports"),
        (["--name", "clk", "--ports", "sync", "--timing", "vga"], "one of the circuit's ports"),
    ],
)
def test_bad_input_writes_nothing(command, arguments, words):
    status, _, err = command("circuit", "erode(f) > 3", *arguments, "-o", "ip")
    assert status == 2 and words in err and err.count("\n") == 1
    assert not Path("ip").exists()


def test_only_a_circuit_runs_at_a_timing(command):
    status, _, err = command("run", "f", "sample:coins", "-o", "a.png", "--timing", "vga")
    assert status == 2 and "add --on circuit" in err
