"""What a program costs as a circuit, and which programs have none."""

import pytest

import morphpipe
from morphpipe.hdl.circuit.operations import Choice, Neighbour


def plan(text, **options):
    return morphpipe.circuit(text, **options).plan


def comparators(plan):
    moves = [stage.operation for stage in plan.stages if isinstance(stage.operation, Neighbour)]
    return sum(move.choice is not Choice.NEIGHBOUR for move in moves)


@pytest.mark.parametrize(
    ("text", "rows", "bits_a_column"),
    [
        ("f > 3", 0, 0),
        ("erode(f, rect(1, 31))", 0, 0),
        ("erode(f, square(15))", 15, 30 * 8),
        # The branch for f, and the second window on f, read rows that are stored anyway.
        ("top_hat(f, disk(7))", 14, 28 * 8),
        ("top_hat(f, square(7))", 14, 28 * 8),
        ("gradient(f, square(5))", 5, 10 * 8),
        ("erode(f, square(1)) - erode(f, disk(5))", 5, 10 * 8),
        ("where(erode(f, disk(4)) == 9, f + 1, 0)", 4, 8 * 8),
        # A binary image is one bit wide, and is delayed in place of the grey one it comes from.
        ("opening(f > 20, square(2))", 4, 8),
        ("(erode(f, disk(3)) == 9) & (g > 9)", 3, 6 * 8 + 3),
    ],
)
def test_latency_and_memory_are_the_least_possible(text, rows, bits_a_column):
    made = plan(text, max_width=100)
    assert (made.latency_rows, made.memory_bits) == (rows, bits_a_column * 100)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("erode(f)", 4),
        ("erode(f, disk(40))", 4 * 40),
        ("erode(f, square(15))", 16),
        ("maximum(erode(f), erode(f, square(1)))", 4),
        ("gradient(f) + erode(f)", 8),
    ],
)
def test_comparators(text, count):
    assert 0 < comparators(plan(text)) <= count


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("thinning(f > 0)", {}, "line 1: thinning repeats until .* give n, .* the processor"),
        ("a = erode(f)\nfill_holes(a)", {}, "line 2: fill_holes repeats .* the processor"),
        ("area_opening(f, 5)", {}, "area_opening is a host step.* the processor"),
        ("median(f, square(4))", {}, "median .* host step.* 7x7"),
        ("r = setting(2)\nerode(f, disk(r))", {}, "setting r is used in .*disk.* plain number"),
        ("n = setting(2)\nthinning(f > 0, 'L', n)", {}, "setting n is used in n of thinning"),
        ("é = setting(2)\nf > é", {}, "cannot name a port"),
        ("erode(f)", {"measure": True}, "this one is grey"),
        ("f > 0", {"fields": "box"}, "ask to measure too"),
        ("f > 0", {"measure": True, "grid": "hex"}, "connectivity 6"),
        ("f", {"lanes": 3}, "1, 2, 4, 8 or 16"),
        ("f", {"max_width": 0}, "from 1 to"),
        ("f", {"depth": 17}, "depth"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises(ValueError, match=words) as refusal:
        plan(text, **options)
    assert refusal.value.bad_input and "\n" not in str(refusal.value)


def test_a_setting_is_as_wide_as_a_pixel_unless_its_value_needs_more():
    ports = plan("a = setting(20)\nb = setting(-5)\nc = setting(300)\nf + a + b > c").settings
    assert [port.values for port in ports] == [range(256), range(-256, 256), range(512)]


LOOPS = """distance ultimate_erosion skeleton quench from_quench regional_maxima clear_border
thickening opening_by_reconstruction"""


@pytest.mark.parametrize("name", LOOPS.split())
@pytest.mark.parametrize("image", ["f", "f > 9"])
def test_every_kind_of_loop_is_refused_by_name(name, image):
    image = "f" if name == "from_quench" else image  # of a binary image it is that image
    with pytest.raises(morphpipe.InputError, match=f"line 1: {name} repeats until"):
        plan(f"{name}({image})")
