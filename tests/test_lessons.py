"""The lessons, run as written.

A listing whose first line names a file is saved under that name. In a console listing, each `$`
line is run, all in one shell, and each other line must begin a line of what its command prints.
"""

import os
import re
import sys
from pathlib import Path

import pytest

from morphpipe.sim.tools import child

LESSONS = Path(__file__).parents[1] / "docs" / "lessons"
MARK = "--- next command ---"


def with_mock_programmer(folder):
    """The environment, with an `iceprog` that keeps what it is given."""
    (mock := folder / "iceprog").write_text('#!/bin/sh\nfor last; do :; done\ncp "$last" flashed\n')
    mock.chmod(0o755)
    path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
    return {**os.environ, "PATH": path}


@pytest.mark.parametrize("name", ["objects", "video-block", "board"])
def test_a_lesson_does_what_it_says(name, tmp_path):
    page = (LESSONS / f"{name}.md").read_text()
    for text, file in re.findall(r"(?s)```python\n(# (\S+)\n.*?)```", page):
        (tmp_path / file).write_text(text)
    console = "".join(re.findall(r"(?s)```console\n(.*?)```", page))
    steps = [step.splitlines() for step in re.split(r"(?m)^\$ ", console)[1:]]
    script = "".join(f"{{ {command}\n}} || exit\necho '{MARK}'\n" for command, *_ in steps)

    environment, log = with_mock_programmer(tmp_path), tmp_path / "stdout"
    with (
        log.open("w") as out,
        child(["bash", "-c", script], cwd=tmp_path, env=environment, stdout=out) as shell,
    ):
        assert shell.wait(1500) == 0, log.read_text()
    *printed, _ = log.read_text().split(MARK)
    for (command, *shown), output in zip(steps, printed, strict=True):
        for line in shown:
            assert f"\n{line}" in f"\n{output}", f"{command} printed:\n{output}"
    for picture in re.findall(r"!\[.*\]\((.*)\)", page):
        assert (tmp_path / picture).is_file() and (LESSONS / picture).is_file()
    assert ("--flash" in console) == any(tmp_path.rglob("flashed"))
