"""Openings, closings, gradients and hats: compositions of erosion and dilation.

`heights` and `border` apply to every step, and every difference saturates at 0.
"""

from numpy.typing import ArrayLike

from .checks import Border, Image, as_contrast, as_image, as_integer, resolve_connectivity
from .elements import MAX_REACH, ElementLike, ball, resolve_elements
from .pointwise import subtract, where
from .primitives import dilate, erode

__all__ = [
    "alternating",
    "bottom_hat",
    "closing",
    "discriminant_top_hat",
    "flat_hat",
    "gradient",
    "inner_gradient",
    "opening",
    "outer_gradient",
    "smooth",
    "top_hat",
]


def opening(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """dilate(erode(f)): removes the bright details that B does not fit in."""
    eroded = erode(f, B, heights=heights, border=border, grid=grid, depth=depth)
    return dilate(eroded, B, heights=heights, border=border, grid=grid, depth=depth)


def closing(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """erode(dilate(f)): fills the dark details that B does not fit in."""
    dilated = dilate(f, B, heights=heights, border=border, grid=grid, depth=depth)
    return erode(dilated, B, heights=heights, border=border, grid=grid, depth=depth)


def smooth(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """closing(opening(f)): removes small details, bright and dark."""
    opened = opening(f, B, heights=heights, border=border, grid=grid, depth=depth)
    return closing(opened, B, heights=heights, border=border, grid=grid, depth=depth)


def alternating(
    f: ArrayLike,
    n: int,
    *,
    border: Border = None,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """smooth(f) by the balls of radius 1 to n in turn: the alternating sequential filter."""
    connectivity = resolve_connectivity(connectivity, grid)
    # Radius 0 changes nothing, but checks the arguments when n is 0.
    for radius in range(as_integer(n, "n", 0, MAX_REACH) + 1):
        f = smooth(f, ball(radius, connectivity), border=border, depth=depth)
    return as_image(f)


def gradient(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """dilate(f) - erode(f)."""
    dilated = dilate(f, B, heights=heights, border=border, grid=grid, depth=depth)
    eroded = erode(f, B, heights=heights, border=border, grid=grid, depth=depth)
    return subtract(dilated, eroded)


def inner_gradient(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """f - erode(f): the contour of a binary image."""
    return subtract(f, erode(f, B, heights=heights, border=border, grid=grid, depth=depth))


def outer_gradient(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """dilate(f) - f."""
    return subtract(dilate(f, B, heights=heights, border=border, grid=grid, depth=depth), f)


def top_hat(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """f - opening(f): the bright details that B does not fit in."""
    return subtract(f, opening(f, B, heights=heights, border=border, grid=grid, depth=depth))


def bottom_hat(
    f: ArrayLike,
    B: ElementLike | None = None,
    *,
    heights: ArrayLike | None = None,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """closing(f) - f: the dark details that B does not fit in."""
    return subtract(closing(f, B, heights=heights, border=border, grid=grid, depth=depth), f)


def flat_hat(
    f: ArrayLike,
    Bn: ElementLike | None = None,
    Bm: ElementLike | None = None,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """closing(f, Bm) - opening(f, Bn): the small details, bright and dark."""
    grid, (Bn, Bm) = resolve_elements(grid, Bn, Bm)
    closed = closing(f, Bm, border=border, grid=grid, depth=depth)
    opened = opening(f, Bn, border=border, grid=grid, depth=depth)
    return subtract(closed, opened)


def discriminant_top_hat(
    f: ArrayLike,
    Bn: ElementLike | None = None,
    Bm: ElementLike | None = None,
    a: int = 0,
    *,
    border: Border = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """0 where flat_hat(f, Bn, Bm) <= a, else f: small details with their own levels (Bonton)."""
    a = as_contrast(a, "a")
    return where(flat_hat(f, Bn, Bm, border=border, grid=grid, depth=depth) > a, f, 0)
