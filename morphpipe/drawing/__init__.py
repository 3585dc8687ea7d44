"""Figures and their parts. matplotlib is imported on first use, and never pyplot."""

from .flooding import extinction_figure, segmentation_figure
from .granulometry import granulometry_figure
from .saving import check_figure, save_figure, save_panels

__all__ = [
    "check_figure",
    "extinction_figure",
    "granulometry_figure",
    "save_figure",
    "save_panels",
    "segmentation_figure",
]
