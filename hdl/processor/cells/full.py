"""The full grey cell (after Bonton, Dérutin, Gallice and Grouche): weights, rank and thinning."""

from collections.abc import Sequence

from amaranth import Const, Mux, Value

from ...common.logic import exceeds
from ...common.stages import Pipe
from ..cell_parameters import CellParameters
from ..fields import Field, GreyMode, Register, single
from ..flat import flat_extreme
from ..register_bank import Settings
from ..tap_sorter import Ranked, rank_taps
from .kind import Neighbourhood
from .plain import Plain

__all__ = ["Full"]


class Full(Plain):
    """A cell with every feature that its core lists, and no logic for the others.

    With s the SUP of tap + weight over `mask`, and i the INF over `inner`, the modes give:

    ===========  ====================================================================
    SUP          s - `bias`, clipped; with a `rank`, that order statistic in place of s
    VOLUMIC      the tap that gave s
    THIN         s if s < centre <= i, else the centre
    HIT_OR_MISS  i - s, or 0
    ===========  ====================================================================

    `invert` gives the dual of each.
    """

    name = "full"
    code = 0

    def offers(self, core: CellParameters) -> frozenset[str]:
        return super().offers(core) | {"thinning", "weights", "rank"}.intersection(core.features)

    def fills_border(self, core: CellParameters) -> bool:
        # A weight belongs to its tap and a rank counts repeats, so moving mask bits will not do.
        return core.ranks

    def taps_in_use(self, core: CellParameters, settings: Settings) -> Value:
        return settings.mask | settings.inner if core.has("thinning") else settings.mask

    def control_fields(self, core: CellParameters) -> Sequence[Field]:
        return [Field("mode", 2, "What the cell computes", 5, GreyMode)] * _has_modes(core)

    def registers(self, core: CellParameters, base: int) -> Sequence[Register]:
        registers = []
        if core.has("thinning"):
            doc = "Taps of the INF in THIN and HIT_OR_MISS, apart from `mask`; else 0"
            registers.append(single(base + 4, "inner", 9, doc))
        if core.ranks:
            ranks = (
                Field("rank", 4, "Taps above the one chosen: 0 for a SUP; with `inner`, its count"),
                Field("inner_rank", 4, "The count of `inner`, less 1", 4),
            )
            registers.append(Register("rank", base + 5, ranks))
        if core.has("weights"):
            ties = "A bit for each pair of taps i < j, in order: set if j wins when their sums tie"
            registers += [
                single(base + 6, "bias", core.depth, "Taken from the winning sum in mode SUP"),
                single(base + 7, "ties", 36, ties),
                *(
                    single(base + 16 + tap, f"weight{tap}", core.depth, f"Added to tap {tap}")
                    for tap in range(9)
                ),
            ]
        return registers

    def compute(
        self, pipe: Pipe, core: CellParameters, pixels: Neighbourhood, settings: Settings
    ) -> Value:
        if not core.ranks and not core.has("thinning"):
            return super().compute(pipe, core, pixels, settings)
        group = pipe.when(pixels.used)
        if core.ranks:
            found = rank_taps(group, core, pixels.taps, list(pixels.counted), settings)
        else:
            shared = (group, pixels.taps, pixels.edges, settings)
            sup = flat_extreme(*shared, settings.mask, largest=True)
            inf = flat_extreme(*shared, settings.inner, largest=False)
            found = Ranked(sup, Const(0, core.depth), inf)

        flip = Mux(settings.invert, core.top, 0)
        centre = pipe.match(pixels.centre, found.key)
        if not _has_modes(core):
            return pipe.fast_reg(found.key[: core.depth] ^ flip)
        return pipe.reg(_apply_mode(pipe, core, settings, found, centre ^ flip) ^ flip)


def _has_modes(core: CellParameters) -> bool:
    return core.has("weights") or core.has("thinning")


def _apply_mode(
    pipe: Pipe, core: CellParameters, settings: Settings, found: Ranked, centre: Value
) -> Value:
    """The result of the table in `Full`. All modes share one subtractor."""
    mode, (sup, weight, inf) = settings.mode, found
    minuend, subtrahend = sup, Const(0, core.depth)
    if core.has("weights"):
        subtrahend = Mux(mode == GreyMode.VOLUMIC, weight, settings.bias)
    keep_centre: Value = Const(0)
    if core.has("thinning"):
        hit = mode == GreyMode.HIT_OR_MISS
        minuend, subtrahend = Mux(hit, inf, minuend), Mux(hit, sup[: core.depth], subtrahend)
        centre = pipe.fast_reg(centre)
        over = pipe.fast_reg(exceeds(centre, pipe.fast_reg(sup[: core.depth])), "over")
        beyond = pipe.fast_reg(exceeds(centre, pipe.fast_reg(inf)), "beyond")
        keep_centre = (mode == GreyMode.THIN) & (beyond | ~over)
        centre = pipe.fast_reg(centre)
    difference = pipe.fast_reg(pipe.fast_reg(minuend) - pipe.fast_reg(subtrahend), "difference")
    overflow = difference[core.depth : -1].any()
    clipped = Mux(difference[-1], 0, Mux(overflow, core.top, difference[: core.depth]))
    return Mux(keep_centre, centre, clipped)
