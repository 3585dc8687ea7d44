"""The second promise: files that users saved with the release open whole."""

import json
import pickle
import tomllib

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster

import morphpipe
from morphpipe import golden
from morphpipe.backends.processor.core_files import load_core
from tests.promises.stored import PROGRAMS, RELEASE, picture


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_version_1_compiled_program_gives_the_pixels_that_it_gave(name):
    program = morphpipe.load_program(RELEASE / f"{name}.mpc")
    assert (program.source, program.core.name) == (PROGRAMS[name][0], "classic")
    inputs = [picture(seed) for seed in range(len(program.binary_inputs))]
    result = morphpipe.run(program, *inputs, on="rtl")
    expected = json.loads((RELEASE / "results.json").read_text())[name]
    assert result.image.astype(int).tolist() == expected
    assert result.report["mismatches"] == 0


@pytest.mark.parametrize("name", PROGRAMS)
def test_such_a_program_is_saved_again_as_version_1(name, tmp_path):
    """Hosts that were built with the exported C runner read no other version."""
    morphpipe.save_program(morphpipe.load_program(RELEASE / f"{name}.mpc"), tmp_path / "again.mpc")
    assert (tmp_path / "again.mpc").read_bytes() == (RELEASE / f"{name}.mpc").read_bytes()


def test_a_core_file():
    core = load_core(RELEASE / "core.toml")
    for key, value in tomllib.loads((RELEASE / "core.toml").read_text()).items():
        assert getattr(core, key) == (tuple(value) if key == "features" else value)


def test_a_hierarchy_that_segment_saved_can_be_cut_and_matches_a_new_one():
    labels, basins, linkage = (
        np.load(RELEASE / f"{n}.npy") for n in ("labels", "basins", "linkage")
    )
    levels = golden.hierarchy(picture(), "dynamics")
    np.testing.assert_array_equal(levels.basins, basins)
    np.testing.assert_array_equal(levels.linkage(), linkage)
    np.testing.assert_array_equal(levels.cut(5), labels)
    level = levels.values[4]
    clusters = fcluster(linkage, level - 0.5, "distance")[basins - 1]
    regions = levels.cut(level=level)
    pairs = set(zip(clusters.flat, regions.flat, strict=True))
    assert len(pairs) == clusters.max() == regions.max() > 1


def test_a_pickled_hierarchy():
    old, new = (
        pickle.loads((RELEASE / "hierarchy.pickle").read_bytes()),
        golden.hierarchy(picture()),
    )
    np.testing.assert_array_equal(old.cut(5), np.load(RELEASE / "labels.npy"))
    np.testing.assert_array_equal(old.linkage(), np.load(RELEASE / "linkage.npy"))
    np.testing.assert_array_equal(old.saliency, new.saliency)
