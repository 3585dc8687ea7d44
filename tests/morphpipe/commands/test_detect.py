import csv

import numpy as np
import pytest
from PIL import Image

from morphpipe.analysis.detection import phantom
from morphpipe.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def selected():
    with open("t.csv") as file:
        return [row for row in csv.DictReader(file) if row["selected"] == "1"]


def test_a_binary_image_gets_an_overlay():
    np.save("f.npy", np.pad(np.ones((30, 30), bool), 15))
    assert main(["detect", "f.npy", "-o", "t.csv", "--overlay", "o.png"]) == 0
    assert Image.open("o.png").width > 60


def test_table_labels_and_overlay(capsys):
    truth = phantom(3)
    Image.fromarray(truth.image).save("f.png")
    assert main(["detect", "f.png", "-o", "t.csv", "--overlay", "o.png", "--labels", "l.npy"]) == 0
    assert "not for diagnosis" in capsys.readouterr().err
    (row,) = selected()
    assert truth.score([(float(row["row"]), float(row["column"]))]) == (1, 0)
    assert np.count_nonzero(np.load("l.npy") == int(row["label"])) == int(row["area"])
    assert (255, 140, 0) in {colour[:3] for _, colour in Image.open("o.png").getcolors(1 << 20)}


def test_printed_rules_can_be_edited(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["detect", "--print-rules"])
    strands = '[rules."long, thin"]\nelongation = { min = 5 }\n'
    (tmp_path / "r.toml").write_text(capsys.readouterr().out + strands)
    assert main(["detect", "phantom:3", "-o", "t.csv", "--rules", "r.toml"]) == 0
    assert {row["rule"] for row in selected()} == {"round", "long, thin"}


def test_a_blank_image_gives_an_empty_table():
    np.save("f.npy", np.zeros((9, 9), np.uint8))
    assert main(["detect", "f.npy", "-o", "t.csv", "--overlay", "o.png"]) == 0
    assert selected() == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["phantom:x"], "as in phantom:7"),
        (["phantom:1", "--rules", "r.toml"], "cannot read r.toml"),
    ],
)
def test_refusals_write_nothing(tmp_path, capsys, arguments, message):
    assert main(["detect", *arguments, "-o", "t.csv"]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
