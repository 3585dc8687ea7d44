"""Tells the versions of a board apart, where they need different programmer commands."""

from dataclasses import replace

from ..hdl.common.errors import ParameterError
from .board import Board

__all__ = ["with_revision"]


def with_revision(board: Board, name: str | None = None) -> Board:
    """`board` with the programmer for revision `name`, or else for the one that is plugged in."""
    names = " or ".join(revision.name for revision in board.revisions)
    if not board.revisions:
        if name is None:
            return board
        raise ParameterError(f"every {board.name} is loaded the same way; leave out --revision")
    if name is None:
        from serial.tools import list_ports  # Late: it loads the system's terminal modules.

        plugged_in = {(port.vid, port.pid) for port in list_ports.comports()}
        found = [revision for revision in board.revisions if revision.usb_id in plugged_in]
        if len(found) != 1:
            cause = "the USB devices fit more than one" if found else "none is plugged in"
            raise ParameterError(
                f"cannot tell which revision of the {board.name} to load: {cause}; "
                f"give --revision {names}, as printed on the board"
            )
    elif not (found := [revision for revision in board.revisions if revision.name == name]):
        raise ParameterError(f"the {board.name} has no revision {name!r}; give {names}")
    return replace(board, programmer=found[0].programmer)
