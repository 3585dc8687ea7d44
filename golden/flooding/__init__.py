"""Flooding: extinction values, connected filters, watersheds and their hierarchies."""

__all__: list[str] = []
