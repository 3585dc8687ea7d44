"""Describes what scripts read from the commands: the columns of tables, and the keys of reports."""

import contextlib
import io
import json
import shlex

from morphpipe import cli, write_image
from morphpipe.images import Calibration
from tests.promises.stored import picture

_MEASURE = "-o t.csv --on golden --json"
COMMANDS = {
    "measure": f"measure 'f > 40' plain.png {_MEASURE}",
    "measure calibrated": f"measure 'f > 40' calibrated.tif {_MEASURE}",
    "measure two files": f"measure 'f > 40' plain.png calibrated.tif {_MEASURE}",
    "measure no object": f"measure 'f > 99' plain.png {_MEASURE}",
    "measure labels": f"measure 'label(f > 40)' plain.png {_MEASURE}",
    "extinction": "extinction plain.png -o t.csv",
    "segment": "segment plain.png -o labels.png --regions 3 --relief image --errors t.csv",
    "granulometry": "granulometry plain.png --sizes 2 -o t.csv --on golden",
    "granulometry binary": "granulometry plain.png --sizes 2 --threshold 9 -o t.csv --on golden",
    "detect": "detect phantom:1 -o t.csv",
    "run": "run 'erode(f)' plain.png -o out.png --on golden --json",
    "circuit": "circuit 'erode(f)' --json",
}


def columns(name, scratch):
    (folder := scratch / f"table {name}").mkdir()
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as out:
        f = picture()
        write_image("plain.png", f)
        write_image("calibrated.tif", f, calibration=Calibration(0.5, 0.5, "um"))
        assert cli.main(shlex.split(COMMANDS[name])) == 0
    table = folder / "t.csv"
    return {
        "columns": table.read_text().splitlines()[0].split(",") if table.exists() else [],
        "report": list(json.loads(out.getvalue())) if "--json" in COMMANDS[name] else [],
    }
