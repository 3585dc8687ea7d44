"""The parts that get seeded faults: a small design of each, and its tests from the suite."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from benchmarks.faults.benches import NativeBench, cocotb_bench
from morphpipe.backends.circuit import plan_circuit
from morphpipe.boards import BOARDS
from morphpipe.hdl import Core, Processor
from morphpipe.hdl.axi import AxiProcessor
from morphpipe.hdl.circuit.axi import AxiCircuit, Wrapping
from morphpipe.hdl.circuit.sync import SyncBlock
from morphpipe.language import parse
from morphpipe.sim import circuit as circuit_device
from morphpipe.sim import virtual_board
from tests.hdl.axi.simulation import PLAIN
from tests.hdl.circuit import bench as circuit_bench
from tests.hdl.circuit import player, sync_bench, test_disturbances
from tests.hdl.measurement import bench as analysis_bench
from tests.hdl.measurement import test_analysis
from tests.hdl.measurement.filtering import bench as filter_bench
from tests.hdl.tools import BENCH_CORES, bench_options
from tests.morphpipe.backends.circuit import test_arithmetic_at_scale as arithmetic_tests
from tests.morphpipe.host.rigs import SMALL


@dataclass(frozen=True)
class Part:
    """A design, the modules in it that get faults, and its bench.

    With a `core`, the design is that processor, and a differential simulation finds silent faults.
    A `provable` design has one clock and little memory, so a proof can find them.
    """

    design: Callable
    modules: str
    bench: Callable
    core: Core | None = None
    provable: bool = True


def processor(name):
    core = BENCH_CORES[name]
    bench = partial(cocotb_bench, "tests.hdl.processor.bench_processor", bench_options(core))
    return Part(partial(Processor, core), "*", bench, core, provable=False)


def board(name, modules):
    core, kib = SMALL[name]
    system = partial(replace(BOARDS[name], store_kib=kib).system, core)
    files = ("tests/morphpipe/host/test_device.py", "tests/morphpipe/host/test_link.py")
    bench = NativeBench(virtual_board, "virtual_board.cpp", files, (name,))
    return Part(system, modules, bench, provable=False)


def axi():
    cases = ",".join(f"tests.hdl.axi.{name}_cases" for name in ("bus", "video", "camera"))
    bench = partial(cocotb_bench, cases, {"BENCH_CORE": json.dumps(PLAIN.parameters())})
    return Part(partial(AxiProcessor, PLAIN), "* top.processor* %d", bench)


def circuit():
    def design():
        shape = {"lanes": 2, "depth": 10, "max_width": 21, "binary_inputs": (False, False)}
        plan = plan_circuit(parse(circuit_bench.PROGRAM), **shape)
        return AxiCircuit(Wrapping(plan, axi_lite=True))

    return Part(design, "*", partial(cocotb_bench, circuit_bench.__name__, {}))


def camera(design):
    bench = NativeBench(player, "player.cpp", (test_disturbances.__file__,), (str(design),))
    modules = "top.block.circuit.inlet* top.block.circuit.position"
    return Part(partial(player.Played, design), modules, bench)


def sync():
    design = partial(SyncBlock, sync_bench.Trial(*sync_bench.EXPORTED).circuit.plan)
    bench = partial(cocotb_bench, sync_bench.__name__, {})
    return Part(design, "top.circuit top.circuit.position", bench)


def arithmetic(name):
    files, inside = (arithmetic_tests.__file__,), "top.circuit.circuit."
    bench = NativeBench(circuit_device, "circuit.cpp", files, (f"[{name}-",), either_edge=True)
    others = " ".join(f"{inside}{module}* %d" for module in ("inlet", "outlet", "position"))
    design = partial(circuit_device.Harnessed, arithmetic_tests.plan_of(name))
    return Part(design, f"{inside}* {others}", bench)


def measurement(small):
    bench = NativeBench(analysis_bench, "harness.cpp", (test_analysis.__file__,), (str(small),))
    return Part(lambda: analysis_bench.Top(small.analysis()), "top.analysis*", bench)


def filters(count):
    files = ("tests/hdl/measurement/filtering/test_component_filter.py",)
    words = tuple(map(repr, filter_bench.RACK[:count]))
    bench = NativeBench(filter_bench, "harness.cpp", files, words)
    return Part(partial(filter_bench.Rack, count), "top.filter*", bench)


PARTS = {
    "full": processor("full"),
    "plain": processor("plain"),
    "axi": axi(),
    "link": board("icebreaker", "top.port* top.sequencer*"),
    "packed-store": board("icebreaker", "top.store*"),
    "banked-store": board("ulx3s", "top.store*"),
    "circuit": circuit(),
    "recovery": camera(test_disturbances.ANY_SIZE[1]),
    "overlap": camera(test_disturbances.OVERLAPPING[1]),
    "sync": sync(),
    **{name: arithmetic(name) for name in arithmetic_tests.PROGRAMS},
    "filter": filters(5),
    "measurement": measurement(test_analysis.SMALL[2]),
    "wide-measurement": measurement(test_analysis.SMALL[4]),
}
