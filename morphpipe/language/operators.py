"""Each operator, declared once. The parser, the compilers, the reference and the tests read this.

A declaration gives the golden function and the role of each of its arguments; see `Role`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .. import golden
from ..golden import colour, filters
from ..golden.elements import element_or_empty
from . import symbols
from .declaration import Operator, Role, Trait

__all__ = ["ELEMENTS", "OPERATORS", "SYMBOLS", "Operator"]

Function = Callable[..., Any]

IMAGE, OPERAND, MASK, LABELS = Role.IMAGE, Role.OPERAND, Role.MASK, Role.LABELS
LEVEL, FIXED_LEVEL, COUNT, SIZE = Role.LEVEL, Role.FIXED_LEVEL, Role.COUNT, Role.SIZE
ELEMENT, OPTION = Role.ELEMENT, Role.OPTION
KEEPS, SHAPE = Trait.KEEPS_LABELS, Trait.SHAPE
FLAT = KEEPS | Trait.FLAT

# The arguments that whole families share.
GRID = {"grid": Role.GRID}
BORDERED = {"border": FIXED_LEVEL, **GRID}
ADJACENT = {"connectivity": OPTION, **GRID}
PAIR = {"f": OPERAND, "g": OPERAND}
PROBED = {"f": IMAGE, "B": ELEMENT, "heights": FIXED_LEVEL, **BORDERED}
CONNECTED = {"f": IMAGE, **ADJACENT}
GEODESIC = {"marker": IMAGE, "mask": IMAGE, **ADJACENT}
BOUNDED = {"max_rows": Role.MAX_ROWS}
DISTANT = {"f": MASK, "border": FIXED_LEVEL, **ADJACENT}
SIEVED = {"by": OPTION, "family": OPTION, **ADJACENT}
HAT = {"f": IMAGE, "Bn": ELEMENT, "Bm": ELEMENT, **BORDERED}
PATTERN = {"f": IMAGE, "A": ELEMENT, "B": ELEMENT, **BORDERED}
GOLAY = {"f": IMAGE, "letter": OPTION, "n": COUNT, **BORDERED}
LOCAL = {"f": IMAGE, "B": ELEMENT, "contrast": LEVEL, **GRID}


def hardware(function: Function, traits: Trait = Trait.NONE, /, **roles: Role) -> Operator:
    """An operator with a lowering of the same name."""
    return Operator("", function, function.__name__, roles=roles, traits=traits)


def host(function: Function, result: str, traits: Trait = Trait.NONE, /, **roles: Role) -> Operator:
    """An operator that the host runs. Its `result` is "binary", "labels" or the "same"."""
    return Operator("", function, None, result, roles=roles, traits=traits)


_GROWS = KEEPS | SHAPE | Trait.GEODESIC
_BOX = dict.fromkeys(("top", "left", "bottom", "right"), Role.PLACE)
_GROUPS = {
    "Colour": [
        hardware(colour.hue, f=Role.COLOUR),
        hardware(colour.saturation, f=Role.COLOUR),
        hardware(colour.luma, f=Role.COLOUR),
    ],
    "Pointwise": [
        hardware(golden.add, **PAIR),
        hardware(golden.subtract, **PAIR),
        hardware(golden.absdiff, **PAIR),
        hardware(golden.average, **PAIR),
        hardware(golden.minimum, KEEPS, **PAIR),
        hardware(golden.maximum, KEEPS, **PAIR),
        hardware(golden.invert, f=IMAGE),
        hardware(golden.where, KEEPS, condition=MASK, a=OPERAND, b=OPERAND),
        hardware(golden.lookup, f=IMAGE, table=Role.TABLE),
        hardware(golden.region, f=Role.FRAME, **_BOX),
    ],
    "Erosion and dilation": [
        hardware(golden.erode, FLAT, **PROBED),
        hardware(golden.dilate, FLAT, **PROBED),
        hardware(golden.volumic_erode, f=IMAGE, a=Role.WEIGHTS, **BORDERED),
        hardware(golden.volumic_dilate, f=IMAGE, a=Role.WEIGHTS, **BORDERED),
    ],
    "Filters": [
        hardware(filters.opening, FLAT, **PROBED),
        hardware(filters.closing, FLAT, **PROBED),
        hardware(filters.smooth, FLAT, **PROBED),
        hardware(filters.alternating, FLAT, n=Role.SIZES, border=FIXED_LEVEL, **CONNECTED),
        hardware(golden.rank, FLAT, f=IMAGE, B=ELEMENT, k=COUNT, **BORDERED),
        hardware(golden.median, FLAT, f=IMAGE, B=ELEMENT, **BORDERED),
        hardware(golden.mean, f=IMAGE, B=ELEMENT, **GRID),
        hardware(golden.gaussian, f=IMAGE, sigma=OPTION, **GRID),
    ],
    "Gradients and hats": [
        hardware(filters.gradient, **PROBED),
        hardware(filters.inner_gradient, **PROBED),
        hardware(filters.outer_gradient, **PROBED),
        hardware(filters.top_hat, **PROBED),
        hardware(filters.bottom_hat, **PROBED),
        hardware(filters.flat_hat, **HAT),
        hardware(filters.discriminant_top_hat, a=LEVEL, **HAT),
    ],
    "Patterns": [
        hardware(golden.hit_or_miss, SHAPE, **PATTERN),
        hardware(golden.thin, KEEPS | SHAPE, **PATTERN),
        hardware(golden.thicken, KEEPS | SHAPE, **PATTERN),
        hardware(golden.thinning, KEEPS | SHAPE, **GOLAY),
        hardware(golden.thickening, KEEPS | SHAPE, **GOLAY),
        hardware(golden.rule, f=Role.BINARY, table=Role.RULE, **BORDERED),
    ],
    "Reconstruction": [
        hardware(golden.geodesic_dilate, _GROWS, n=COUNT, **GEODESIC),
        hardware(golden.geodesic_erode, _GROWS, n=COUNT, **GEODESIC),
        hardware(golden.reconstruct, _GROWS, **GEODESIC, **BOUNDED),
        hardware(golden.reconstruct_by_erosion, _GROWS, **GEODESIC, **BOUNDED),
        hardware(golden.hysteresis, low=LEVEL, high=LEVEL, max_rows=COUNT, **CONNECTED),
        hardware(golden.opening_by_reconstruction, KEEPS, B=ELEMENT, **CONNECTED, **BOUNDED),
        hardware(golden.closing_by_reconstruction, KEEPS, B=ELEMENT, **CONNECTED, **BOUNDED),
        hardware(golden.top_hat_by_reconstruction, B=ELEMENT, **CONNECTED, **BOUNDED),
        hardware(golden.bottom_hat_by_reconstruction, B=ELEMENT, **CONNECTED, **BOUNDED),
        hardware(golden.gommette, B=ELEMENT, s=FIXED_LEVEL, **CONNECTED, **BOUNDED),
        hardware(golden.fill_holes, KEEPS | SHAPE, **CONNECTED, **BOUNDED),
        hardware(golden.clear_border, KEEPS | SHAPE, **CONNECTED, **BOUNDED),
    ],
    "Extrema": [
        hardware(golden.regional_maxima, **CONNECTED),
        hardware(golden.regional_minima, **CONNECTED),
        hardware(golden.h_reconstruct, h=FIXED_LEVEL, **CONNECTED),
        hardware(golden.h_domes, h=FIXED_LEVEL, **CONNECTED),
        hardware(golden.h_maxima, h=FIXED_LEVEL, **CONNECTED),
        hardware(golden.h_minima, h=FIXED_LEVEL, **CONNECTED),
        hardware(golden.rh_maxima, r=COUNT, h=FIXED_LEVEL, **CONNECTED),
    ],
    "Skeletons": [
        hardware(golden.skeletonize, f=Role.BINARY, n=COUNT, **GRID),
        hardware(golden.distance, metric=OPTION, limit=COUNT, **DISTANT),
        hardware(golden.ultimate_erosion, **DISTANT),
        hardware(golden.skeleton, SHAPE, n=COUNT, border=FIXED_LEVEL, **CONNECTED),
        hardware(golden.quench, **DISTANT),
        hardware(golden.from_quench, q=IMAGE, **ADJACENT),
        hardware(golden.skeleton_residue, size=SIZE, form=OPTION, **CONNECTED),
        hardware(golden.decomposition_filter, thresholds=Role.LEVELS, form=OPTION, **CONNECTED),
        hardware(
            golden.fibres,
            size=SIZE,
            length=COUNT,
            threshold=LEVEL,
            gap=COUNT,
            directions=COUNT,
            **CONNECTED,
        ),
    ],
    "Granulometry": [
        hardware(golden.sieve, KEEPS, f=IMAGE, size=SIZE, **SIEVED),
        hardware(golden.granulometric_residue, f=IMAGE, size=SIZE, **SIEVED),
        hardware(golden.granulometric_function, f=MASK, sizes=Role.SIZES, **SIEVED),
    ],
    "Thresholds": [
        hardware(golden.local_level, **LOCAL),
        hardware(golden.local_threshold, **LOCAL),
        host(golden.histogram_threshold, "binary", f=IMAGE),
        host(golden.minimum_error_threshold, "binary", f=IMAGE),
        replace(
            host(golden.smoothed_threshold, "binary", f=IMAGE, B=ELEMENT, **GRID),
            stages=("smooth", "histogram_threshold"),
        ),
    ],
    "Connected filters": [
        host(
            golden.area_opening,
            "same",
            KEEPS | Trait.STREAMS,
            n=Role.NUMBER,
            **CONNECTED,
            **BOUNDED,
        ),
        host(
            golden.area_closing,
            "same",
            KEEPS | Trait.STREAMS,
            n=Role.NUMBER,
            **CONNECTED,
            **BOUNDED,
        ),
        host(golden.volume_levelling, "same", v=FIXED_LEVEL, **CONNECTED),
        host(golden.volume_filling, "same", v=FIXED_LEVEL, **CONNECTED),
        host(
            golden.extinction_filter,
            "same",
            by=OPTION,
            at_least=FIXED_LEVEL,
            count=COUNT,
            of=OPTION,
            **CONNECTED,
        ),
        host(golden.alternating_h_reconstruct, "same", h=FIXED_LEVEL, first=OPTION, **CONNECTED),
    ],
    "Objects": [
        host(golden.label, "labels", f=LABELS, **ADJACENT),
        host(golden.separate, "labels", f=LABELS, neck=OPTION, **ADJACENT),
    ],
    "Watershed": [
        host(
            golden.watershed,
            "labels",
            relief=IMAGE,
            markers=LABELS,
            lines=OPTION,
            mask=MASK,
            **ADJACENT,
        ),
        host(golden.influence_zones, "labels", markers=LABELS, lines=OPTION, **ADJACENT),
        host(golden.watershed_lines, "binary", relief=IMAGE, markers=LABELS, **ADJACENT),
        host(golden.skiz, "binary", f=LABELS, **ADJACENT),
        host(golden.impose_minima, "same", markers=LABELS, **CONNECTED),
        host(golden.complete_relief, "same", of=OPTION, **CONNECTED),
        host(golden.correct_by_closing, "same", n=COUNT, **CONNECTED),
        host(golden.correct_by_dilation, "same", n=COUNT, **CONNECTED),
        host(golden.correct_by_arcs, "same", markers=LABELS, regions=COUNT, **CONNECTED),
        host(golden.mosaic, "same", f=IMAGE, labels=LABELS),
        host(golden.mosaic_gradient, "same", **CONNECTED),
        host(golden.simplify, "same", regions=COUNT, by=OPTION, **CONNECTED),
    ],
}

#: What a program can call by name.
OPERATORS = {
    operator.name: replace(operator, group=group)
    for group, operators in _GROUPS.items()
    for operator in operators
}

#: What stands behind the signs.
SYMBOLS = {
    **{x.__name__: hardware(x, Trait.LOGIC, **PAIR) for x in symbols.LOGIC},
    **{x.__name__: hardware(x, Trait.COMPARES, **PAIR) for x in symbols.COMPARISONS},
    "+": OPERATORS["add"],
    "-": OPERATORS["subtract"],
}

#: The functions that make elements. They run when the program is read.
ELEMENTS: dict[str, Callable[..., golden.Element]] = {
    name: getattr(golden, name)
    for name in ("square", "cross", "disk", "hexagon", "ball", "rect", "line")
} | {"element": element_or_empty}
