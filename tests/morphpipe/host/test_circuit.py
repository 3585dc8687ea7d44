"""A program's circuit in place of the processor: behind the link, and in live video."""

from contextlib import closing, nullcontext
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import morphpipe
from morphpipe.boards import BOARDS
from morphpipe.commands.virtual_board import start
from morphpipe.errors import InputError
from morphpipe.hdl.system.built_in import CircuitIdentity
from morphpipe.host import BoardDevice, LiveBoard
from morphpipe.host.circuit import built_in, matching_plan
from morphpipe.language import parse, with_settings
from tests.morphpipe.host.rigs import LiveRig

pytestmark = pytest.mark.xdist_group("board circuits")

TWO_INPUTS = "level = setting(20)\ndilate(f, square(1)) - g > level"
ONE_INPUT = "lift = setting(20)\nerode(f, square(1)) + lift"


def circuit(text, lanes):
    program = parse(text)
    binary = [False] * program.input_count
    return built_in(program, depth=8, binary_inputs=binary, lanes=lanes, max_width=256)


def noise(*shape):
    return np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)


@pytest.fixture(scope="module", params=[("icebreaker", 64, 1), ("ulx3s", 16, 4)], ids=str)
def port(request):
    name, kib, lanes = request.param
    with closing(
        start(replace(BOARDS[name], store_kib=kib), None, circuit(TWO_INPUTS, lanes))
    ) as b:
        yield b.port


# The last frame is larger than either store.
@pytest.mark.parametrize(
    ("shape", "level"), [((1, 1), 0), ((7, 2), 99), ((9, 23), 20), ((91, 251), 5)]
)
def test_the_circuit_runs_behind_the_link_with_any_setting(port, shape, level):
    f, g = noise(2, *shape)
    text = with_settings(TWO_INPUTS, {"level": level})
    result = morphpipe.run(text, f, g, on="board", port=port)
    assert np.array_equal(result.image, ndimage.maximum_filter(f, 3).astype(int) - g > level)
    assert (result.report["passes"], result.report["mismatches"]) == (1, 0)


@pytest.mark.parametrize(
    ("summary", "fits"),
    [
        ("a = setting(20); erode(f, square(1)) > a", True),
        ("...ing(20); erode(f, square(1)) > a", True),
        ("...de(f, square(1)) > a", True),
        ("a = setting(20); erode(f, square(2)) > a", False),
        ("...de(f, square(1)) < a", False),
    ],
)
def test_a_board_of_another_release_is_known_by_the_text_of_its_program(summary, fits):
    identity = CircuitIdentity(1, 8, 256, 0, 8, b"earlier!", summary)
    program = parse("a = setting(35)  # a comment\nerode(f, square(1)) > a")
    with nullcontext() if fits else pytest.raises(morphpipe.InputError, match="no other program"):
        assert matching_plan(program, identity, "build").latency_rows == 1


def test_the_same_program_in_other_words_runs(port):
    text = "level = setting(7)  # a comment\nwide = dilate(f, square(1))\n(wide - g) > level"
    assert morphpipe.run(text, *noise(2, 5, 9), on="board", port=port).report["mismatches"] == 0


@pytest.mark.parametrize(
    ("text", "images", "message"),
    [
        (TWO_INPUTS.replace("dilate", "erode"), noise(2, 4, 4), "runs no other program"),
        ("dilate(f, square(1)) - g > 20", noise(2, 4, 4), "runs no other program"),
        ("reconstruct(minimum(f, g), f)", noise(2, 4, 4), "runs no other program"),
        (TWO_INPUTS.replace("20", "256"), noise(2, 4, 4), "takes 0 to 255"),
        (TWO_INPUTS, noise(2, 2, 257), "256"),
        (TWO_INPUTS, noise(2, 4, 4).astype(np.uint16) << 8, "16 bits deep"),
    ],
)
def test_anything_else_is_refused_in_one_line(port, command, text, images, message):
    for name, image in zip("fg", images, strict=True):
        np.save(name, image)
    options = ["-o", "out.npy", "--on", "board", "--port", port]
    status, _, err = command("run", text, "f.npy", "g.npy", *options)
    assert (status, err.count("\n")) == (2, 1)
    assert message in err


def test_it_cannot_be_opened_as_a_processor(port):
    with pytest.raises(InputError, match="not a processor; rebuild"):
        BoardDevice(port)


def test_a_live_circuit_starts_by_itself_and_takes_settings():
    with closing(LiveRig(circuit(ONE_INPUT, 2))) as rig:
        rig.shows(rig.results(ONE_INPUT))
        changed = with_settings(ONE_INPUT, {"lift": 100})
        with closing(LiveBoard(rig.port)) as host:
            host.load(changed)
            with pytest.raises(InputError, match="build ulx3s --live --program"):
                host.load("dilate(f)")
            status = host.measure(seconds=0)
        assert (status.passes, status.frames_dropped, status.underruns) == (1, 0, 0)
        result = morphpipe.run(ONE_INPUT, noise(6, 35), on="board", port=rig.port)
        assert result.report["mismatches"] == 0
        rig.shows(rig.results(changed))
