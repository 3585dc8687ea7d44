"""The second promise: files that users saved with the release open whole."""

import pickle
import tomllib

import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster

import morphpipe
from morphpipe import golden
from morphpipe.backends.processor.core_files import load_core
from tests.promises.stored import (
    FIRST_PROGRAMS,
    MIXED_PROGRAMS,
    PROGRAMS,
    RELEASES,
    each_of,
    picture,
    recorded,
)

FILES = [release / f"{name}.mpc" for release in RELEASES for name in recorded("results", release)]
COMPILED = pytest.mark.parametrize("path", FILES, ids=lambda p: f"{p.parent.name}-{p.stem}")


@COMPILED
def test_a_compiled_program_gives_the_pixels_that_it_gave(path):
    program, mixed = morphpipe.load_program(path), path.stem in MIXED_PROGRAMS
    assert path.read_bytes()[8] == (2 if mixed else 1)
    assert program.source == (PROGRAMS | FIRST_PROGRAMS | MIXED_PROGRAMS)[path.stem][0]
    assert program.core.name == ("custom" if mixed else "classic")
    inputs = [picture(seed) for seed in range(len(program.binary_inputs))]
    result = morphpipe.run(program, *inputs, on="rtl")
    assert result.image.astype(int).tolist() == recorded("results", path.parent)[path.stem]
    assert result.report["mismatches"] == 0


@COMPILED
def test_such_a_program_is_saved_again_in_its_own_version(path, tmp_path):
    """Hosts that were built with the exported C runner read no later version."""
    morphpipe.save_program(morphpipe.load_program(path), tmp_path / "again.mpc")
    assert (tmp_path / "again.mpc").read_bytes() == path.read_bytes()


@each_of(RELEASES)
def test_a_core_file(release):
    core = load_core(release / "core.toml")
    for key, value in tomllib.loads((release / "core.toml").read_text()).items():
        assert getattr(core, key) == (tuple(value) if key == "features" else value)


@each_of(RELEASES)
def test_a_hierarchy_that_segment_saved_can_be_cut_and_matches_a_new_one(release):
    labels, basins, linkage = (
        np.load(release / f"{n}.npy") for n in ("labels", "basins", "linkage")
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


@each_of(RELEASES)
def test_a_pickled_hierarchy(release):
    old, new = (
        pickle.loads((release / "hierarchy.pickle").read_bytes()),
        golden.hierarchy(picture()),
    )
    np.testing.assert_array_equal(old.cut(5), np.load(release / "labels.npy"))
    np.testing.assert_array_equal(old.linkage(), np.load(release / "linkage.npy"))
    np.testing.assert_array_equal(old.saliency, new.saliency)
