import numpy as np
import pytest

import morphpipe
from morphpipe.errors import InputError
from morphpipe.language import evaluate, parse

F, G = np.random.default_rng(0).integers(0, 256, (2, 9, 30), np.uint8)
f, g = F.astype(int), G.astype(int)


def value(text, images=(F, G)):
    return evaluate(parse(text), images, 8)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("f * 3 // 2", f * 3 // 2),
        ("3 * f // 4", f * 3 // 4),
        ("3 * (f // 4)", f // 4 * 3),
        ("f << 3 >> 4", f >> 1),
        ("f * 1.25", (5 * f + 2) // 4),
        ("f * (1 << 2) / 8", (f + 1) // 2),
        ("bright = f * 3\nbright // 2", np.minimum(f * 3, 255) // 2),
        ("(f > 100) * 255", (f > 100) * 255),
        ("abs(f - g)", abs(f - g)),
        ("abs(100 - f) + abs(-3)", abs(100 - f) + 3),
        ("(f + g) // 2", (f + g) // 2),
        ("(f + g) >> 1", (f + g) // 2),
        ("(f + 1) // 2 * 3", (f + 1) // 2 * 3),
        ("(f // 2 + g) // 2", (f // 2 + g) // 2),
        ("(f + g) * 2", (f + g) * 2),
        ("(f - g) // 4", (f - g) // 4),
        ("on = setting(0)\nwhere(on, f, g)", g),
        ("where(7, f, g)", f),
        ("mode = setting(2)\nwhere(mode == 1, f, where(1 < mode < 3, g, 0))", g),
        ("on = setting(1)\nf - where(on, 10, 20)", f - 10),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_values(text, exact):
    np.testing.assert_array_equal(value(text), exact.clip(0, 255).astype(np.uint8), strict=True)


def test_the_forms_act_on_each_channel_of_a_colour():
    colour, lead = np.dstack([F, G, ~F]), "a = rgb(red(f), green(f), blue(f))\nb = rgb(255, g, 0)\n"
    a, b = colour.astype(int), np.dstack([0 * g + 255, g, 0 * g])
    forms = {"(a + b) // 2": (a + b) // 2, "abs(a - b)": abs(a - b), "b * 3 // 4": b * 3 // 4}
    for text, exact in forms.items():
        assert np.array_equal(value(lead + text, [colour, G]), exact), text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (text, "the sum would saturate before it is divided")
            for text in (
                *("(f + g) // 4", "(f + g) / 2", "(f + g) * 0.5", "(f + g) * 3 >> 2"),
                *("(f + g + f) // 2", "(f * 3 + g) // 2", "(f + g - 9) // 2", "s = f + g\ns // 2"),
            )
        ),
        ("abs(f)", r"as in abs\(f - g\)"),
        ("d = f - g\nabs(d)", r"as in abs\(f - g\)"),
        ("abs(f, g)", r"write abs\(f - g\)"),
        ("f * (g > 1)", r"where\(mask, f, 0\)"),
        ("255 // f", "takes an image and then a number"),
        ("f // 0", "give one that is above 0"),
        ("f * -1", "~f"),
        ("f << 99", "from 0 to 32"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_a_circuit_takes_a_setting_as_a_factor_but_not_as_a_divisor():
    assert morphpipe.circuit("gain = setting(20)\nf * gain // 16").plan.settings
    with pytest.raises(InputError, match="the setting n is used in the >> of an image in line 2"):
        morphpipe.circuit("n = setting(2)\nf >> n")


@pytest.mark.parametrize("name", ["mean", "red", "hue", "abs", "region", "rgb", "average"])
def test_a_programs_own_name_wins_over_an_operator(name):
    assert np.array_equal(value(f"{name} = minimum(f, g)\n{name} + 0"), np.minimum(F, G))
    assert np.array_equal(value(f"{name} = setting(9)\nf > {name}"), F > 9)
    assert np.array_equal(evaluate(parse(f"f > {name}", names={name: 9}), [F], 8), F > 9)
