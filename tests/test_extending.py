"""The listings of docs/extending.md, applied to a copy of the source, pass their own tests."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import morphpipe

PAGE = Path(__file__).parents[1] / "docs" / "extending.md"
LISTING = re.compile(r"```(python|diff)\n# (\S+?)(: append)?\n(.*?)```", re.DOTALL)
# The page's own three tests, and those over the whole table, which must take the operator in.
TESTS = [
    *("tests/golden", "tests/hdl", "tests/morphpipe/backends/test_operators.py"),
    "tests/morphpipe/language/test_masks.py",
]


def without(diff, sign):
    return "\n".join(line[1:] for line in diff.splitlines() if not line.startswith(sign))


def test_the_steps_add_an_operator_and_a_cell(tmp_path):
    package = tmp_path / "morphpipe"
    shutil.copytree(Path(morphpipe.__file__).parent, package)
    shutil.copytree(Path(__file__).parent / "morphpipe", tmp_path / "tests/morphpipe")
    for language, name, append, text in LISTING.findall(PAGE.read_text()):
        path = (package if name.startswith(("golden/", "hdl/")) else tmp_path) / name
        if language == "diff":
            source, old = path.read_text(), without(text, "+")
            assert source.count(old) == 1, f"{name} does not hold {old!r} once"
            text = source.replace(old, without(text, "-"))
        elif append:
            text = f"{path.read_text()}\n\n{text}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-k", "gradient_above or spread", *TESTS],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) >= 8
