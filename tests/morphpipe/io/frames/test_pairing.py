import os
from pathlib import Path

import numpy as np
import pytest
import tifffile

from morphpipe.errors import InputError
from morphpipe.io.frames import Fault, open_source
from morphpipe.io.frames.pairing import Pairs, match_names


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("img img2 img10", "img_mask img2_mask img10_mask"),
        ("img img2", "mask-img mask-img2"),
        ("b_raw a_raw", "b a"),
        ("A1 b2", "a01 B02"),
        ("t000 t001 t002", "man_seg000 man_seg001 man_seg002"),
        ("A02_ch1_s1 A01_ch1_s2 A01_ch1_s1", "A02_ch2_s1 A01_ch2_s2 A01_ch2_s1"),
        ("ctl_dapi ctl2_dapi drug_x_dapi", "ctl_gfp ctl2_gfp drug_x_gfp"),
        ("p1/a p2/a", "p1/a_cp_masks p2/a_cp_masks"),
    ],
)
def test_names_that_answer_to_each_other(ours, theirs):
    ours, theirs = ours.split(), theirs.split()
    assert match_names(ours, theirs[::-1]) == [[k] for k in reversed(range(len(ours)))]


def test_a_missing_partner_shifts_nothing():
    assert match_names(["a", "b", "c"], ["a_mask", "c_mask", "d_mask"]) == [[0], [], [1]]
    assert match_names(["x1", "x2", "x3"], ["m1", "m3"]) == [[0], [], [1]]
    assert match_names(["img"], ["img2_mask", "img_mask"]) == [[1]]


def test_names_without_a_clue_or_with_a_doubtful_one():
    assert match_names(["cat", "dog"], ["m1", "m2"]) is None
    assert match_names(["img"], ["img2_mask"]) is None
    with pytest.raises(InputError, match="nothing answers to x3"):
        match_names(["x1", "x2", "x3"], ["m0", "m1", "m2"])


@pytest.fixture
def pairs(tmp_path, monkeypatch):
    """Writes files whose frames have one level each, and gives the levels or faults as paired."""
    monkeypatch.chdir(tmp_path)

    def call(files, *sources, recursive=False):
        for name, levels in files.items():
            os.makedirs(os.path.dirname(name), exist_ok=True)
            if levels is None:
                Path(name).write_text("broken")
            else:
                stack = np.multiply.outer(levels, np.ones((5, 5))).astype(np.uint8)
                tifffile.imwrite(name, stack, photometric="minisblack")
        *f, g = (open_source(name, recursive=recursive) for name in sources or "fg")
        return [
            tuple(x and (str(x) if isinstance(x, Fault) else x.picture.pixels[0, 0]) for x in pair)
            for pair in Pairs(f, g)
        ]

    return call


def test_two_folders_pair_by_name(pairs, caplog):
    files = {"f/img.tif": 1, "f/img2.tif": 2, "g/img_mask.tif": 11, "g/img2_mask.ome.tif": 12}
    assert pairs(files) == [(1, 11), (2, 12)] and not caplog.messages
    assert pairs({}, "f/img2.tif", "f/img.tif", "g") == [(2, 12), (1, 11)]
    (_, (fault, _), last) = pairs({"f/img1.tif": 3, "g/img7_mask.tif": 17})
    assert "f/img1.tif has no one partner" in fault and last == (2, 12)
    assert caplog.messages == ["no image goes with g/img7_mask.tif"]


def test_without_a_clue_by_position_with_a_notice(pairs, caplog):
    assert pairs({"f/cat.tif": 1, "f/dog.tif": 2, "g/1.tif": 3, "g/2.tif": 4}) == [(1, 3), (2, 4)]
    assert "paired by position" in caplog.text


def test_stacks_pair_with_a_stack_an_image_or_their_numbered_frames(pairs):
    files = {f"f/{name}.tif": [1, 2] for name in ("a", "a2", "b", "c")}
    files |= {"g/a-000000.tif": 3, "g/a-000001.tif": 4, "g/a2.tif": 5}
    *found, (fault, _) = pairs(files | {"g/b.tif": [6, 7], "g/c.tif": [1, 2, 3]})
    assert found == [(1, 3), (2, 4), (1, 5), (2, 5), (1, 6), (2, 7)]
    assert "c.tif has 2 frames and g/c.tif has 3" in fault


def test_a_refused_stack_takes_its_partners_with_it(pairs):
    os.mkdir("f")
    np.save("f/a.npy", np.full((2, 5, 5), 0.5))
    assert pairs({"f/b.tif": 1, "g/all.tif": [5, 6, 7]}, "f", "g/all.tif")[1:] == [(1, 7)]


def test_subfolders_pair_too_and_a_loop_of_links_ends(pairs):
    files = {"f/p10/a.tif": 1, "f/p2/a.tif": 2, "f/z.tif": 3, "f/.hidden/a.tif": 9}
    files |= {"g/p10/a_m.tif": 4, "g/p2/a_m.tif": 5, "g/z_m.tif": 6}
    os.makedirs("f/p2")
    os.symlink("..", "f/p2/up")
    assert pairs(files, recursive=True) == [(3, 6), (2, 5), (1, 4)]
