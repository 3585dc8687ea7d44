"""Describes the hardware that users put in their own designs, as seen from outside.

A circuit is exported with the command line, and its Verilog is driven in Icarus through its ports
alone. So the description holds where each pixel, register and field of a record really lies.
"""

import gc
import re
import subprocess
import warnings
import zlib

from amaranth import Shape, UnusedElaboratable, Value
from amaranth.lib import data, wiring

import morphpipe
from morphpipe import cli
from morphpipe.hdl import CORES
from morphpipe.hdl.axi import AxiProcessor, PortOptions

_LEVEL = "level = setting(20); dilate(f, square(1)) - g > level"
_TWO = "lift = setting(9); cut = setting(200); minimum(erode(f) + lift, cut)"
_OBJECTS = "level = setting(170); f > level"
#: A program, and the keywords of `morphpipe.circuit`, which are also flags of the command.
CIRCUITS = {
    "plain": ("top_hat(f, square(1))", {}),
    "binary": ("dilate(f, cross(1)) & ~g", {"binary": "fg", "lanes": 4}),
    "two-inputs": (_LEVEL, {"lanes": 2}),
    "two-inputs-lite": (_LEVEL, {"axi_lite": True}),
    "settings": (_TWO, {"depth": 10, "lanes": 4}),
    "settings-lite-tight": (_TWO, {"depth": 10, "lanes": 2, "axi_lite": True, "packing": "tight"}),
    "signed-lite": ("k = setting(-3); f + k", {"axi_lite": True, "max_width": 640}),
    "binary-tight": ("f > 2000", {"depth": 12, "lanes": 8, "packing": "tight"}),
    "measure": (_OBJECTS, {"measure": True, "max_width": 64}),
    "measure-lite": (_OBJECTS, {"measure": True, "connectivity": 4, "axi_lite": True}),
}
EXPORTS = {
    "default": {},
    "tight": {"packing": "tight"},
    "frame": {"tlast": "frame"},
    "tkeep": {"tkeep": True},
    "platform-designer": {"platform_designer": True},
}
_SMALL_CORE = (
    "grey_cells = 1\nbinary_cells = 1\nlanes = 2\ndepth = 6\nmax_width = 32\nfeatures = []"
)
_WIDTH, _HEIGHT = 11, 5
_PROBES = (0, 1, 255, 256, 641, 1023, 2049, 65535, 65536, -1, -255, -1024)


def _flags(options):
    for key, value in options.items():
        yield f"--{key.replace('_', '-')}"
        yield from [] if value is True else [str(value)]


def verilog_ports(text, name):
    """The direction and width of each port of a module, in either style of declaration."""
    module = re.search(rf"(?ms)^module {name}\b.*?^endmodule", text)[0]
    found = re.findall(
        r"(?m)^ *(in|out)put +(?:wire |reg )?(?:signed )?(?:\[(\d+):0\] )?(\w+)", module
    )
    return {port: [flow, int(high or 0) + 1] for flow, high, port in found}


def component_ports(make):
    """The same for the component that `make` gives, with the offset of each field of a payload."""
    with warnings.catch_warnings(action="ignore", category=UnusedElaboratable):
        component, ports = make(), {}
        for path, member, value in component.signature.flatten(component):
            name, flow = ".".join(map(str, path)), "in" if member.flow == wiring.In else "out"
            if isinstance(member.shape, data.StructLayout):
                for key, field in member.shape:
                    ports[f"{name}.{key}"] = [flow, field.width, field.offset]
            else:
                ports[name] = [flow, Shape.cast(Value.cast(value).shape()).width]
        del component
        gc.collect()
    return ports


