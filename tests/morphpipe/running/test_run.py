"""`morphpipe.run` and the commands around it, as a user meets them."""

import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data, morphology

import morphpipe
from morphpipe.language.operators import OPERATORS
from morphpipe.running import on_processor

pytestmark = pytest.mark.xdist_group("video")
NOISE = np.random.default_rng(0).integers(0, 256, (21, 30), np.uint8)
TINY_CORE = "grey_cells = 1\nbinary_cells = 1\nlanes = 1\nfeatures = []\nfast = false\n"


def test_the_demo(command):
    program = "discriminant_top_hat(f, square(1), square(1), 20)"
    status, out, _ = command(
        "run", program, "sample:camera", "-o", "out.png", "--figure", "figure.png", "--json"
    )
    report, f = json.loads(out), data.camera()
    assert status == 0
    assert report["cycles"] > f.size / 4
    wanted = {"on": "rtl", "core": "video", "lanes": 4, "pixels": f.size, "passes": 1}
    assert report.items() >= {**wanted, "host_steps": [], "mismatches": 0}.items()
    hat = ndimage.grey_closing(f, 3, mode="nearest") - ndimage.grey_opening(f, 3, mode="nearest")
    np.testing.assert_array_equal(Image.open("out.png"), np.where(hat > 20, f, 0))
    assert Image.open("figure.png").width > Image.open("figure.png").height


def test_a_full_hd_pass_takes_four_pixels_a_clock():
    f = np.resize(data.camera(), (1080, 1920))
    report = morphpipe.run("where(erode(opening(f, square(2)) > 99), f, 0)", f).report
    assert (report["passes"], report["mismatches"]) == (1, 0)
    assert f.size / 4 < report["cycles"] <= 1.02 * f.size / 4


def test_sweeps_reconstruct_the_camera_in_twenty_passes():
    f = data.camera()
    result = morphpipe.run("h_reconstruct(f, 30)", f)
    expected = morphology.reconstruction(np.maximum(f, 30) - 30, f)
    np.testing.assert_array_equal(result.image, expected)
    assert result.report["passes"] <= 20


def test_host_steps_run_between_passes():
    result = morphpipe.run("erode(median(~f, square(2)))", NOISE)
    expected = ndimage.median_filter(~NOISE, 5, mode="nearest")
    np.testing.assert_array_equal(result.image, ndimage.minimum_filter(expected, 3))
    assert (result.report["host_steps"], result.report["passes"]) == (["median"], 2)


HOST_ARGUMENTS = {"n": "3", "v": "9", "h": "9", "regions": "5", "labels": "where(f > 99, 1, 2)"}


@pytest.mark.parametrize("name", [name for name, op in OPERATORS.items() if op.host])
def test_every_host_step_runs_in_a_program(name):
    parameters = OPERATORS[name].signature.parameters
    required = [key for key, value in parameters.items() if value.default is value.empty]
    known = {"f": "f > 240" if name == "skiz" else "f", "relief": "f", "markers": "f > 240"}
    given = [(known | HOST_ARGUMENTS)[key] for key in required]
    given += {"extinction_filter": ["count=3"], "correct_by_arcs": ["regions=4"]}.get(name, [])
    report = morphpipe.run(f"~{name}({', '.join(given)})", NOISE).report
    # One pass inverts the result, and another prepares an argument that is not just f.
    passes = 1 + any("f > " in argument for argument in given)
    steps = (["histogram_threshold"], 2) if name == "smoothed_threshold" else ([name], passes)
    assert (report["host_steps"], report["passes"], report["mismatches"]) == (*steps, 0)


def test_views_and_byte_orders():
    view = NOISE.astype(">u2").T[::2, ::-1]
    result = morphpipe.run("dilate(f)", view, depth=8)
    np.testing.assert_array_equal(result.image, ndimage.maximum_filter(view.astype(int), 3))
    assert result.image.dtype == np.uint16


def test_a_mismatch_is_reported_and_nothing_is_written(command, monkeypatch, tmp_path):
    lower = on_processor.lower

    def wrong_compiler(program, *rest):
        return lower(replace(program, calls=(), output=program.inputs[0]), *rest)

    monkeypatch.setattr(on_processor, "lower", wrong_compiler)
    np.save("in.npy", np.array([[1, 1, 7]], np.uint8))
    status, out, err = command("run", "erode(f)", "in.npy", "-o", "out.npy", "--json")
    assert (status, json.loads(out)["mismatches"]) == (1, 1)
    assert "gives 7 and the golden model 1 at row 0, column 2" in err
    assert "after pass 1," in err
    assert err.split()[-3:] == ["1", "1", "[7]"]
    assert not (tmp_path / "out.npy").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["erod(f)", "in.npy"], "did you mean erode"),
        (["granulometry(f, 3)", "in.npy"], "use 'morphpipe granulometry'"),
        (["erode(f", "in.npy"], "syntax error"),
        (["@missing.morph", "in.npy"], "missing.morph"),
        (["f", "missing.png"], "missing.png"),
        (["f", "out.png"], "out.png"),
        (["f + g", "in.npy"], "give a second"),
        (["f + g", "in.npy", "wide.npy"], "30x21 and 4097x1"),
        (["f", "in.npy", "in.npy", "in.npy"], "3 images"),
        (["f", "wide.npy", "--core", "video"], "4097 pixels wide and core 'video' takes 4096"),
        (["f", "deep.npy", "--core", "video"], "use --core deep"),
        (["f", "in.npy", "--core", "classic"], "--reduce"),
        (["f", "in.npy", "--depth", "6"], "6 bits cannot"),
        (["f", "in.npy", "--depth", "0"], "from 1 to 16"),
        (["f", "in.npy", "--core", "vido"], "unknown core"),
        (["f", "in.npy", "--core", "bad.toml"], "lanes is 3; give 1, 2, 4 or 8"),
        (["f", "in.npy", "--on", "gpu"], "invalid choice"),
        (["f", "in.npy", "--on", "board"], "--port"),
        (["f", "in.npy", "--on", "golden", "--waves", "w.vcd"], "only a simulation"),
        (["erode(f, hexagon(1))", "in.npy", "--grid", "square"], "--grid hex"),
    ],
)
def test_bad_input_gets_one_line_and_spares_the_output(command, tmp_path, arguments, message):
    np.save("in.npy", NOISE)
    np.save("wide.npy", np.zeros((1, 4097), np.uint8))
    np.save("deep.npy", np.full((2, 2), 999, np.uint16))
    (tmp_path / "bad.toml").write_text("lanes = 3")
    (tmp_path / "out.png").write_text("precious")
    status, out, err = command("run", *arguments, "-o", "out.png")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert (tmp_path / "out.png").read_text() == "precious"


