import errno
import os
import stat

import pytest

from morphpipe.errors import InputError
from morphpipe.io.files import MAX_TEXT_BYTES, atomic_write, check_writable, read_text

TEXT = "# é, 形\nopening(f, square(1))\n"


def write(path, data=b"new", error=None):
    with atomic_write(path) as file:
        file.write(data)
        if error:
            raise error


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_text_in_any_unicode_encoding(tmp_path, encoding, mark, newline):
    (tmp_path / "a").write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(("encoding", "word"), [("cp1252", "l'été"), ("cp932", "表示")])
def test_comments_in_a_code_page(tmp_path, encoding, word):
    (tmp_path / "a").write_bytes(f"a = 'L' # {word}\r\nb # {word}".encode(encoding))
    lines = read_text(tmp_path / "a").split("\n")
    assert [line.partition("#")[0] for line in lines] == ["a = 'L' ", "b "]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"f # \xe8\r\n'#\xe9'", r"not UTF-8 text \(byte 0xe9 on line 2\); save it as UTF-8"),
        (TEXT.encode("utf-16")[:-1], "not UTF-16"),
        (b"ab\0\0cd", "not text"),
        (b" " * (MAX_TEXT_BYTES + 1), "larger than 4 MiB"),
    ],
    ids=["code page", "cut", "binary", "large"],
)
def test_text_refusals(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left on device"), InputError),
        (FileNotFoundError(errno.ENOENT, "No such file", "another"), FileNotFoundError),
    ],
)
def test_failure_leaves_everything_as_it_was(tmp_path, error, seen):
    (tmp_path / "old").write_bytes(b"old")
    for name in ("old", "fresh"):
        with pytest.raises(seen):
            write(tmp_path / name, error=error)
    assert os.listdir(tmp_path) == ["old"] and (tmp_path / "old").read_bytes() == b"old"


def test_permissions_follow_the_umask_or_the_old_file(tmp_path):
    path, umask = tmp_path / ("n" * 255), os.umask(0o027)
    try:
        write(path)
    finally:
        os.umask(umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.chmod(0o604)
    write(path, b"newer")
    assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (0o604, b"newer")


def test_links_are_followed(tmp_path):
    (tmp_path / "link").symlink_to("target")
    for data in (b"dangling", b"existing"):
        write(tmp_path / "link", data)
        assert (tmp_path / "link").is_symlink() and (tmp_path / "target").read_bytes() == data


def test_a_named_pipe_is_fed_and_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    check_writable(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        with pytest.raises(KeyboardInterrupt):
            write(path, b"half", KeyboardInterrupt())
        write(path)
        assert pipe.read() == b"new" and path.is_fifo()


def test_redirected_output_keeps_its_order(capfd):
    print("before")
    write("/dev/fd/1", b"table\n")
    print("after")
    assert capfd.readouterr().out == "before\ntable\nafter\n"


@pytest.mark.parametrize("action", [check_writable, write])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/a", "missing does not exist; create it"),
        (".", "names a folder"),
        ("fresh/", "names a folder"),
        ("file/a", "not a directory"),
        ("loop", "symbolic links"),
        ("n" * 300, "too long"),
        ("", "not a file name"),
    ],
)
def test_bad_places(tmp_path, monkeypatch, action, name, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=cause):
        action(name)
    assert sorted(os.listdir()) == ["file", "loop"]


def test_a_read_only_file_is_kept(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # chmod would not stop root
    with pytest.raises(InputError, match="read-only"):
        write(tmp_path / "a")
    assert (tmp_path / "a").read_bytes() == b"old"


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "a")
    assert os.listdir(tmp_path) == []
