# amaranth: UnusedElaboratable=no
"""Writing the exported files together, beside whatever else the folder holds."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from ..backends.processor.core_files import CoreLike, load_core
from ..errors import InputError
from ..hdl.axi import AxiProcessor, PortOptions
from ..io.files import FilePath, atomic_write, check_writable, open_input
from .header import header
from .interfaces import platform_designer_tcl
from .page import page
from .text import MARK, describe, module_name
from .verilog import verilog

__all__ = ["export_core", "write_folder"]

_log = logging.getLogger(__name__)
_RUNNER = "morphpipe-runner.h"
_MARK_WITHIN = 200


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Create `folder`, and take back what was created if the block fails."""
    missing: list[Path] = []
    try:
        try:
            missing += (path for path in (folder, *folder.parents) if not path.exists())
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"cannot make the folder {folder}: {str(cause).lower()}; choose another path"
            ) from None
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        raise


def _check_replaceable(path: Path, mark: str) -> None:
    check_writable(path)
    if path.is_file():
        with open_input(path, protect=False) as file:
            start = file.read(_MARK_WITHIN)
        if start and mark.encode() not in start:
            command = mark.removeprefix("Written by ").strip("`")
            raise InputError(
                f"{path} exists and is not from '{command}'; move it, or choose another folder"
            )


def write_folder(
    folder: FilePath, makers: Mapping[str, Callable[[], str]], mark: str = MARK
) -> list[Path]:
    """Write the text that each of `makers` gives under its name, all or none; return the paths.

    The folder is made if needed. A file is replaced only if it has `mark` near its start, so each
    text must have it there. That is checked before any maker is called.
    """
    if not str(folder) or "\0" in str(folder):
        raise InputError(f"{folder!r} is not a folder's name; give a path, such as ip")
    paths = {Path(folder, name): make for name, make in makers.items()}
    with _made(Path(folder)), ExitStack() as outputs:
        for path in paths:
            _check_replaceable(path, mark)
        for path, text in [(path, make()) for path, make in paths.items()]:
            file = outputs.enter_context(atomic_write(path))
            file.write(text.encode())
            file.flush()  # a full disk shows now, before any file is replaced
    return list(paths)


def export_core(
    core: CoreLike, folder: FilePath, *, ports: PortOptions | None = None
) -> list[Path]:
    """Write a core's Verilog, C header, register page and C runner; return their paths.

    An earlier export of the same core is replaced only when all the files are ready.
    """
    loaded = load_core(core)
    name = module_name(loaded)

    def elaborate() -> str:
        _log.info("generating the Verilog of core '%s'; a large core takes a minute", loaded.name)
        return verilog(loaded, ports=ports)

    makers = {
        f"{name}.v": elaborate,
        f"{name}.h": lambda: header(loaded, ports=ports),
        f"{name}.md": lambda: page(loaded),
        _RUNNER: lambda: files(__package__).joinpath(_RUNNER).read_text(encoding="utf-8"),
    }
    if ports and ports.platform_designer:
        makers[f"{name}_hw.tcl"] = lambda: platform_designer_tcl(
            AxiProcessor(loaded, ports=ports), name, describe(loaded, ports)
        )
    return write_folder(folder, makers)
