"""Suggestions for names that a program gets wrong."""

import difflib
from collections.abc import Iterable

from ..errors import InputError
from .colour import FORMS
from .operators import ELEMENTS, OPERATORS

# What a program cannot call, because its result is not an image, and the command that gives it.
_COMMANDS = {
    **{"extinction": "extinction", "granulometry": "granulometry", "hierarchy": "segment"},
    **dict.fromkeys(("measure", "regionprops"), "measure"),
}
# Ours, for the names of scikit-image, scipy, OpenCV and MATLAB.
_ELSEWHERE = {
    "erode": "erosion imerode minimum_filter",
    "dilate": "dilation imdilate maximum_filter",
    "opening": "open imopen",
    "closing": "close imclose",
    "top_hat": "tophat white_tophat imtophat",
    "bottom_hat": "black_tophat blackhat black_hat imbothat",
    "gradient": "morphological_gradient",
    "median": "median_filter medianblur medfilt2",
    "rank": "rank_filter ordfilt2",
    "hit_or_miss": "hitmiss bwhitmiss",
    "thinning": "skeletonize bwskel",
    "skeleton": "medial_axis",
    "reconstruct": "reconstruction imreconstruct propagation",
    "fill_holes": "imfill",
    "clear_border": "imclearborder",
    "regional_maxima": "local_maxima imregionalmax",
    "regional_minima": "local_minima imregionalmin",
    "distance": "distance_transform_edt distance_transform_cdt distancetransform bwdist",
    "area_opening": "remove_small_objects bwareaopen",
    "area_closing": "remove_small_holes",
    "histogram_threshold": "threshold_otsu otsu imbinarize",
    "label": "bwlabel connectedcomponents",
    "minimum": "min",
    "maximum": "max",
    "cross": "diamond",
    "disk": "disc circle",
    "rect": "rectangle footprint_rectangle",
}
_OURS = {theirs: ours for ours, names in _ELSEWHERE.items() for theirs in names.split()}


def hint(name: str, known: Iterable[str], otherwise: str) -> str:
    """A question that offers the closest of the `known` names, if one is close."""
    close = difflib.get_close_matches(name, list(known), 1)
    return f"did you mean {close[0]}?" if close else otherwise


def unknown_operator(name: str) -> InputError:
    if name in _COMMANDS:
        return InputError(f"{name} gives no image; use 'morphpipe {_COMMANDS[name]}'")
    bare = name.lower().removeprefix("binary_").removeprefix("grey_")
    remedy = hint(
        _OURS.get(bare, bare), [*OPERATORS, *ELEMENTS, *FORMS], "'morphpipe operators' lists them"
    )
    return InputError(f"unknown operator '{name}'; {remedy}")
