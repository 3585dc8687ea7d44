"""What a kind of grey cell may know of its core.

A `Core` lists kinds of cell, so the kinds cannot import it. They see it through this protocol.
"""

from typing import Protocol


class CellParameters(Protocol):
    """The members of `Core` that shape a grey cell; see there."""

    @property
    def depth(self) -> int: ...

    @property
    def top(self) -> int: ...

    @property
    def features(self) -> tuple[str, ...]: ...

    @property
    def ranks(self) -> bool: ...

    def has(self, feature: str) -> bool: ...
