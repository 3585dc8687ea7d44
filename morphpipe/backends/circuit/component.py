# amaranth: UnusedElaboratable=no
"""From a program's text to its circuit."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError
from ...hdl.circuit import Circuit
from ...language import parse, with_settings
from .planner import plan_circuit


def circuit(
    program: str,
    *,
    lanes: int = 1,
    depth: int = 8,
    max_width: int = 2048,
    binary: bool | Sequence[bool] = False,
    grid: str | None = None,
    measure: bool = False,
    connectivity: int = 8,
    settings: Mapping[str, int] | None = None,
    names: Mapping[str, Any] | None = None,
) -> Circuit:
    """An Amaranth component that does `program` in one pass, as the pixels go by.

    Parameters
    ----------
    lanes:
        Pixels a clock: 1, 2, 4, 8 or 16.
    depth:
        Bits of a grey pixel, 1 to 16.
    max_width:
        The widest frame. The size of a frame is an input of the component.
    binary:
        Whether the inputs are binary; a pair says so for `f` and `g` apart.
    measure, connectivity:
        Add a stream of records, one for each object of a binary result.
    settings:
        Other initial values for the program's settings.
    names:
        Values, such as elements and tables, that the program may use by name.
    """
    parsed = parse(with_settings(program, settings) if settings else program, grid, names)
    binary_inputs = [binary] * 2 if isinstance(binary, int) else list(binary)
    if len(binary_inputs) < parsed.input_count:
        raise InputError("the program reads f and g; give binary one value, or one for each")
    plan = plan_circuit(
        parsed,
        depth=depth,
        binary_inputs=[bool(flag) for flag in binary_inputs],
        lanes=lanes,
        max_width=max_width,
        measure=connectivity if measure else None,
    )
    return Circuit(plan)
