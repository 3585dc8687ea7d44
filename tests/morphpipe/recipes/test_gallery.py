import re
from pathlib import Path

import pytest
from PIL import Image

from morphpipe.recipes import gallery
from morphpipe.recipes.catalogue import RECIPES

DOCS = Path(__file__).parents[3] / "docs"
LIGHTING = RECIPES["uneven-lighting"]


def test_the_gallery_has_a_page_and_its_pictures(command, monkeypatch):
    monkeypatch.setattr(gallery, "RECIPES", {"uneven-lighting": LIGHTING})
    assert command("recipe", "--gallery", "out", "--on", "golden")[:2] == (0, "out/gallery.md\n")
    page = Path("out/gallery.md").read_text("utf-8")
    assert LIGHTING.text in page and "Run on the golden model." in page
    assert re.findall(r"\]\((gallery/.*)\)", page) == ["gallery/uneven-lighting.png"]
    assert Image.open("out/gallery/uneven-lighting.png").width > 1000


@pytest.mark.xdist_group("video")
def test_a_host_step_of_a_comparison_is_not_the_recipes():
    outcome, summary = LIGHTING.run(LIGHTING.scene().image, {"on": "rtl"})
    assert "histogram_threshold(f)" in outcome.results
    assert summary == "on rtl, core video, 0 mismatches"


def test_a_file_in_the_way_is_refused(command):
    Path("out").touch()
    status, _, err = command("recipe", "--gallery", "out", "--on", "golden")
    assert status == 2 and "cannot make out/gallery" in err


@pytest.mark.parametrize("name", RECIPES)
def test_the_manual_shows_each_recipe_as_it_is(name):
    page, recipe = (DOCS / "gallery.md").read_text("utf-8"), RECIPES[name]
    section = page.split(f"\n## {name}\n")[1].split("\n## ")[0]
    assert f"Picture: {recipe.credit}. Run on rtl, core video, 0 mismatches" in section
    assert recipe.script or recipe.text in section, "run morphpipe recipe --gallery docs"
    assert (DOCS / "gallery" / f"{name}.png").stat().st_size < 200_000
