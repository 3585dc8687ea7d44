import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from skimage import morphology

from morphpipe import InputError, golden, run
from morphpipe.language import parse
from morphpipe.language.declaration import Role
from morphpipe.language.operators import OPERATORS, hardware
from morphpipe.language.reference import reference_page
from morphpipe.lowering.table import lowering_of
from tests.morphpipe.language.calls import call

F = np.array([[0, 10, 100, 250]], np.uint8)
G = np.array([[5, 10, 200, 3]], np.uint8)


def value(text, *images, **options):
    return run(text, *(images or (F, G)), on="golden", **options).image.tolist()[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f + g", [5, 20, 255, 253]),
        ("f - g", [0, 0, 0, 247]),
        ("100 - f", [100, 90, 0, 0]),
        ("f + -20", [0, 0, 80, 230]),
        ("~f", [255, 245, 155, 5]),
        ("f & 15", [0, 10, 4, 10]),
        ("f ^ g", [5, 0, 172, 249]),
        ("5 < f <= 100", [False, True, True, False]),
        ("(f == g) | (f > 300)", [False, True, False, False]),
        ("where(f > g, f, 2 * 3 + 1)", [7, 7, 7, 250]),
        ("lookup(f, [1] * 100 + [2] * 156)", [1, 1, 2, 2]),
        ("B = rect(1, 3); a = erode(f, B); a = a + 1\na", [1, 1, 11, 101]),
        ("\ufeff  # comment\r\n  low = minimum(f, g)\r\n\r\n  low  \r\n", [0, 10, 100, 3]),
        ("dilate(f, element([[1, 1]], origin=(0, 0)), border='replicate')", [0, 10, 100, 250]),
        ("rule(f > 5, lambda w: w[1][0] and not any(w[1, 2:]))", [False, False, False, True]),
    ],
)
def test_meaning(text, expected):
    assert value(text) == expected


def test_depth_sets_where_sums_saturate():
    assert value("f + f", np.array([[9, 40]], np.uint8), depth=6) == [18, 63]


def test_names_bring_in_python_values():
    names = {"B": golden.rect(1, 3), "right": lambda window: window[1, 2], "t": np.int64(50)}
    assert value("rule(dilate(f, B) > t, right)", names=names) == [True, True, True, False]


def test_a_two_level_picture_serves_where_a_binary_one_is_wanted():
    mask = np.array([[0, 255, 255, 0]], np.uint8)
    assert value("g & (f > 50)", F, mask) == [False, False, True, False]
    assert value("rule(erode(f, square(0)), lambda w: w[1, 0])", mask) == [False, False, True, True]
    assert value("f - 5", mask) == [0, 250, 250, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("erode(f", "syntax error in line 1"),
        ("a = f\nerod(a)", "line 2: unknown operator 'erod'; did you mean erode?"),
        ("erode(h)", "unknown name 'h'"),
        ("erode", "is a function"),
        ("erode(f, size=3)", "its arguments are f, B"),
        ("erode(f, depth=3)", "its arguments are"),
        ("erode(3)", "got 3 as f; give an image"),
        ("erode(f, g)", "B of erode is an image"),
        ("erode(f, 3)", "give a shape such as square(1)"),
        ("erode(f, square(f))", "takes no image"),
        ("erode(f, square(1000000))", "from 0 to 127"),
        ("erode(f, border=999)", "give a level from 0 to 255"),
        ("thinning(f, 'Z')", "give one of L, M"),
        ("f % 2", "use lookup"),
        ("f + 0.5", "give an image or a whole number"),
        ("f and g", "use &, | and ~"),
        ("f & (g > 3)", "one image is binary and the other grey"),
        ("rule(f, [0] * 512)", "threshold it first"),
        ("rule(f > 0, lambda w: w[5, 5])", "misuses its window"),
        ("extinction_filter(f, lambda w: 1, count=1)", "only rule(f, lambda"),
        ("erode(f, [[1, 1], [1]])", "rows of unequal length"),
        ("3 + 4", "not an image"),
        ("f\ng", "not used"),
        ("f + 1 // 0", "by zero"),
        ("f + 99999999999", "too large"),
        ("lookup(f, [0] * 1000000000)", "more than 65536 entries"),
        ("a = [0] * 60000\nlookup(f, [a, a])", "more than 65536 entries"),
        ("~" * 200 + "f", "nests more than 100"),
        ("(" * 5000 + "f" + ")" * 5000, "nests more than 100"),
        ("f" + "+1" * 100_000, "nests more than 100"),
        ("f = ~f\n" * 1001 + "f", "more than 1000 calls"),
        ("alternating(f, 127)", "more than 500000 points"),
        ("B = square(127)\n" + "f = erode(f, B)\n" * 9 + "f", "more than 500000 points"),
        ("#" * 500_001, "more than 500000 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(text, message):
    with pytest.raises(InputError) as caught:
        value(text)
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "form",
    [
        "open({path!r}, 'w')",
        "import pathlib; pathlib.Path({path!r}).touch(); f",
        "__import__('pathlib').Path({path!r}).touch()",
        "f.tofile({path!r})",
        "[open({path!r}, 'w') for x in [1]]",
        "(lambda: open({path!r}, 'w'))()",
        "rule(f > 0, lambda w: w.tofile({path!r}))",
        "rule(f > 0, lambda w: open({path!r}, 'w'))",
        "erode(f, border=f'{{open({path!r}, \"w\")}}')",
    ],
)
def test_text_never_runs_as_python(tmp_path, form):
    with pytest.raises(InputError):
        value(form.replace("{{open({path!r}", '{{open("{path}"').format(path=str(tmp_path / "x")))
    assert not list(tmp_path.iterdir())


def test_a_lowering_takes_the_arguments_of_its_golden_function():
    for operator in OPERATORS.values():
        assert operator.summary
        if not operator.host:
            *_, last = parse(call(operator.name)).calls
            inspect.signature(lowering_of(operator.name)).bind(None, **last.arguments)


def test_a_declaration_gives_every_argument_a_role():
    with pytest.raises(TypeError, match="erode and its function disagree on B, border, grid, hei"):
        hardware(golden.erode, f=Role.IMAGE)


def test_the_reference_page_is_current():
    page = Path(__file__).parents[3] / "docs/operators.md"
    assert page.read_text() == reference_page() + "\n", "run: make docs"


def test_an_even_element_matches_scikit_image_with_the_documented_origin():
    f = np.random.default_rng(0).integers(0, 256, (12, 12), np.uint8)
    theirs = morphology.erosion(f, np.ones((4, 4)), mode="ignore")
    same = run("erode(f, element([[1] * 4] * 4, origin=(1, 1)))", f, on="golden")
    np.testing.assert_array_equal(same.image, theirs)
    ours = run("erode(f, rect(4, 4))", f, on="golden")
    np.testing.assert_array_equal(ours.image[1:, 1:], theirs[:-1, :-1])


def test_the_language_loads_no_hardware():
    code = "import sys, morphpipe.language.masks; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"amaranth", "morphpipe.hdl", "morphpipe.lowering"}.intersection(loaded)
