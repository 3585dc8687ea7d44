"""What simulation cannot see of the live top: its pins, I/O registers and PLL settings."""

import json
import re
from functools import cache

import pytest
from amaranth import Module

from morphpipe.boards import ulx3s_live
from morphpipe.boards.toolchain import prepare
from morphpipe.boards.ulx3s_live import LiveTop
from morphpipe.hdl import Core
from tests.boards.constraints import pads
from tests.hdl.tools import yosys

pytestmark = pytest.mark.xdist_group("live-pins")

TINY = Core(lanes=1, grey_cells=1, binary_cells=1, max_width=640, features=(), fast=False)
# The package pins of gp and gn in each row of the header, and the camera's signals there.
HEADER = [
    ("B11", "C11", "sioc", "siod"),
    ("A10", "A11", "bus[9]", "bus[8]"),
    ("A9", "B10", "xclk", "pclk"),
    ("B9", "C10", "reset_n", "power_down"),
    ("A6", "B6", "bus[7]", "bus[6]"),
    ("A4", "A5", "bus[5]", "bus[4]"),
    ("A2", "B1", "bus[3]", "bus[2]"),
    ("C4", "B4", "bus[1]", "bus[0]"),
]


@cache
def files(camera):
    top = LiveTop(TINY, camera=camera)
    if camera != "ov7670":  # Elaborating the logic once is enough.
        top.system.elaborate = lambda platform: Module()
    return prepare(top)


def camera_pins(camera):
    ports = {pin: pad["port"] for pin, pad in pads(files(camera)).items()}
    return {
        port.removeprefix("camera_0__").replace("__io", ""): pin
        for pin, port in ports.items()
        if port.startswith("camera")
    }


def cells(kind):
    return re.findall(rf"(?s)cell \\{kind} .*?\n  end", files("ov7670")["top.il"])


def test_the_camera_is_on_the_header_as_it_is_plugged_in():
    straight = {name: pin for p, n, a, b in HEADER for name, pin in ((a, p), (b, n))}
    angled = {name: pin for p, n, a, b in HEADER for name, pin in ((a, n), (b, p))}
    assert camera_pins("ov7670") == straight
    assert camera_pins("ov7670-angled") == angled
    assert camera_pins("pattern") == {}


def test_pins_that_may_float_are_pulled_the_right_way():
    pulls = {pin: pad.get("PULLMODE") for pin, pad in pads(files("ov7670")).items()}
    assert [pulls[pin] for pin in ("L2", "F1", "M1", "C11")] == ["UP"] * 4  # ESP32, rx, SIOD.
    assert [pulls[pin] for pin in ("B10", "A10", "A11", "R1")] == ["DOWN"] * 4


def test_every_fast_pin_has_its_io_register():
    sdram_outputs, ddr_outputs = 4 + 1 + 2 + 13 + 2 + 16, 4 + 2
    # Each output also has a register for its enable.
    assert len(cells("OFS1P3DX")) == 2 * sdram_outputs + ddr_outputs
    assert len(cells("IFS1P3DX")) == 16 + 10
    assert len(cells("ODDRX1F")) == ddr_outputs


def test_the_plls_give_the_rates_and_the_sdrams_phase():
    found = []
    for cell in cells("EHXPLLL"):
        p = {k: int(v) for k, v in re.findall(r"parameter (?:signed )?\\(\w+) (\d+)\n", cell)}
        vco = 25 / p["CLKI_DIV"] * p["CLKFB_DIV"] * p["CLKOP_DIV"]
        assert 400 <= vco <= 800
        for output in ("CLKOP", "CLKOS", "CLKOS2", "CLKOS3"):
            if divisor := p.get(f"{output}_DIV"):
                degrees = 360 * (p[f"{output}_CPHASE"] - (divisor - 1)) / divisor
                found.append((vco / divisor, degrees))
    assert sorted(found) == [(12, 0), (24, 0), (25, 0), (75, 0), (75, 270), (125, 0)]


def forwarded_clocks(folder, **options):
    """The rate and phase at each clock's pad, traced back through its DDR register to a PLL."""
    top = LiveTop(TINY, **options)
    top.system.elaborate = lambda platform: Module()
    (folder / "top.il").write_text(prepare(top)["top.il"])
    yosys(folder, "read_rtlil top.il; proc; flatten; opt_expr; opt_clean; write_json top.json")
    module = json.loads((folder / "top.json").read_text())["modules"]["top"]
    cells = [(cell, cell["connections"]) for cell in module["cells"].values()]

    def driver(net, kind, pins):
        found = [
            (c, at, p) for c, at in cells for p in pins if (c["type"], at.get(p)) == (kind, net)
        ]
        assert len(found) == 1, f"no {kind} drives this net directly"
        return found[0]

    clocks = {}
    for pad in ("sdram_0__clk__io", "camera_0__xclk__io"):
        _, buffer, _ = driver(module["ports"][pad]["bits"], "OBZ", ["O"])
        _, ddr, _ = driver(buffer["I"], "ODDRX1F", ["Q"])
        pll, _, output = driver(ddr["SCLK"], "EHXPLLL", ["CLKOP", "CLKOS", "CLKOS2", "CLKOS3"])
        divisor, phase = (int(pll["parameters"][f"{output}_{k}"], 2) for k in ("DIV", "CPHASE"))
        # D0 leaves while the clock is high.
        turned = {"10": 0, "01": 180}[ddr["D0"][0] + ddr["D1"][0]]
        clocks[pad] = 600 / divisor, (360 * (phase + 1 - divisor) / divisor + turned) % 360
    return list(clocks.values())


@pytest.mark.parametrize(("options", "degrees"), [({}, 270), ({"sdram_phase": 315}, 315)])
def test_the_forwarded_clocks_leave_with_their_phase(tmp_path, options, degrees):
    assert forwarded_clocks(tmp_path, **options) == [(75, degrees), (24, 0)]


def test_an_inverted_clock_would_be_seen(tmp_path, monkeypatch):
    forward = ulx3s_live._forward_clock
    monkeypatch.setattr(ulx3s_live, "_forward_clock", lambda m, port, name: forward(m, ~port, name))
    assert forwarded_clocks(tmp_path) == [(75, 90), (24, 180)]
