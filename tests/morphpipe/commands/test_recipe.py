import runpy
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import morphpipe.recipes
from morphpipe.recipes.catalogue import RECIPES


def test_every_shipped_program_is_listed(command):
    status, out, _ = command("recipe")
    shipped = {path.stem for path in Path(morphpipe.recipes.__file__).parent.glob("*.morph")}
    assert status == 0
    assert {line.split()[0] for line in out.splitlines()} == shipped | {"photograph", "sizes"}


def test_a_printed_recipe_runs_as_a_program_file(command):
    scene = RECIPES["circuit-board"].scene()
    np.save("f.npy", scene.image)
    Path("mine.morph").write_text(command("recipe", "circuit-board")[1])
    assert command("run", "@mine.morph", "f.npy", "-o", "out.npy", "--on", "golden")[0] == 0
    assert np.array_equal(np.load("out.npy") > 0, scene.truth["small"])


@pytest.mark.parametrize("name", ["photograph", "sizes"])
def test_a_printed_script_runs_with_its_edits(command, monkeypatch, name):
    np.save("f.npy", RECIPES["sizes"].scene().image[:40, :40])
    Path("mine.py").write_text(command("recipe", name)[1].replace('"input"', '"my title"'))
    monkeypatch.setattr("sys.argv", ["mine.py", "f.npy", "-o", "fig.svg", "--on", "golden"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_path("mine.py", run_name="__main__")
    assert stop.value.code == 0
    assert "my title" in Path("fig.svg").read_text()


def test_stated_bits_are_trusted_on_a_dark_image(command):
    np.save("f.npy", np.full((4, 4), 300, np.uint16))
    run = ("recipe", "cracks", "f.npy", "-o", "fig.png", "--on", "golden")
    assert "scaled from 9 bits" in command(*run)[2]
    assert "scaled from 12 bits" in command(*run, "--bits", 12)[2]


def test_the_figure_comes_with_the_picture_s_credit(command):
    status, out, _ = command("recipe", "thin-text", "-o", "fig.png", "--on", "golden")
    assert status == 0 and "sample:text (Wikipedia, public domain)" in out
    assert Image.open("fig.png").width > 1000


def test_a_deep_image_gives_the_figure_of_its_8_bit_form(command):
    f = RECIPES["valleys"].scene().image[:40]
    np.save("8.npy", f)
    np.save("12.npy", np.rint(f * (4095 / 255)).astype(np.uint16))
    assert command("recipe", "valleys", "8.npy", "-o", "8.png", "--on", "golden")[::2] == (0, "")
    status, _, err = command("recipe", "valleys", "-o", "12.png", "--on", "golden", "12.npy")
    assert status == 0 and "scaled from 12 bits to 8" in err
    assert np.array_equal(Image.open("8.png"), Image.open("12.png"))


@pytest.mark.parametrize("name", RECIPES)
def test_an_image_with_nothing_in_it_still_gives_a_figure(command, name):
    np.save("f.npy", np.ones((1, 2), bool))
    Image.new("RGB", (2, 1), "red").save("f.png")
    images = ["f.png" if RECIPES[name].reads_colour else "f.npy"]
    images += ["-g", "f.npy"] * RECIPES[name].needs_reference
    assert command("recipe", name, *images, "-o", "fig.svg", "--on", "golden")[::2] == (0, "")
    assert "<svg" in Path("fig.svg").read_text()


def test_a_recipe_takes_the_users_colour_picture_and_reference(command):
    colour, pair = RECIPES["by-colour"].scene(), RECIPES["changes"].scene()
    for name, image in {
        "c.png": colour.image,
        "f.png": pair.image,
        "g.png": pair.reference,
    }.items():
        Image.fromarray(image).save(name)
    for name, images in {"by-colour": ["c.png"], "changes": ["f.png", "-g", "g.png"]}.items():
        assert command("recipe", name, *images, "-o", "mine.png", "--on", "golden")[::2] == (0, "")
        command("recipe", name, "-o", "own.png", "--on", "golden")
        assert np.array_equal(Image.open("mine.png"), Image.open("own.png"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("crack", "did you mean cracks?"),
        ("zzz -o a.png", "'morphpipe recipe' lists them"),
        ("-o a.png", "needs a recipe"),
        ("cracks f.png", "add -o PNG"),
        ("cracks f.png -o f.png", "also an input"),
        ("cracks missing.png -o a.png", "missing.png"),
        ("cracks -o a.npy", "not a format for figures"),
        ("cracks -o a.png --core classic", "use --core video"),
        ("changes f.png -o a.png", "add -g IMAGE"),
        ("cracks f.png -g g.png -o a.png", "a recipe that compares two"),
        ("cracks --gallery docs", "leave out NAME"),
    ],
)
def test_bad_usage_gets_one_line(command, arguments, words):
    status, out, err = command("recipe", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err
    assert not list(Path().iterdir())
