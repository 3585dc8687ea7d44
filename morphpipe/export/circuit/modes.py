"""A circuit's timing in words, and which video modes it keeps up with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from ...errors import InputError
from ...hdl.circuit import Plan
from ...hdl.circuit.modes import MODES, VideoMode
from ...hdl.circuit.plan import LANES
from ...hdl.circuit.sync import delay_clocks
from ...hdl.common.errors import ParameterError
from ...plurals import counted

#: About the most that a circuit reaches on a small FPGA. It stands in until one is routed.
USUAL_MHZ = 150


@dataclass(frozen=True)
class Fit:
    """How a circuit does behind a source of `mode`, which needs a clock of `clock_mhz`.

    If it does not fit, `obstacles` say why, and `options` are those that would mend it.
    """

    mode: VideoMode
    clock_mhz: float | None
    obstacles: tuple[str, ...]
    options: tuple[str, ...]

    def __str__(self) -> str:
        if not self.obstacles:
            return "fits" + (f", at {self.clock_mhz:g} MHz" if self.clock_mhz else "")
        remedy = (
            f"give {' '.join(self.options)}"
            if self.options
            else "no number of lanes helps, so take a faster part"
        )
        return f"does not fit: {' and '.join(self.obstacles)}; {remedy}"


def _fit(
    plan: Plan, mode: VideoMode, fmax_mhz: float | None, can_have: Callable[[int], bool]
) -> Fit:
    needed, there = plan.blanking(mode.width), mode.blanking(plan.lanes)
    obstacles, options, clock = [], [], mode.clock_mhz(plan.lanes)
    if plan.timing:
        pass  # `plan.timed` has made sure of all but the clock
    elif mode.width > plan.max_width:
        obstacles.append(f"rows are up to {plan.max_width} wide")
    elif plan.min_row > mode.line_clocks(plan.lanes):
        obstacles.append(f"a row takes {plan.min_row:,} clocks")
    elif needed > there:
        obstacles.append(f"it needs {needed:,} clocks of blanking, not {there:,}")
    if obstacles:
        options.append(f"--timing {mode}")
    if clock and clock > (fmax_mhz or USUAL_MHZ):
        limit = f"its {fmax_mhz:g}" if fmax_mhz else "small FPGAs"
        obstacles.append(f"{clock:g} MHz is beyond {limit}")
        enough = (n for n in LANES if (mode.clock_mhz(n) or 0) <= (fmax_mhz or USUAL_MHZ))
        lanes = next(filter(can_have, enough), None)
        options = [*options, f"--lanes {lanes}"] if lanes else []
    return Fit(mode, clock, tuple(obstacles), tuple(options))


def fits(
    plan: Plan, fmax_mhz: float | None = None, replan: Callable[[int], Plan] | None = None
) -> list[Fit]:
    """The verdict on the mode that is built in, or else on each standard one.

    `fmax_mhz` is the routed clock. `replan` gives the same circuit with other lanes, or refuses.
    """

    @cache
    def can_have(lanes: int) -> bool:
        try:
            return not replan or bool(replan(lanes))
        except (InputError, ParameterError):
            return False

    modes = [plan.timing] if plan.timing else MODES.values()
    return [_fit(plan, mode, fmax_mhz, can_have) for mode in modes]


def latency(plan: Plan) -> str:
    """From a beat going in to its result coming out, in words."""
    words = f"{counted(plan.latency_rows, 'row')} and {plan.latency_clocks} clocks"
    if plan.sync:
        return f"{words}: {delay_clocks(plan):,} clocks from each input to its output"
    return words + ", and up to a row more" * plan.overlaps


def blanking(plan: Plan, width: int) -> str:
    """What the circuit needs between frames of this width, in words."""
    if plan.sync:
        return f"exactly that of {plan.timing}"
    needed = f"{plan.blanking(width):,} clocks between frames {width} wide"
    if plan.overlaps:
        return (
            f"{needed if plan.blanking(width) else 'none'}: frames overlap, behind a FIFO of a row"
        )
    if plan.timing:
        return f"{needed}; {plan.timing} has {plan.timing.blanking(plan.lanes):,}"
    return needed
