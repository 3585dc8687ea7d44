from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from morphpipe.running import on_processor

video = pytest.mark.xdist_group("video")

# On a ground of 10: a square of radius 1 at 110, and one of radius 3 at 60 with a tail of 4 pixels.
F = np.full((15, 26), 10, np.uint8)
F[4:7, 3:6], F[4:11, 10:17], F[7, 17:21] = 110, 60, 60
VOLUMES = [3900 + bright for bright in (3550, 3350, 2450, 2450, 0)]


@pytest.fixture
def sieve(command):
    def call(options="", f=F, on="golden"):
        np.save("f.npy", f)
        return command(
            "granulometry", "f.npy", "--sizes", 4, "-o", "t.csv", "--on", on, *options.split()
        )

    return call


def table():
    header, *rows = (line.split(",") for line in Path("t.csv").read_text().splitlines())
    return dict(zip(header, np.array(rows, int).T.tolist(), strict=True))


@pytest.mark.parametrize("on", ["golden", pytest.param("rtl", marks=video)])
def test_the_table_has_the_volumes_and_what_each_size_holds(sieve, on):
    status, out, _ = sieve(on=on)
    assert status == 0 and f"on {on}: the spectrum peaks at size 3" in out
    assert table() == {
        "size": [0, 1, 2, 3, 4],
        "volume": VOLUMES,
        "spectrum": [200, 900, 0, 2450, 0],
    }
    assert np.ptp(Image.open("t-plot.png").convert("L")) > 200


@video
@pytest.mark.parametrize(
    ("options", "f", "spectrum"),
    [
        ("--threshold 30", F, [4, 9, 0, 49, 0]),
        ("--threshold 60", F, [0, 9, 0, 0, 0]),
        ("--threshold auto --by reconstruction", F, [0, 9, 0, 53, 0]),
        ("--by closing", F < 30, [4, 9, 0, 49, 0]),
        ("--threshold 0", F > 30, [4, 9, 0, 49, 0]),
    ],
)
def test_binary_images_give_areas(sieve, options, f, spectrum):
    assert sieve(options, f, "rtl")[0] == 0
    assert list(table()) == ["size", "area", "spectrum"] and table()["spectrum"] == spectrum


def test_discs_agree_with_scipy_on_a_deep_image(sieve):
    f = np.pad(np.random.default_rng(0).integers(0, 65536, (20, 20), np.uint16), 6)
    assert sieve("--family disk --figure chosen.svg", f)[0] == 0
    discs = (np.hypot(*np.ogrid[-r : r + 1, -r : r + 1]) <= r for r in range(5))
    assert table()["volume"] == [ndimage.grey_opening(f, footprint=disc).sum() for disc in discs]
    assert {path.name for path in Path().iterdir()} == {"f.npy", "t.csv", "chosen.svg"}


@video
@pytest.mark.parametrize(
    ("options", "field"), [("", "volume"), ("--threshold 30", "area"), ("", "plane")]
)
def test_a_wrong_counter_or_pixel_fails_and_writes_nothing(sieve, monkeypatch, options, field):
    execute = on_processor.execute

    def faulty(*arguments):
        outcome = execute(*arguments)
        setattr(outcome, field, getattr(outcome, field) + 1)
        return outcome

    monkeypatch.setattr(on_processor, "execute", faulty)
    status, _, err = sieve(options, on="rtl")
    assert status == 1 and ("390 pixels" if field == "plane" else "has a count of") in err
    assert [path.name for path in Path().iterdir()] == ["f.npy"]


def test_a_table_down_a_pipe_gets_no_plot(sieve):
    status, out, err = sieve("-o /dev/null")
    assert (status, out) == (0, "") and "figure" not in err and "peaks" in err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sizes 0", "--sizes"),
        ("--sizes 127", "126"),
        ("--threshold 255", "from 0 to 254, or auto"),
        ("--threshold=-1", "from 0 to 254, or auto"),
        ("--figure t.csv", "another output"),
        ("--figure plot.gif", "not a format for figures"),
        ("-o f.npy", "also an input"),
        ("-o nowhere/t.csv", "nowhere"),
        ("--family hexagon --grid square", "hex"),
    ],
)
def test_bad_options_get_one_line(sieve, options, words):
    status, _, err = sieve(options)
    assert (status, err.count("\n")) == (2, 1) and words in err
    assert [path.name for path in Path().iterdir()] == ["f.npy"]
