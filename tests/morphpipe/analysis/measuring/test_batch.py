import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import morphpipe
from morphpipe.io.images import Calibration, Picture

DOTS = np.zeros((5, 30), np.uint8)
DOTS[2, ::2] = np.arange(100, 115)


def test_the_table_goes_into_pandas_and_to_a_file(tmp_path):
    calibrated = Picture(DOTS, 8, Calibration(2, 2, "mm"))
    table = morphpipe.measure("f > 112", np.array([DOTS, DOTS + 1]), calibrated)
    frame = pd.DataFrame(table)
    assert (table.count, frame["frame"].tolist()) == (7, [0, 0, 1, 1, 1, 0, 0])
    assert frame["mean"].tolist() == [113, 114, 113, 114, 115, 113, 114]
    np.testing.assert_array_equal(frame["area_mm2"], [np.nan] * 5 + [4, 4])
    table.save(tmp_path / "t.csv")
    saved = pd.read_csv(tmp_path / "t.csv").astype({"touches_edge": bool})
    pd.testing.assert_frame_equal(saved, frame, check_dtype=False)


def test_an_empty_table_keeps_its_columns():
    frame = pd.DataFrame(morphpipe.measure("f > 200", DOTS))
    assert frame.empty and "perimeter" in frame


def test_pandas_is_not_imported():
    code = "import sys, morphpipe; morphpipe.measure; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"False"


def test_options_reach_the_reader_and_the_program():
    program = "level = setting(1)\n(f > level) & (g > 0)"
    options = {"value_range": (0, 1), "bits": 8, "settings": {"level": 110}}
    table = morphpipe.measure(program, DOTS / 255, g=DOTS < 113, **options)
    assert table["max"].tolist() == [111, 112]


def test_faults_are_listed_unless_nothing_is_left(tmp_path, caplog):
    table = morphpipe.measure("f > 0", tmp_path / "no.png", DOTS)
    assert table.count == 15 and table.faults == caplog.messages and "no.png" in table.faults[0]
    with pytest.raises(morphpipe.InputError, match="--range"):
        morphpipe.measure("f > 0", DOTS / 255)
    with pytest.raises(morphpipe.InputError, match="connectivity is 5"):
        morphpipe.measure("f > 0", DOTS, connectivity=5)


def test_the_table_shows_itself(tmp_path):
    morphpipe.write_image(tmp_path / "<b>.png", DOTS)
    table = morphpipe.measure("f > 0", tmp_path)
    page = table._repr_html_()
    assert page.count("<tr>") == 11 and "15 objects" in page and "&lt;b&gt;.png" in page
    assert repr(table).splitlines()[0].split() == list(table)
