"""Cores whose grey cells differ in kind."""

import re

import pytest
from amaranth.back import rtlil

from morphpipe import InputError, compile_program
from morphpipe.backends.processor.compiler import load_program, save_program
from morphpipe.backends.processor.core_files import load_core
from morphpipe.hdl import CORES, Core, Processor, register_map
from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.processor.registers import read_core

MIXED = Core(grey_cells=5, cell_kinds=("plain", "full", "plain", "full", "plain"))


def identity(core):
    return [field.constant for field in register_map(core).identity.fields.values()]


@pytest.mark.parametrize("core", [*CORES.values(), MIXED])
def test_the_identity_registers_describe_the_core(core):
    assert read_core(identity(core).__getitem__) == core
    assert Core.from_mapping(core.parameters()) == core


def test_only_a_core_with_other_than_full_cells_reports_version_2():
    assert identity(MIXED)[1] == 2
    assert identity(MIXED)[10:] == [0x0101, 0x0001, 0, 0]
    assert identity(Core(cell_kinds=["full"] * 4)) == identity(CORES["video"])


def test_an_unknown_kind_in_the_identity_asks_for_an_upgrade():
    words = [*identity(MIXED)[:10], 0xF, 0, 0, 0]
    with pytest.raises(ParameterError, match="cell of kind 15; upgrade morphpipe"):
        read_core(words.__getitem__)


def test_a_plain_cell_has_a_full_cells_common_fields_at_the_same_places():
    plain, full = register_map(MIXED).grey[0], register_map(CORES["video"]).grey[0]
    assert plain.fields.items() < full.fields.items()
    assert not {"mode", "rank", "inner", "weight0"} & set(plain.fields)
    assert plain.encode(mask=5, limit=1).items() < full.encode(mask=5, limit=1).items()


def test_a_core_of_plain_cells_has_none_of_the_full_cells_features():
    core = Core(grey_cells=1, cell_kinds=["plain"])
    assert [feature for feature in core.features if core.has(feature)] == ["geodesic", "recursive"]


def test_a_core_file_need_not_count_its_cells(tmp_path):
    (tmp_path / "mixed.toml").write_text(f"cell_kinds = {list(MIXED.cell_kinds)}")
    assert load_core(tmp_path / "mixed.toml") == MIXED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cell_kinds = ['plane']", "list one of full, plain for each grey cell"),
        ("cell_kinds = 'plain'", "list one of full, plain for each grey cell"),
        ("cell_kinds = [['plain']]", "list one of full, plain for each grey cell"),
        ("cell_kinds = ['plain']\ngrey_cells = 2", "lists 1 and grey_cells is 2; make them agree"),
        (f"cell_kinds = {['plain'] * 17}", "17; give a whole number from 1 to 16"),
    ],
)
def test_bad_kinds_are_refused(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_core(tmp_path / "bad.toml")


def test_a_program_for_mixed_cells_is_saved_as_version_2(tmp_path):
    program = compile_program("median(erode(f, disk(3))) > 9", MIXED)
    save_program(program, tmp_path / "p.mpc")
    assert (tmp_path / "p.mpc").read_bytes()[8:10] == b"\2\0"
    assert load_program(tmp_path / "p.mpc") == program


def test_no_wire_is_named_like_a_bit_of_another():
    """Yosys's ABC9 flow confuses a wire `x[1]` with bit 1 of `x`."""
    core = Core(grey_cells=1, binary_cells=1, lanes=2, depth=2, max_width=8, features=["recursive"])
    wires = re.findall(r"(?m)^ *wire .*?(\S+)$", rtlil.convert(Processor(core), emit_src=False))
    assert "\\taps__0" in wires
    assert [name for name in wires if name.endswith("]")] == []
