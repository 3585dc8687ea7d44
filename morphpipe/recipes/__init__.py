"""Worked examples: programs, scripts, their pictures and the gallery. See `morphpipe recipe`."""

__all__: list[str] = []