def _source(stream, bits, lanes):
    """One frame of noise, in the padding of `tdata` too."""
    beats = -(-_WIDTH // lanes)
    for k in range(beats * _HEIGHT):
        word = sum(zlib.crc32(f"{k * k} {stream} {j}".encode()) << 32 * j for j in range(4))
        yield (
            f"{stream}_tdata <= {bits}'d{word % (1 << bits)}; {stream}_tuser <= {int(k == 0)};"
            f"{stream}_tlast <= {int(k % beats == beats - 1)}; {stream}_tvalid <= 1;"
            f"do @(posedge aclk); while (!{stream}_tready);"
        )
    yield f"{stream}_tvalid <= 0;"


_LITE = """
task write(input [31:0] address, input [31:0] word); begin
  s_axil_awaddr <= address; s_axil_wdata <= word; s_axil_wstrb <= 15; s_axil_bready <= 1;
  fork
    begin s_axil_awvalid <= 1; do @(posedge aclk); while (!s_axil_awready); s_axil_awvalid <= 0; end
    begin s_axil_wvalid <= 1; do @(posedge aclk); while (!s_axil_wready); s_axil_wvalid <= 0; end
  join
  do @(posedge aclk); while (!s_axil_bvalid);
  $display("register-%0d writing %0d gives %0d", address, $signed(word), s_axil_bresp);
end endtask
task read(input [31:0] address); begin
  s_axil_araddr <= address; s_axil_rready <= 1; s_axil_arvalid <= 1;
  do @(posedge aclk); while (!s_axil_arready);
  s_axil_arvalid <= 0;
  do @(posedge aclk); while (!s_axil_rvalid);
  $display("register-%0d reads %0d and gives %0d", address, $signed(s_axil_rdata), s_axil_rresp);
end endtask
"""


def _bench(ports, addresses, lanes):
    """A user's design, which knows these ports and registers and no others."""
    levels = {"width": _WIDTH, "height": _HEIGHT, "m_axis_tready": 1, "m_axis_records_tready": 1}
    levels |= {"setting_level": 99, "setting_lift": 40, "setting_cut": 300}
    declarations = [
        f"reg [{bits - 1}:0] {name} = {levels.get(name, 0)};"
        if flow == "in"
        else f"wire [{bits - 1}:0] {name};"
        for name, (flow, bits) in ports.items()
    ]
    lines = ["module bench;", *declarations, "always #1 aclk = !aclk;"]
    lines.append(f"morphpipe_circuit dut({', '.join(f'.{name}({name})' for name in ports)});")
    lines.append(
        'always @(posedge aclk) if (m_axis_tvalid) $display("beats %h %b%b", '
        "m_axis_tdata, m_axis_tuser, m_axis_tlast);"
    )
    if "m_axis_records_tdata" in ports:
        lines.append(
            "always @(posedge aclk) if (m_axis_records_tvalid) if (m_axis_records_tlast) "
            '$display("records end"); else $display("records %h", m_axis_records_tdata);'
        )
    lines += [
        _LITE * bool(addresses),
        "initial begin @(posedge aclk); aresetn <= 1; @(posedge aclk);",
    ]
    lines += [f"read({address});" for address in addresses]
    if addresses:
        lines.append(f"write(8, {_WIDTH}); write(12, {_HEIGHT});")
    lines.append("fork")
    for stream in ("s_axis_a", "s_axis_b"):
        if port := ports.get(f"{stream}_tdata"):
            lines += ["begin", *_source(stream, port[1], lanes), "end"]
    lines.append("join repeat (500) @(posedge aclk);")
    lines += [f"write({a}, {word}); read({a});" for a in addresses for word in _PROBES]
    return "\n".join([*lines, "$finish; end", "initial #20000 $finish;", "endmodule"])


def circuit(name, folder, recorded=None):
    """One of `CIRCUITS`. The bench uses the ports and registers of `recorded`, or all."""
    program, options = CIRCUITS[name]
    assert cli.main(["circuit", program, "-o", str(folder), *_flags(options)]) == 0
    verilog = folder / "morphpipe_circuit.v"
    keywords = {key: value for key, value in options.items() if key not in ("axi_lite", "packing")}
    keywords["binary"] = "binary" in options
    found = {
        "files": sorted(path.name for path in folder.iterdir()),
        "ports": verilog_ports(verilog.read_text(), "morphpipe_circuit"),
        "component": component_ports(lambda: morphpipe.circuit(program, **keywords)),
    }
    if recorded is None:
        rows = re.findall(r"\| (0x\w+) \| `", verilog.with_suffix(".md").read_text())
        found["addresses"] = [int(address, 16) for address in rows]
    known = recorded or found
    bench = _bench(known["ports"], known["addresses"], options.get("lanes", 1))
    (folder / "bench.v").write_text(bench)
    subprocess.run(["iverilog", "-g2012", "bench.v", verilog.name], cwd=folder, check=True)
    done = subprocess.run(["vvp", "-n", "a.out"], cwd=folder, check=True, capture_output=True)
    seen = {}
    for key, _, rest in (line.partition(" ") for line in done.stdout.decode().splitlines()):
        if key.startswith(("beats", "records", "register")):
            seen.setdefault(key, []).append(rest)
    seen.get("records", []).sort()  # They leave in no fixed order.
    return {**found, "seen": seen}


def processor_components():
    return {
        f"{preset} {name}": component_ports(
            lambda core=core, options=options: AxiProcessor(core, ports=PortOptions(**options))
        )
        for preset, core in CORES.items()
        for name, options in EXPORTS.items()
    }


def processor_export(folder):
    """The files and the Verilog ports of a small core."""
    (core := folder / "small.toml").write_text(_SMALL_CORE)
    options = ["--core", str(core), "-o", str(folder / "ip"), "--tkeep", "--platform-designer"]
    assert cli.main(["export", *options]) == 0
    return {
        "files": sorted(path.name for path in (folder / "ip").iterdir()),
        "ports": verilog_ports((folder / "ip/morphpipe_small.v").read_text(), "morphpipe_small"),
    }
