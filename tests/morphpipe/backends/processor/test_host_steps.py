"""Programs in which passes and host steps take turns."""

import numpy as np
import pytest

import morphpipe
from morphpipe.backends.processor.compiler import save_program
from tests.morphpipe.backends.processor.strategies import HOST_KINDS, Writer, colour_frame, frame

pytestmark = pytest.mark.xdist_group("video")


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(HOST_KINDS * 4)))
def test_random_programs(seed, kind):
    rng = np.random.default_rng(seed)
    writer = Writer(rng, 8, "square", [False, False])
    inner = writer.image(2, kind)
    text = "\n".join([*writer.statements, writer.flat(*inner, 1)[0]])
    f = colour_frame(rng, (7, 11), 8) if kind == "colour" else frame(rng, (7, 11), 8, False)
    result = morphpipe.run(text, f, frame(rng, (7, 11), 8, False), on="rtl")
    assert result.agrees and result.report["host_steps"], text


@pytest.mark.parametrize("text", ["mean(f)", "gaussian(f, 1)", "region(f, 1, 1, 2, 2)"])
def test_a_compiled_file_cannot_hold_one(text, tmp_path):
    with pytest.raises(morphpipe.InputError, match=f"{text.partition('(')[0]} runs on the host"):
        save_program(morphpipe.compile_program(text), tmp_path / "a.mpc")


def test_gains_and_averages_need_none():
    text = "abs(f * 3 // 2 - (f + g) // 2) > skeletonize(f * 1.25 > 9)"
    assert morphpipe.compile_program(text).host_steps == []
