"""How many passes programs take."""

import pytest

from morphpipe import InputError, compile_program

BRACKET = "element([[1,1,1,1,1], [1,0,0,0,0], [1,0,0,0,0], [1,0,0,0,0], [1,1,1,1,1]])"
HAT = "discriminant_top_hat(f, square(1), square(1), 20)"


@pytest.mark.parametrize(
    ("text", "core", "binary", "passes"),
    [
        (HAT, "video", False, 1),
        (HAT, "classic", False, 3),
        ("opening(f, square(2))", "video", False, 1),
        ("opening(f, square(4))", "classic", True, 1),
        ("gradient(f, square(2))", "video", False, 1),
        (f"erode(f, {BRACKET})", "classic", True, 1),
        (f"erode(f > 9, {BRACKET})", "video", False, 1),
        ("thinning(f, 'L', 1)", "classic", True, 1),
        ("where(opening(top_hat(f) > 20, cross(2)), f, 0)", "video", False, 1),
        ("reconstruct_by_erosion(f, g)", "video", False, 3),
        # Both terms share the erosion, or there would be five cells.
        ("dilate(erode(f, square(2))) - dilate(erode(f, square(2)), cross(1))", "video", False, 1),
        # Only a full two-input table does this at once.
        ("(f - g) + (g - f)", "classic", False, 1),
        ("erode(f, disk(40))", "video", False, 35),
        ("top_hat(f, disk(7)) > 20", "live", False, 2),
        ("opening(f, square(8))", "live", False, 1),
        # The two full cells are the first and the last.
        ("median(opening(median(f), square(3)))", "live", False, 1),
        ("erode(median(median(f)))", "live", False, 2),
    ],
)
def test_passes(text, core, binary, passes):
    program = compile_program(text, core, binary_inputs=[binary] if binary else None)
    assert len(list(program.walk())) == passes


def test_a_step_skips_the_cells_that_cannot_compute_it():
    (step,) = compile_program("median(erode(f))", "live").steps
    assert [role.split()[0] for role in step.roles] == ["grey0", "grey15", "output"]


def test_a_long_chain_reuses_its_planes():
    assert compile_program("alternating(f, 6)").planes == 1


def test_host_steps_are_listed_in_order():
    program = compile_program("area_opening(median(median(f), disk(2)), 9)")
    assert program.host_steps == ["median", "area_opening"]


def test_too_many_steps_are_refused():
    with pytest.raises(InputError, match="more than 20000 hardware steps; use smaller"):
        compile_program("f = smooth(f, line(255, 0))\n" * 40 + "f")


def test_an_image_deeper_than_the_core_names_one_that_takes_it():
    with pytest.raises(InputError, match="12 bits deep and core 'video' takes 8; use --core deep"):
        compile_program("f", depth=12)
