import numpy as np
import pytest

from tests.sim.chips.player import play

pytestmark = pytest.mark.xdist_group("chip-models")

MS = 24_000
ROW = 2 * (4 + 144)
FRAME = ROW * (2 + 30)
# The registers whose defaults will not do: for the format; the pixels' defects; lamps' flicker.
NEEDED = {0x03: 0x00, 0x3E: 0x00, 0x42: 0x00, 0x3A: 0x04}
NEEDED |= {0x76: 0xE1, 0x41: 0x38, 0xB0: 0x84, 0xB1: 0x0C}
NEEDED |= {0x13: 0xE7, 0x3B: 0x12, 0x9D: 153, 0x9E: 127, 0xA5: 2, 0xAB: 3}


def hold(periods, sioc=1, siod=1, reset_n=1, power_down=0):
    """`siod` is driven to 0 or 1, or left free with None."""
    return [(periods, sioc | (siod == 0) << 1 | reset_n << 2 | power_down << 3 | (siod == 1) << 4)]


def send(*phases, low=120, high=120, set_up=60, free=40, stop=True, one=1, ninth=None):
    """One SCCB transmission. Times are in periods of XCLK. A phase of None is the camera's."""
    rows, level, bits = hold(free) + hold(20, siod=0), 0, []
    for byte in phases:
        if byte is None:
            bits += [None] * 8 + [1]
        else:
            bits += [*(one if byte >> k & 1 else 0 for k in range(7, -1, -1)), ninth]
    for bit in [*bits, int(not stop)]:
        rows += hold(low - set_up, 0, level) + hold(set_up, 0, bit) + hold(high, 1, bit)
        level = None if bit else bit
    return rows


def set_up(changes=(), *, device=0x42, reset=True, wait=10 * MS, pause=MS, **timing):
    rows = hold(100, reset_n=0) + hold(10 * MS)
    if reset:
        rows += send(device, 0x12, 0x80, **timing) + hold(wait)
    # The changes come first, so that no picture starts before they are made.
    needed = {register: value for register, value in NEEDED.items() if register not in changes}
    for register, value in (dict(changes) | needed).items():
        if value is not None:
            rows += send(device, register, value, **timing) + hold(pause)
    return rows


def test_once_set_up_it_sends_yuyv_with_the_real_blanking():
    answers, fault = play(set_up() + hold(2 * FRAME), "camera")
    assert fault == ""
    times, bus = np.array(answers).T
    times, vsync, href = times - times[0], bus >> 9 == 1, bus >> 8 == 1
    first = times < FRAME
    assert np.array_equal(times[vsync & first], np.arange(3 * ROW))
    assert times[vsync & ~first][0] == FRAME
    assert np.array_equal(times[href & first], np.r_[0:8, ROW : ROW + 8] + 20 * ROW)
    assert list(bus[href & first][::2] & 0xFF) == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize(
    "rows",
    [
        hold(3 * MS),
        set_up(reset=False),
        set_up(device=0x60, ninth=0),
        *(set_up({register: None}) for register in NEEDED),
        set_up({0x12: 0x04}),
        set_up({0x12: 0x10}),
        set_up({0x11: 0x81}),
        set_up({0x11: 0x00}),
        set_up({0x3B: 0x92}),
        *(set_up({dummies: 0x10}) for dummies in (0x2A, 0x2B, 0x2D, 0x2E, 0x92, 0x93)),
        set_up({0x0F: 0xC3}),
        set_up({0x3C: 0x80}),
        set_up({0x1B: 0x01}),
        set_up({0x3A: 0x24}),
        set_up({0x1E: 0x20}),
        set_up({0x1E: 0x10}),
        set_up({0x70: 0x80}),
        set_up({0x71: 0x80}),
        set_up({0x6B: 0x4A}),
        set_up({0x0C: 0x04}),
        set_up({0x15: 0x02}),
        set_up({0x40: 0x00}),
        set_up({0x09: 0x10}),
        set_up({0x17: 0x13}),
        set_up({0x1A: 0x7A}),
        set_up({0x76: 0xA1}),
        set_up({0x13: 0xC7}),
        set_up({0x9D: 76}),  # right for 15 frames a second
        set_up({0xAB: 4}),
    ],
)
def test_a_wrong_set_up_gives_no_picture(rows):
    assert play(rows + hold(2 * FRAME), "camera") == ([], "")


def test_a_read_gives_each_bit_900_ns_after_the_clock_falls():
    rows = hold(100, reset_n=0) + hold(10 * MS) + send(0x42, 0x0A)
    rows += send(0x43, None, low=240)
    answers, fault = play(rows, "sccb")
    sioc, siod = np.array(answers).T
    falls = np.flatnonzero(np.diff(sioc) < 0)[-10:-2] + 1
    levels = [np.packbits(siod[falls + periods])[0] for periods in (20, 21, 162, 166)]
    # PID is 0x76. After 833 ns the line still has the bit before; the next period passes 900 ns.
    # A zero is then there at once, and a one 6 microseconds later.
    falling = 0x76 & 0x76 >> 1
    assert (levels, fault) == ([0x76 >> 1, falling, falling, 0x76], "")


def test_a_master_that_only_pulls_the_line_low_is_not_understood():
    assert play(set_up(one=None) + hold(2 * FRAME), "camera")[0] == []


@pytest.mark.parametrize("pin", [{"reset_n": 0}, {"power_down": 1}])
def test_its_pins_stop_the_picture(pin):
    rows = set_up()
    answers, _ = play(rows + hold(2 * FRAME, **pin), "camera")
    assert 0 < answers[-1][0] < sum(periods for periods, _ in rows)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (set_up(low=31, high=240, set_up=5), "low time"),
        (set_up(high=14, low=240), "high time"),
        (set_up(low=120, high=119), "clock period"),
        (set_up(set_up=2), "data set-up time"),
        (set_up() + send(0x42, 0x0A) + send(0x43, None, free=31), "bus free time"),
        (set_up(wait=10 * MS - 400), "within 10 ms of a reset"),
        (set_up(pause=MS - 400), "within 1 ms of a write"),
        (set_up(ninth=1), "driven both high and low"),
        (hold(100, reset_n=0) + hold(9 * MS) + send(0x42, 0x12, 0x80), "within 10 ms of a reset"),
        (set_up() + send(0x42, 0x0A, stop=False) + send(0x43, None), "no repeated start"),
        (set_up() + send(0x42, 0x17, 0x13, 0x01), "too many phases"),
        (set_up() + send(0x42) + hold(10), "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_bus_rule_is_a_fault(rows, fault):
    assert fault in play(rows, "camera")[1]
