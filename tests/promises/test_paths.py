"""Released import paths lead to today's modules, through one table and in silence."""

import json
import subprocess
import sys

import pytest

from morphpipe import _released
from tests.promises import surface
from tests.promises.stored import RELEASE


def python(code):
    """In a new interpreter, since what is already imported would hide a fault."""
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")


def test_every_released_module_imports_without_a_warning():
    tables = (json.loads(path.read_text()) for path in RELEASE.parent.glob("*/python.json"))
    modules = sorted({key.partition(":")[0] for table in tables for key in table})
    assert "morphpipe.hdl.pipeline" in modules
    python("\n".join(f"from {module} import *" for module in modules))


def test_an_old_path_is_todays_module_and_not_a_copy():
    python(
        "import morphpipe.compiler.program as old, morphpipe.board.link\n"
        "import morphpipe.backends.processor.compiler.program as new, morphpipe.host.link\n"
        "assert old is new and morphpipe.board.link is morphpipe.host.link\n"
        "assert new.__spec__.name == 'morphpipe.backends.processor.compiler.program'"
    )


def test_a_moved_submodule_is_still_an_attribute_of_its_package():
    python(
        "import morphpipe.hdl\n"
        "assert morphpipe.hdl.cores.Core is morphpipe.hdl.Core\n"
        "assert morphpipe.runner.run is morphpipe.run"
    )


def test_a_path_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import morphpipe.compiler.linker  # noqa: F401
    with pytest.raises(ImportError):
        from morphpipe.hdl.pipeline import Linker  # noqa: F401


@pytest.mark.parametrize("target", sorted(set(_released.MOVED.values())))
def test_each_row_of_the_table_leads_to_a_real_place(target):
    module, _, name = target.partition(":")
    assert _released._home(module) == module
    found = __import__(f"morphpipe.{module}", fromlist=["_"])
    assert found.__file__
    assert not name or name in vars(found)


def test_every_name_of_the_api_reference_is_at_home_there():
    listed = surface.public_names()
    assert {"run", "circuit"} <= set(listed["morphpipe"]) and "erode" in listed["morphpipe.golden"]
    assert len(surface.python_surface()) > sum(map(len, listed.values()))
    for module in listed:
        path = module.removeprefix("morphpipe").removeprefix(".")
        assert _released._home(path) == path
