import inspect
import subprocess
import sys

import numpy as np
import pytest

from morphpipe import golden
from morphpipe.golden import flooding
from morphpipe.golden.checks import as_image, resolve_connectivity, top_of
from tests.golden.definitions import row, same

GREY = row(1, 70, 3)

# fmt: off
REFUSALS = [
    (lambda: as_image(np.zeros((2, 2))), "float64.*astype"),
    (lambda: as_image([[1, 2]]), "int64.*astype"),
    (lambda: as_image(np.zeros((2, 2), np.uint32)), "uint32.*astype"),
    (lambda: as_image(np.zeros((2, 2, 3), np.uint8)), "one channel"),
    (lambda: as_image(np.zeros(4, np.uint8)), "2-D"),
    (lambda: as_image(np.zeros((0, 4), np.uint8)), "empty"),
    (lambda: as_image([[1], [1, 2]]), "unequal"),
    (lambda: as_image(GREY, 6), "holds 70, above 63.*depth of 7"),
    (lambda: as_image(GREY, 12), "cannot hold 12 bits"),
    (lambda: as_image(GREY, 0), "from 1 to 16"),
    (lambda: resolve_connectivity(5), "4, 6 or 8"),
    (lambda: resolve_connectivity(8, "hex"), "does not exist on the hex grid"),
    (lambda: resolve_connectivity(6, "square"), "does not exist on the square grid"),
    (lambda: golden.square(10**9), "from 0 to 127"),
    (lambda: golden.disk(-1), "radius of disk"),
    (lambda: golden.cross(1.5), "whole number"),
    (lambda: golden.rect(0, 3), "height of rect"),
    (lambda: golden.line(10**9, 0), "from 1 to 255"),
    (lambda: golden.line(5, float("nan")), "number of degrees"),
    (lambda: golden.element([[0]]), "empty"),
    (lambda: golden.element([[1, 2]]), "heights="),
    (lambda: golden.element([[1], [1, 1]]), "unequal"),
    (lambda: golden.element([[1]], origin=(0, 128)), "more than 127"),
    (lambda: golden.element([[1]], origin=3), "row, column"),
    (lambda: golden.element(np.broadcast_to(True, (10**6, 10**6))), "within 255"),
    (lambda: golden.erode(GREY, 3), r"square\(1\)"),
    (lambda: golden.erode(GREY, grid="round"), '"square" or "hex"'),
    (lambda: golden.erode(GREY, golden.hexagon(1), grid="square"), "--grid hex"),
    (lambda: golden.erode(GREY, border=256), "from 0 to 255"),
    (lambda: golden.erode(GREY, border="mirror"), "replicate"),
    (lambda: golden.erode(GREY, heights=[[1, 2]]), "one height for each"),
    (lambda: golden.erode(GREY, heights=0.5), "whole numbers"),
    (lambda: golden.erode(GREY, heights=10**30), "whole numbers"),
    (lambda: golden.volumic_erode(GREY, np.ones((5, 5))), "up to 3 rows"),
    (lambda: golden.volumic_erode(GREY, [0] * 7, grid="square"), "hexagonal"),
    (lambda: golden.rank(GREY, golden.cross(1), 5), "from -5 to 4"),
    (lambda: golden.add(GREY, GREY.T), "one size"),
    (lambda: golden.add(GREY, 0.5), "whole number"),
    (lambda: golden.add(1, 2), "an image"),
    (lambda: golden.where(GREY > 1, GREY, 256), "from 0 to 255"),
    (lambda: golden.lookup(GREY, [1, 2]), "256 entries"),
    (lambda: golden.lookup(GREY, [256] * 256), "from 0 to 255"),
    (lambda: golden.thinning(GREY, "Z"), "L, M, C, D, E"),
    (lambda: golden.thinning(GREY, "L", -1), "0 or more"),
    (lambda: golden.rule(GREY, [0] * 512), "threshold it"),
    (lambda: golden.rule_table([0] * 512, "hex"), "128 on the hexagonal"),
    (lambda: golden.rule_table([2] * 512), "0 and 1"),
    (lambda: golden.rule_table(lambda window: window), "True or False"),
    (lambda: golden.reconstruct(GREY, GREY.T), "one size"),
    (lambda: golden.gommette(GREY, golden.hexagon(1), connectivity=8), "connectivity 6"),
    (lambda: golden.h_maxima(GREY, -1), "0 or more"),
    (lambda: golden.granulometry(GREY, 3, "erosion"), "opening, closing"),
    (lambda: golden.granulometry(GREY, 3, family="star"), "square, cross"),
    (lambda: golden.skeleton_residue(GREY, 1, "sum"), "difference, maragos"),
    (lambda: golden.from_skeleton_residues([]), "no residues"),
    (lambda: golden.decomposition_filter(GREY, 5), "a level for each size"),
]
# fmt: on


@pytest.mark.parametrize(("call", "words"), REFUSALS, ids=[words for _, words in REFUSALS])
def test_bad_input_gets_one_line_with_a_remedy(call, words):
    with pytest.raises(ValueError, match=words) as refusal:
        call()
    assert "; " in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_images_come_in_a_standard_form():
    same(as_image(np.array([[1, 300]], ">u2")), np.array([[1, 300]], np.uint16))
    same(as_image(row(0, 255).view(bool)).view(np.uint8), row(0, 1))


def test_defaults():
    assert [top_of(GREY), top_of(GREY, 7), top_of(GREY > 0, 8)] == [255, 127, 1]
    assert top_of(GREY.astype(np.uint16)) == 65535
    assert [resolve_connectivity(None, grid) for grid in (None, "square", "hex")] == [8, 8, 6]


def test_the_public_names_include_flooding_and_have_a_one_line_definition():
    assert set(flooding.__all__) <= set(golden.__all__)
    for name in golden.__all__:
        assert "\n" not in inspect.getdoc(getattr(golden, name)).split("\n\n")[0], name


def test_small_images_load_no_heavy_library():
    script = (
        "import sys, numpy; from morphpipe import golden;"
        "golden.fill_holes(numpy.eye(9, dtype=bool));"
        "print(*{'numba', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
