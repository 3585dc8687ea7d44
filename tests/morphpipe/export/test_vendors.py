# amaranth: UnusedElaboratable=no
"""What vendors' tools are told. None of them runs here, so the text is read back with Yosys."""

import json
import re

import pytest
from amaranth import ClockDomain, Instance, Module
from amaranth.back import rtlil
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from morphpipe.export import PortOptions
from morphpipe.export.finishing import finish, standalone
from morphpipe.export.interfaces import platform_designer_tcl
from morphpipe.hdl.axi import AxiProcessor
from morphpipe.hdl.common.errors import ParameterError
from morphpipe.hdl.common.fanout import KEEP_COPIES
from tests.hdl.axi.simulation import DMA, FAST, PACKED, exported
from tests.hdl.tools import yosys

QUARTUS_LOOP_LIMIT = 5000


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    """The ports and wires of an export with every option, as Yosys reads them."""
    folder = tmp_path_factory.mktemp("ports")
    (folder / "top.v").write_text(exported(PACKED, "top", ports=DMA))
    yosys(folder, "read_verilog top.v; proc; write_json top.json")
    return json.loads((folder / "top.json").read_text())["modules"]["top"]


def test_every_port_tells_vivado_its_interface(top):
    attributes = {port: top["netnames"][port]["attributes"] for port in top["ports"]}
    roles = {port: found["X_INTERFACE_INFO"] for port, found in attributes.items()}
    assert roles["s_axis_b_tkeep"] == "xilinx.com:interface:axis:1.0 s_axis_b TKEEP"
    assert roles["s_axil_rresp"] == "xilinx.com:interface:aximm:1.0 s_axil RRESP"
    assert roles["aclk"] == "xilinx.com:signal:clock:1.0 aclk CLK"
    assert len(set(roles.values())) == len(roles)
    assert attributes["aresetn"]["X_INTERFACE_PARAMETER"] == "POLARITY ACTIVE_LOW"
    assert attributes["aclk"]["X_INTERFACE_PARAMETER"] == (
        "ASSOCIATED_BUSIF s_axis_a:s_axis_b:m_axis:s_axil, ASSOCIATED_RESET aresetn"
    )


def test_platform_designer_is_given_the_verilogs_own_ports(top):
    text = platform_designer_tcl(AxiProcessor(PACKED, ports=DMA), "top", ["heading"])
    listed = re.findall(r"(?m)^add_interface_port \w+ (\w+) \w+ (\w+) (\d+)$", text)
    assert {name: (way.lower(), int(bits)) for name, way, bits in listed} == {
        name: (port["direction"], len(port["bits"])) for name, port in top["ports"].items()
    }
    assert re.findall(r"(?m)^add_interface (.*)", text) == [
        "aclk clock end",
        "aresetn reset end",
        "s_axis_a axi4stream end",
        "s_axis_b axi4stream end",
        "m_axis axi4stream start",
        "s_axil axi4lite end",
        "irq interrupt end",
    ]
    assert "add_interface_port aresetn aresetn reset_n Input 1" in text


def test_yosys_keeps_the_duplicated_registers_with_no_script_of_ours(tmp_path):
    def kept(read):
        script = "flatten; opt_merge; tee -q -o count select -count t:$dff a:keep %i"
        yosys(tmp_path, f"{read}; {script}")
        return int((tmp_path / "count").read_text().split()[0])

    text = exported(FAST, "top")
    (tmp_path / "top.v").write_text(text)
    (tmp_path / "top.il").write_text(rtlil.convert(AxiProcessor(FAST)))
    on_a_board = kept(f"read_rtlil top.il; proc; {KEEP_COPIES}")
    assert kept("read_verilog top.v; hierarchy -top top; proc") >= on_a_board > 100
    for_quartus = re.findall(r"preserve, dont_merge.*\n  reg .*?(\w+);", text)
    blocks = re.findall(r"(?s)\(\* keep \*\) always .*?\n  end", text)
    assert sorted(for_quartus) == sorted(re.findall(r"(\w+) <= ", "".join(blocks)))


class Table(wiring.Component):
    aclk: In(1)
    address: In(16)
    data: Out(4)

    def elaborate(self, platform):
        m = Module()
        m.domains.sync = sync = ClockDomain(reset_less=True)
        m.submodules.ram = ram = memory.Memory(shape=4, depth=9000, init=[])
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [sync.clk.eq(self.aclk), read.addr.eq(self.address), self.data.eq(read.data)]
        m.d.comb += [write.addr.eq(self.address), write.en.eq(self.address[-1])]
        return m


def test_the_released_finish_still_takes_a_block_with_an_instance():
    class Wrapper(wiring.Component):
        aclk: In(1)

        def elaborate(self, platform):
            m = Module()
            m.submodules.cell = Instance("vendor_cell", i_clock=self.aclk)
            return m

    assert "vendor_cell" in finish(Wrapper(), "top", [])


def test_a_large_ram_is_zeroed_by_loops_that_quartus_takes(tmp_path):
    text = standalone(Table(), "top", [])
    (tmp_path / "top.v").write_text(text)
    yosys(tmp_path, "read_verilog top.v; proc; memory_collect; write_json top.json")
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"]
    assert cells["ram"]["parameters"]["INIT"] == "0" * 4 * 9000
    assert text.count("for (") == 2
    steps = [int(step) for step in re.findall(r"for \(.* \+ (\d+)\)", text)]
    assert steps[1] == 1
    assert 9000 / QUARTUS_LOOP_LIMIT < steps[0] < QUARTUS_LOOP_LIMIT


@pytest.mark.parametrize(
    ("options", "depth", "lanes", "size"),
    [({}, 10, 4, 8), ({"packing": "tight"}, 10, 4, 5), ({"packing": "tight"}, 12, 1, 2)],
)
def test_the_width_of_tdata(options, depth, lanes, size):
    assert PortOptions(**options).beat_bytes(depth, lanes) == size


def test_the_default_ports_are_the_released_ones():
    names = [name for name in AxiProcessor(PACKED).signature.members if name.startswith("m_axis")]
    assert names == [f"m_axis_t{name}" for name in ("data", "user", "last", "valid", "ready")]


def test_an_unknown_option_is_refused():
    with pytest.raises(ParameterError, match="tlast is 'line'; give row or frame"):
        PortOptions(tlast="line")
