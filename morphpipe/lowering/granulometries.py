"""Sieves by size. `options` are the family of balls, a connectivity and a grid."""

from typing import Any

from ..golden.granulometries import sieve_ball
from .builder import Builder
from .filters import closing, opening
from .geodesic import opening_by_reconstruction
from .nodes import Node
from .pointwise import subtract, where


def sieve(b: Builder, f: Node, size: int, by: str, **options: Any) -> Node:
    B, grid = sieve_ball(size, **options)
    if by == "reconstruction":
        return opening_by_reconstruction(b, f, B, connectivity=options["connectivity"], grid=grid)
    return (opening if by == "opening" else closing)(b, f, B, grid=grid)


def granulometric_residue(b: Builder, f: Node, size: int, by: str, **options: Any) -> Node:
    fine, coarse = (sieve(b, f, radius, by, **options) for radius in (size, size + 1))
    return subtract(b, coarse, fine) if by == "closing" else subtract(b, fine, coarse)


def granulometric_function(b: Builder, f: Node, sizes: int, by: str, **options: Any) -> Node:
    largest: Node | int = 0
    for size in range(sizes + 1):
        sieved = sieve(b, b.bit(f), size, by, **options)
        kept = b.negate(sieved) if by == "closing" else sieved
        largest = where(b, kept, min(size + 1, b.top), largest)
    assert isinstance(largest, Node)
    return largest
