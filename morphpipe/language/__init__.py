"""The program language: Python's expression syntax, read but never run as Python.

`parse` gives a `Program`, a list of operator calls. `evaluate` runs it on the golden model. This
package knows nothing of the hardware.
"""

from .evaluation import check, evaluate, evaluate_all
from .graph import Call, Program
from .parser import parse, with_settings

__all__ = ["Call", "Program", "check", "evaluate", "evaluate_all", "parse", "with_settings"]
