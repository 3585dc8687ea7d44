"""Writing figures to files."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..io.files import FilePath, atomic_write, check_writable
from .axes import DPI

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["check_figure", "save_figure", "save_panels"]

_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "tif", "tiff")
_PANEL_INCHES = 4.0


def check_figure(path: FilePath) -> None:
    """Raise now what saving a figure to `path` would raise after long work."""
    check_writable(path)
    _format_of(path)


def save_figure(path: FilePath, figure: "Figure") -> None:
    """Write a matplotlib figure atomically, in the format of the extension (PNG if none)."""
    with atomic_write(path) as file:
        figure.savefig(file, format=_format_of(path))


def save_panels(path: FilePath, panels: Mapping[str, ArrayLike], top: int | None = None) -> None:
    """Draw titled images side by side. Binary ones are black and white.

    Grey and colour ones share a scale from 0 to `top`, by default the highest value among them.
    """
    from matplotlib.figure import Figure

    images = {title: np.asarray(image) for title, image in panels.items()}
    if not images or any(
        image.shape[2:] not in ((), (3,)) or image.ndim < 2 or image.size == 0
        for image in images.values()
    ):
        raise InputError("a figure's panels are missing, empty or not 2-D; give 2-D images")
    if top is None:
        top = max(int(image.max()) for image in images.values())
    # Within these bounds a frame of one row or column still leaves room for its title.
    aspect = min(max(max(i.shape[0] / i.shape[1] for i in images.values()), 0.25), 2.0)
    size = (_PANEL_INCHES * len(images), _PANEL_INCHES * aspect + 0.4)
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    for index, (title, image) in enumerate(images.items(), 1):
        axes = figure.add_subplot(1, len(images), index, xticks=[], yticks=[])
        white = 1 if image.dtype == bool else max(top, 1)
        if image.ndim == 3:
            image = (image * (255 / white)).round().astype(np.uint8)
        # Resampling levels, not colours, needs a fraction of the memory on large frames.
        axes.imshow(image, cmap="gray", vmin=0, vmax=white, interpolation_stage="data")
        axes.set_title(title, parse_math=False)
    save_figure(path, figure)


def _format_of(path: FilePath) -> str:
    extension = os.path.splitext(path)[1].lower().removeprefix(".") or "png"
    if extension not in _FORMATS:
        raise InputError(
            f"cannot write {os.fspath(path)}: .{extension} is not a format for figures; "
            "end the name in .png, .pdf or .svg"
        )
    return extension
