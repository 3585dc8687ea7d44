"""Bonton's programmable card: its cores, register map, window, cells and sweep."""

from .top import Processor

__all__ = ["Processor"]
