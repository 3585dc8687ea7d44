from dataclasses import replace

import pytest

from morphpipe.boards import BOARDS
from morphpipe.boards.board import Top
from morphpipe.boards.ecp5 import Ecp5Pll
from morphpipe.boards.ice40 import Ice40Pll
from morphpipe.boards.toolchain import prepare
from morphpipe.hdl import CORES
from tests.boards.constraints import pads


@pytest.mark.parametrize(("name", "mhz"), [("icebreaker", 36), ("ulx3s", 125), ("ecpix5", 175)])
def test_the_pll_gives_the_clocks(name, mhz):
    pll = BOARDS[name].pll()
    assert pll.core_hz == mhz * 1e6
    assert pll.link_hz == pytest.approx(12e6, rel=0.01)


def test_the_settings_are_those_of_icepll_and_ecppll():
    assert Ice40Pll.at_least(12e6, 36e6) == Ice40Pll(12e6, 0, 47, 4)
    assert Ecp5Pll.at_least(25e6, 125e6) == Ecp5Pll(25e6, 1, 5, 5)
    assert Ecp5Pll.at_least(100e6, 175e6) == Ecp5Pll(100e6, 4, 7, 3)


@pytest.mark.parametrize("oscillator", [12e6, 25e6, 48e6, 100e6])
def test_any_rate_is_met_from_above_with_a_usable_link(oscillator):
    for hz in range(10_000_000, 300_000_000, 17_000_000):
        pll = Ecp5Pll.at_least(oscillator, hz)
        assert max(hz, 1.97 * pll.link_hz) <= pll.core_hz <= max(hz, 24e6) + oscillator
        assert pll.link_hz == pytest.approx(12e6, rel=0.015)


@pytest.mark.parametrize(("name", "tiles", "pins"), [("ulx3s", 144, 8), ("ecpix5", 112, 15)])
def test_the_large_tops_elaborate(name, tiles, pins):
    board = BOARDS[name]
    files = prepare(Top(board, replace(CORES[board.core], grey_cells=1, binary_cells=1)))
    assert "cell \\EHXPLLL" in files["top.il"]
    assert files["top.il"].count("size 2048 \\tile") == tiles == board.store_kib // 2
    assert files["top.lpf"].count("LOCATE") == pins
    assert "FREQUENCY PORT" in files["top.lpf"]
    assert pads(files)[{"ulx3s": "M1", "ecpix5": "R26"}[name]]["PULLMODE"] == "UP"
    if name == "ecpix5":
        assert sum(pad["port"].startswith("rgb_led") for pad in pads(files).values()) == 12
    if name == "ulx3s":
        assert pads(files)["L2"]["PULLMODE"] == pads(files)["F1"]["PULLMODE"] == "UP"
