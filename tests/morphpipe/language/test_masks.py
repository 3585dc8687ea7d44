"""A mask saved as 0 and 255, or as 0 and 1, against the same mask saved with 1 bit."""

from types import SimpleNamespace
from unittest.mock import create_autospec

import numpy as np
import pytest
from scipy import ndimage

from morphpipe import InputError, compile_program, host, run
from morphpipe.backends.processor.driver import Execution
from morphpipe.hdl import Core
from morphpipe.language import evaluate, parse
from morphpipe.language.declaration import Role, Trait
from morphpipe.language.kinds import Use, wanted
from morphpipe.language.operators import OPERATORS
from tests.morphpipe.language.calls import GREY_OPERATORS, arguments_of, call, required

MASK = np.zeros((14, 19), bool)
MASK[1:8, 1:8] = MASK[9:14, 10:16] = MASK[2:4, 12:14] = MASK[11, 2] = True
MASK[4, 4] = False
OTHER = ndimage.binary_dilation(MASK) ^ np.eye(14, 19, dtype=bool)
GREY = np.random.default_rng(1).integers(0, 256, MASK.shape, np.uint8)
SAVED = {
    "0 and 255": lambda mask: mask * np.uint8(255),
    "0 and 1": lambda mask: mask.astype(np.uint8),
    "0 and 255 in 16 bits": lambda mask: mask * np.uint16(255),
    "0 and 1 in int64": lambda mask: mask.astype(np.int64),
}
saved_as = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)


def wanting_masks():
    """Each operator and argument that wants a mask, found from the whole table."""
    for name in GREY_OPERATORS:
        [*_, last] = parse(call(name, required("f", "f"))).calls
        for key in filter(last.operator.takes_image, last.arguments):
            if wanted(last.operator, key, last.arguments) in (Use.LABELS, Use.NONZERO):
                yield name, key


def image(program, *inputs, **options):
    return run(program, *inputs, on="golden", **options).image


def test_the_table_says_who_wants_a_mask():
    names = {name for name, _ in wanting_masks()}
    assert names >= {"rule", "where", "distance", "quench", "skiz", "watershed", "impose_minima"}


@saved_as
@pytest.mark.parametrize("before", ["f", "~f", "opening(~f, cross(1))", "f - erode(f)"])
@pytest.mark.parametrize(("name", "wanted_key"), list(wanting_masks()))
def test_every_operator_that_wants_a_mask(name, wanted_key, before, save):
    def images(key, parameter):
        return before if key == wanted_key else "g" * (parameter.default is parameter.empty)

    program = call(name, images)
    np.testing.assert_array_equal(image(program, save(MASK), GREY), image(program, MASK, GREY))


@saved_as
@pytest.mark.parametrize("name", [x for x in GREY_OPERATORS if OPERATORS[x].result != "labels"])
def test_every_operator_as_the_step_before(name, save):
    step = call(name, required("~f", "g"))
    for program in (f"distance({step})", f"skiz({step})"):
        got = image(program, save(MASK), SAVED["0 and 255"](OTHER), depth=8)
        np.testing.assert_array_equal(got, image(program, MASK, OTHER), err_msg=program)


@pytest.mark.parametrize("save", list(SAVED.values())[:3], ids=list(SAVED)[:3])
@pytest.mark.parametrize("name", [name for name, x in OPERATORS.items() if Trait.SHAPE in x.traits])
def test_operators_on_shapes_give_the_same_set_at_the_level_of_the_mask(name, save):
    program = "~" + call(name, required("~f", "g"))
    expected = save(image(program, MASK, OTHER))
    np.testing.assert_array_equal(image(program, save(MASK), save(OTHER)), expected)


@saved_as
def test_two_dots_are_two_markers(save):
    dots = np.zeros((5, 11), bool)
    dots[2, [1, 9]] = True
    for on in ("golden", "rtl"):
        assert set(np.nonzero(run("skiz(f)", save(dots), on=on).image)[1]) == {5}


@saved_as
def test_the_distance_to_a_mask(save):
    expected = ndimage.distance_transform_cdt(~MASK, "chessboard")
    np.testing.assert_array_equal(image("distance(~f)", save(MASK)), expected)
    np.testing.assert_array_equal(image("distance(~f)", save(MASK), depth=6, reduce=True), expected)


@pytest.mark.xdist_group("video")
def test_the_hardware_runs_the_same_rewritten_program():
    result = run("where(distance(~f) > 1, g, 0)", MASK * np.uint16(255), GREY)
    far = ndimage.distance_transform_cdt(~MASK, "chessboard") > 1
    np.testing.assert_array_equal(result.image, np.where(far, GREY, 0))
    assert result.agrees and result.report["core"] == "video"


def test_grey_uses_of_a_two_level_image_keep_its_levels():
    white, ones = MASK * np.uint8(255), MASK.astype(np.uint8)
    np.testing.assert_array_equal(image("~f", ones), 255 - ones)
    np.testing.assert_array_equal(image("erode(f)", white), ndimage.minimum_filter(white, 3))
    np.testing.assert_array_equal(image("f & (f > 100)", white), MASK)
    np.testing.assert_array_equal(image("(f - 100) > 0", white), MASK)
    np.testing.assert_array_equal(image("where(f, f - 5, 7)", white), np.where(MASK, 250, 7))
    np.testing.assert_array_equal(image("(f - g) > 0", GREY, white), (GREY > 0) & ~MASK)


def test_a_grey_image_is_no_mask():
    with pytest.raises(InputError, match="threshold it first"):
        image("rule(f, lambda w: w[1, 1])", GREY)


def test_a_mask_at_another_depth_than_the_program():
    compiled = compile_program("erode(f)", "classic", binary_inputs=[True])
    eroded = ndimage.minimum_filter(MASK, 3)
    for level in (np.uint8(63), np.uint8(255), np.uint16(65535)):
        np.testing.assert_array_equal(image(compiled, MASK * level), eroded)
        np.testing.assert_array_equal(
            image("rule(f, lambda w: all(w))", MASK * level, depth=6)[1:-1], eroded[1:-1]
        )


@saved_as
def test_a_binary_circuit_on_a_board_gets_the_mask_as_one_bit(monkeypatch, save):
    board = create_autospec(host.CircuitBoard, instance=True)
    board.core, board.identity = Core(name="circuit"), SimpleNamespace(binary=1)
    board.run.return_value = Execution(~MASK * np.uint16(255), passes=1)
    monkeypatch.setattr(host, "open_board", lambda port: board)
    assert run("~f", save(MASK), on="board").agrees
    _, (sent,), _ = board.run.call_args.args
    np.testing.assert_array_equal(sent, MASK, strict=True)


@pytest.mark.parametrize(("name", "key"), list(arguments_of(Role.LEVEL, Role.LEVELS, Role.OPERAND)))
def test_a_level_makes_a_mask_grey(name, key):
    """Read as 0 and 1, the mask would lose everything to a level of 10."""
    step = call(name, required("f", "f"), **{key: "10"})
    grey = SAVED["0 and 255"](MASK)
    first = evaluate(parse(step), [grey], 8)
    expected = evaluate(parse("distance(f)"), [first], 8)
    np.testing.assert_array_equal(image(f"distance({step})", grey), expected)
