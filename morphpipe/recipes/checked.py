"""Runs whose pixels and counters must agree with the golden model."""

from typing import Any

import numpy as np

from ..errors import DeviceError
from ..golden.checks import Image
from ..plurals import counted
from ..running import runner


def checked_run(program: str, f: Image, **options: Any) -> runner.Result:
    """`morphpipe.run`, but a mismatch raises DeviceError."""
    result = runner.run(program, f, **options)
    expected = int(result.golden.sum(dtype=np.int64))
    if mismatches := result.report["mismatches"]:
        fault = f"differs from the golden model in {counted(mismatches, 'pixel')}"
    elif result.volume != expected:
        fault = f"has a count of {result.volume} where the golden model has {expected}"
    elif not result.agrees:
        fault = "has an area or volume counter that differs from the golden model's"
    else:
        return result
    raise DeviceError(
        f"{program.splitlines()[-1]} on {result.report['on']} {fault}, so nothing was written; "
        "look into it with 'morphpipe run --figure', and use --on golden meanwhile"
    )