def test_no_compiler(command, tmp_path, monkeypatch):
    monkeypatch.setenv("MORPHPIPE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    status, _, err = command("run", "f", "sample:camera", "-o", "out.png")
    assert (status, err.count("\n")) == (2, 1)
    assert "no C++ compiler" in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_program_and_core_files_from_windows(command, tmp_path, encoding):
    (tmp_path / "é p.morph").write_text("a = ~f  # é\na", encoding, newline="\r\n")
    (tmp_path / "my core.toml").write_text("lanes = 2\ndepth = 5\n", encoding, newline="\r\n")
    np.save("in.npy", NOISE)
    options = ("--core", "my core.toml", "--on", "golden", "--reduce", "--json")
    _, out, err = command("run", "@é p.morph", "in.npy", "-o", "out.npy", *options)
    assert json.loads(out)["lanes"] == 2
    assert "dropped the low 3 bits" in err
    np.testing.assert_array_equal(np.load("out.npy"), 31 - NOISE // 8)


def test_compile_then_run(command):
    np.save("in.npy", np.where(NOISE > 40, 255, 0).astype(np.uint8))
    assert command("compile", "dilate(~f)", "--binary", "-o", "p.mpc")[0] == 0
    assert command("run", "@p.mpc", "in.npy", "-o", "out.npy")[0] == 0
    assert np.load("out.npy").dtype == bool
    np.testing.assert_array_equal(np.load("out.npy"), ndimage.maximum_filter(NOISE <= 40, 3))
    status, _, err = command("run", "@p.mpc", "in.npy", "-o", "out.npy", "--core", "uhd")
    assert status == 2
    assert "compiled for core 'video'" in err


def test_explain(command):
    _, out, _ = command("explain", "area_opening(thinning(top_hat(f) > 20), 5)")
    for line in (
        "grey0 = INF of A over ###/###/###",
        "point = A - grey1",
        "threshold0 = point > 20",
        "repeat until no watched cell changes a pixel:",
        "binary7 = [thin by",
        "host step: area_opening(plane 0) -> plane 0",
    ):
        assert line in out


def test_help_and_operators(command, capsys):
    with pytest.raises(SystemExit):
        command("--help")
    assert "virtual-board" in capsys.readouterr().out
    assert "area_opening" in command("operators")[1]
    assert command("operators", "rank")[1].startswith("rank(f, B, k, *, border=None")


def test_a_reader_that_stops_early_gets_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "morphpipe", "operators"]
    done = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def start(tmp_path, output, *options):
    (tmp_path / "tiny.toml").write_text(TINY_CORE)
    np.save(tmp_path / "in.npy", NOISE)
    arguments = ["run", "erode(f)", "in.npy", "--core", "tiny.toml", "-o", output, *options]
    return subprocess.Popen(
        [sys.executable, "-m", "morphpipe", *arguments],
        cwd=tmp_path,
        env={**os.environ, "MORPHPIPE_CACHE": str(tmp_path / "ca che")},
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        # A shell's background job ignores Ctrl-C, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_an_interrupted_build_leaves_nothing_and_two_runs_then_share_one(tmp_path):
    with start(tmp_path, "never.npy") as process:
        next(line for line in process.stderr if "compiling C++" in line)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "morphpipe: interrupted\n"
    assert process.returncode == 130
    folders = [path.name for path in (tmp_path / "ca che").iterdir() if path.is_dir()]
    assert not [name for name in folders if re.search(r"\.partial|tiny-simulator-[0-9a-f]+$", name)]
    assert not (tmp_path / "never.npy").exists()

    processes = [start(tmp_path, f"{k}.npy", "--waves", f"{k}.vcd") for k in range(2)]
    messages = "".join(process.communicate()[1] for process in processes)
    assert messages.count("built tiny-simulator") == 1
    for k in range(2):
        np.testing.assert_array_equal(
            np.load(tmp_path / f"{k}.npy"), ndimage.minimum_filter(NOISE, 3)
        )
        assert "$enddefinitions" in (tmp_path / f"{k}.vcd").read_text()
