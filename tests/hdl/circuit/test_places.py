"""The blocks that count or accumulate along a row, behind a camera that cannot wait."""

import numpy as np
import pytest

import morphpipe
from tests.hdl.cameras import DISTURBANCES
from tests.hdl.circuit.broadcasts import Rig, play
from tests.morphpipe.backends.circuit.driving import drive

# The erosion makes the box lag the input, so that frames overlap in the pipeline.
BOX = "s = setting(1)\nregion(f, s, s + 1, 2, 3 * s) ^ (erode(f, rect(5, 1)) > 0)"
MEAN = "s = setting(1)\nmean(f, rect(3, 9)) + s"


@pytest.mark.parametrize(
    ("text", "mode", "lanes"),
    [(BOX, "9x4/9x4", 1), (BOX, "9x4/12x5", 2), (MEAN, "7x3/7x3", 1), (MEAN, "4x3/4x3", 1)],
)
def test_steady_video_is_right_and_disturbed_video_recovers(text, mode, lanes):
    rig = Rig(text, mode, count=4, levels=range(4), depth=3, lanes=lanes)
    play(rig.block, steady := rig.steady())
    assert steady.frames() == rig.expected and not steady.refusals

    rig = Rig(text, mode, levels=[1], depth=3, lanes=lanes)
    rig.changes = {0: rig.changes[0]}
    runs = [rig.disturbed(kind, 0) for kind in DISTURBANCES[::2]]
    play(rig.block, *(broadcast for broadcast, _ in runs))
    for broadcast, right in runs:
        assert broadcast.frames()[-right:] == rig.expected[-right:]


def test_an_edge_that_is_a_setting_reaches_beyond_a_pixels_range():
    circuit = morphpipe.circuit(
        "x = setting(10)\nregion(f, 0, x, 0, x + 2)", lanes=16, max_width=320
    )
    (outcome,) = drive(circuit, [([np.zeros((2, 320), np.uint8)], {"x": 300})])
    assert np.argwhere(outcome.image).tolist() == [[0, 300], [0, 301], [0, 302]]
