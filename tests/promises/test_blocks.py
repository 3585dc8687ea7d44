"""A design that holds a released circuit or processor works with today's in its place."""

import pytest

from tests.promises import blocks
from tests.promises.stored import LATER, each_of, recorded

pytestmark = each_of(LATER)


def check_verilog(old, new):
    """A new input would float in the user's design."""
    assert set(old["files"]) <= set(new["files"])
    ports = dict(new["ports"])
    for name, (flow, bits) in old["ports"].items():
        assert ports.pop(name, None) == [flow, bits], name
    assert [name for name, (flow, _) in ports.items() if flow == "in"] == []


@pytest.mark.parametrize("name", blocks.CIRCUITS)
def test_a_circuit_keeps_its_ports_packing_registers_and_records(release, name, tmp_path):
    parts = recorded("circuits", release).items()
    old = {key.split()[1]: part for key, part in parts if key.split()[0] == name}
    new = blocks.circuit(name, tmp_path, old)
    check_verilog(old, new)
    assert {port: new["component"].get(port) for port in old["component"]} == old["component"]
    assert new["seen"] == old["seen"]


def test_the_processor_keeps_its_ports_as_a_component(release):
    new = blocks.processor_components()
    for name, ports in recorded("processors", release).items():
        assert new[name].items() >= ports.items(), name


def test_the_processor_keeps_its_ports_and_files_when_exported(release, tmp_path):
    check_verilog(recorded("export", release), blocks.processor_export(tmp_path))
