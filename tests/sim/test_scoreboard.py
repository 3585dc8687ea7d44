import numpy as np
import pytest

from morphpipe.sim import Scoreboard, pack_frame, unpack_frame


def test_a_mismatch_shows_its_neighbourhood():
    board, expected = Scoreboard(seed=5), np.arange(28).reshape(4, 7)
    board.check(expected, expected)
    got = expected.copy()
    got[0, 5], got[3, 0] = 99, 0
    with pytest.raises(AssertionError) as caught:
        board.check(got, expected, note="an erosion")
    assert str(caught.value).splitlines() == [
        "pass 2, seed 5: 2 of 28 pixels differ, the first at row 0, column 5: got 99, expected 5",
        "  expected |      3       4       5       6",
        "         0 |      3       4      [5]      6",
        "         1 |     10      11      12      13",
        "         2 |     17      18      19      20",
        "       got |      3       4       5       6",
        "         0 |      3       4     [99]      6",
        "         1 |     10      11      12      13",
        "         2 |     17      18      19      20",
        "an erosion",
        "For waveforms, run it again with this seed and MORPHPIPE_WAVES=waves.vcd",
    ]


def test_shapes_are_not_broadcast():
    with pytest.raises(AssertionError, match=r"shape \(1, 3\) where \(2, 3\)"):
        Scoreboard().check(np.zeros((1, 3)), np.zeros((2, 3)))


def test_each_row_starts_a_word():
    assert pack_frame([[1, 2, 3], [4, 5, 6]], depth=4, lanes=2) == [0x21, 0x03, 0x54, 0x06]
    assert unpack_frame([0x21, 0xF3], (1, 3), depth=4, lanes=2).tolist() == [[1, 2, 3]]


def test_words_may_pass_64_bits():
    assert pack_frame(np.full((1, 8), 65535), depth=16, lanes=8) == [2**128 - 1]
