"""Regional extrema, and their selection by contrast. Numbers are those of Vachier's thesis."""

from numpy.typing import ArrayLike

from .checks import Image, as_contrast, as_image, as_integer, resolve_connectivity
from .geodesic import geodesic_dilate, reconstruct
from .pointwise import invert, subtract, where

__all__ = [
    "h_domes",
    "h_maxima",
    "h_minima",
    "h_reconstruct",
    "regional_maxima",
    "regional_minima",
    "rh_maxima",
]


def h_reconstruct(
    f: ArrayLike,
    h: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """reconstruct(f - h, f): cuts h levels off every peak. f - h saturates at 0."""
    lowered = subtract(as_image(f, depth), as_contrast(h, "h"))
    return reconstruct(lowered, f, connectivity=connectivity, grid=grid)


def h_domes(
    f: ArrayLike,
    h: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """f - h_reconstruct(f, h): the top h levels of every peak (2.23)."""
    return subtract(f, h_reconstruct(f, h, connectivity=connectivity, grid=grid, depth=depth))


def h_maxima(
    f: ArrayLike,
    h: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The regional maxima from which no higher pixel is reached without descending h (2.24).

    The result is binary. It is empty if h > max f - min f. An h of 0 counts as 1.
    """
    h = max(as_contrast(h, "h"), 1)
    domes = h_domes(f, h, connectivity=connectivity, grid=grid, depth=depth)
    # Where f - h saturates, f < h and no dome reaches h, which is right: nothing there can
    # descend h. Domes that reach h cover the whole frame only if h > max f - min f.
    return (domes >= h) & ~domes.all()


def h_minima(
    f: ArrayLike,
    h: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The regional minima from which no lower pixel is reached without climbing h."""
    return h_maxima(invert(f, depth=depth), h, connectivity=connectivity, grid=grid)


def regional_maxima(
    f: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The plateaus with only lower neighbours, as a binary image. A constant image has none."""
    return h_maxima(f, 1, connectivity=connectivity, grid=grid, depth=depth)


def regional_minima(
    f: ArrayLike,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The plateaus with only higher neighbours, as a binary image. A constant image has none."""
    return h_minima(f, 1, connectivity=connectivity, grid=grid, depth=depth)


def rh_maxima(
    f: ArrayLike,
    r: int,
    h: int,
    *,
    connectivity: int | None = None,
    grid: str | None = None,
    depth: int | None = None,
) -> Image:
    """The domes that fall by h within r steps of their maxima, as a binary image (section 2.3.2).

    The maxima, lowered by h, spread under f for r geodesic steps. Of the components of what
    stands above that, those are kept that it reaches everywhere and that hold a regional maximum.
    """
    f, r, h = as_image(f, depth), as_integer(r, "r"), as_contrast(h, "h")
    connectivity = resolve_connectivity(connectivity, grid)
    maxima = regional_maxima(f, connectivity=connectivity)
    spread = geodesic_dilate(where(maxima, subtract(f, h), 0), f, r, connectivity=connectivity)
    above = f > spread
    too_wide = reconstruct(spread == 0, above, connectivity=connectivity)
    return reconstruct(maxima, above & ~too_wide, connectivity=connectivity)
