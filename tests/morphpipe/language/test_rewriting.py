import numpy as np
import pytest

import morphpipe
from morphpipe.backends.circuit.planner import cheaper_form
from morphpipe.backends.processor.compiler import lower
from morphpipe.cli import main
from morphpipe.language import evaluate, parse, with_settings
from morphpipe.language.rewriting import Rewritten
from tests.morphpipe.backends.circuit.driving import drive
from tests.morphpipe.backends.circuit.random_circuits import FiniteWriter
from tests.morphpipe.backends.processor.strategies import frame

APART = "element([[1, 1]], origin=(0, -2))"


def notes(text):
    return cheaper_form(parse(text), 8, [False, False]).notes


def test_random_programs_keep_their_pixels_for_every_setting():
    """Three bits make it likely that a level meets a border's, or leaves the range."""
    moved = 0
    for seed in range(150):
        rng, grid = np.random.default_rng(seed), ["square", "hex"][seed % 2]
        writer = FiniteWriter(rng, 3, grid, [False, False])
        text, images = writer.program(1, "late_threshold"), [frame(rng, (4, 6), 3, False)] * 2
        for level in range(9) if writer.settings else [0]:
            program = parse(with_settings(text, dict.fromkeys(writer.settings, level)), grid)
            cheaper = cheaper_form(program, 3, [False, False])
            expected = evaluate(program, images, 3)
            assert np.array_equal(evaluate(cheaper.program, images, 3), expected), program.text
        moved += bool(cheaper.notes)
    assert moved > 80


@pytest.mark.parametrize("border", [None, 0, 100, 255])
@pytest.mark.parametrize("name", ["erode", "dilate"])
def test_a_circuit_is_exact_where_the_window_is_all_border(name, border):
    text = f"t = setting(20)\n{name}(f, {APART}, border={border}) >= t * 2"
    f = np.array([[0, 255, 255, 100, 100, 99, 7]], np.uint8)
    settings = [{"t": t} for t in (0, 1, 50, 51, 127, 128)]
    outcomes = drive(morphpipe.circuit(text, max_width=7), [([f], x) for x in settings])
    assert notes(text)
    for values, outcome in zip(settings, outcomes, strict=True):
        assert np.array_equal(outcome.image, evaluate(parse(with_settings(text, values)), [f], 8))


@pytest.mark.parametrize("level", ["20", "t"])
def test_the_circuit_is_that_of_the_cheap_form(level):
    late, early = (
        morphpipe.circuit("t = setting(20)\n" + text.format(level)).plan
        for text in ("erode(f, disk(7)) > {}", "erode(f > {}, disk(7))")
    )
    assert late == early and late.row_bits == 14


@pytest.mark.parametrize(
    "text",
    [
        "e = erode(f)\nwhere(e > 20, e, 0)",
        "e = erode(f)\nm = e > 20\nm, e",
        "erode(f, square(1), heights=3) > 20",
        "erode(f) > g",
        "erode(f) == 20",
        "mean(f) > 20",
        "top_hat(f) > 20",
        "erode(f > 9) > 0",
    ],
)
def test_what_stays(text):
    assert not notes(text)


def test_the_processor_moves_a_threshold_only_to_save_passes(monkeypatch):
    texts = ["opening(f, square(4)) > 20", "erode(f) > 20", "dilate(erode(f) > 20, square(8))"]
    programs = list(map(morphpipe.compile_program, texts))
    monkeypatch.setattr(lower, "with_early_thresholds", lambda x, *_, **__: Rewritten(x, ()))
    saved = [
        len(morphpipe.compile_program(text).steps) - len(program.steps)
        for text, program in zip(texts, programs, strict=True)
    ]
    assert saved == [1, 0, 0]
    assert [bool(program.rewrites) for program in programs] == [True, False, False]


def test_a_bypassed_step_is_left_out():
    text = "blur = setting(0)\nerode(where(blur, gaussian(f, 1), f))"
    assert morphpipe.compile_program(text).host_steps == []
    assert morphpipe.compile_program(with_settings(text, {"blur": 1})).host_steps == ["gaussian"]
    assert not notes(text)
    assert morphpipe.circuit("where(0, fill_holes(f), f)").plan.row_bits == 0


def test_explain_shows_the_rewrite(capsys):
    assert main(["explain", "erode(f, disk(7)) > 20"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if "rewritten" in line]
    assert len(lines) == 2 and all("moved ahead of erode" in line for line in lines)
