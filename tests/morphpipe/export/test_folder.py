import errno
import io

import pytest

from morphpipe.cli import main
from morphpipe.export import folder
from morphpipe.export.text import MARK

NAMES = ["morphpipe_tiny.v", "morphpipe_tiny.h", "morphpipe_tiny.md", "morphpipe-runner.h"]


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = "grey_cells=1 binary_cells=1 lanes=1 depth=2 features=[] fast=false"
    (tmp_path / "tiny.toml").write_text(settings.replace(" ", "\n"))
    return lambda place, core="tiny.toml": main(["export", "--core", core, "-o", place])


@pytest.fixture
def quick(monkeypatch):
    """Skip the elaboration, where only the handling of files is under test."""
    monkeypatch.setattr(folder, "verilog", lambda core, ports: f"// {MARK}\n")


def contents(place):
    return {path.name: path.read_text() for path in place.iterdir()}


def test_it_makes_the_folder_and_replaces_only_its_own_files(export, tmp_path, capsys):
    place = tmp_path / "my design" / "ip"
    assert export("my design/ip") == 0
    assert capsys.readouterr().out.splitlines() == [f"my design/ip/{name}" for name in NAMES]
    first = contents(place)
    assert "module morphpipe_tiny (" in first[NAMES[0]]
    (place / "mine.v").write_text("mine")
    (place / NAMES[1]).write_text(f"/* {MARK}, long ago */")
    assert export("my design/ip") == 0
    assert contents(place) == first | {"mine.v": "mine"}


def test_the_options_reach_every_file(export, tmp_path, capsys):
    options = "--packing tight --tlast frame --platform-designer"
    assert main(f"export --core tiny.toml -o ip {options}".split()) == 0
    assert "generating the Verilog" in capsys.readouterr().err
    files = contents(tmp_path / "ip")
    assert "m_axis_tkeep" in files[NAMES[0]]
    assert "#define MORPHPIPE_PIXEL_BITS 2u" in files[NAMES[1]]
    assert "m_axis_tkeep tkeep Output 1" in files["morphpipe_tiny_hw.tcl"]


def test_a_file_of_the_same_name_is_not_destroyed(export, tmp_path, capsys):
    (tmp_path / "ip").mkdir()
    (tmp_path / "ip" / NAMES[2]).write_text("my notes")
    assert export("ip") == 2
    assert "is not from 'morphpipe export'; move it" in capsys.readouterr().err
    assert contents(tmp_path / "ip") == {NAMES[2]: "my notes"}


@pytest.mark.parametrize(
    ("place", "core", "cause"),
    [
        ("tiny.toml", "tiny.toml", "a file has that name; "),
        ("tiny.toml/ip", "tiny.toml", "not a directory; "),
        ("", "tiny.toml", "not a folder's name; "),
        ("x" * 300, "tiny.toml", "too long; "),
        ("ip", "vidoe", "unknown core"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(export, tmp_path, capsys, place, core, cause):
    assert export(place, core) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(contents(tmp_path)) == ["tiny.toml"]


def test_an_interruption_leaves_no_folder(export, tmp_path, monkeypatch):
    def interrupt(core, ports):
        raise KeyboardInterrupt

    monkeypatch.setattr(folder, "verilog", interrupt)
    assert export("new/ip") == 130
    assert not (tmp_path / "new").exists()


def test_a_full_disk_leaves_the_last_export_whole(export, quick, tmp_path, monkeypatch, capsys):
    class Full(io.BufferedRandom):
        def write(self, data):
            if b"morphpipe_open" in data:  # the last of the four
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    def failing_open(name, mode):
        return Full(io.FileIO(name, "x+")) if mode == "x+b" else open(name, mode)

    assert export("ip") == 0
    before = contents(tmp_path / "ip")
    monkeypatch.setattr(folder, "verilog", lambda core, ports: f"// {MARK}, changed\n")
    monkeypatch.setattr("morphpipe.io.files.open", failing_open, raising=False)
    assert export("ip") == 2
    assert "no space left" in capsys.readouterr().err
    assert contents(tmp_path / "ip") == before
