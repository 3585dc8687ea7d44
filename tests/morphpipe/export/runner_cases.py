"""cocotb case: the C runner drives the exported Verilog."""

import ctypes as c
import os

import cocotb
import numpy as np
from cocotb.task import bridge, resume

import morphpipe
from morphpipe.backends.processor.compiler.storage import encode
from tests.hdl.axi.bench import CORE, Bench, padded

WRITE = c.CFUNCTYPE(None, c.c_void_p, c.c_uint32, c.c_uint32)
READ = c.CFUNCTYPE(c.c_uint32, c.c_void_p, c.c_uint32)
STREAM = c.CFUNCTYPE(c.c_int, c.c_void_p, c.POINTER(c.c_uint * 4))


@cocotb.test(timeout_time=1, timeout_unit="ms")
@cocotb.parametrize(
    text=["reconstruct(f, g)", "gradient(f, square(1))", "(dilate(f, cross(1)) > 9) ^ (g > 3)"]
)
async def a_compiled_file_gives_the_golden_image(dut, text):
    bench, shape = await Bench.start(dut, paused=False), (5, 7)
    f, g = bench.image(shape), bench.image(shape)
    f[1:] //= 4
    program = morphpipe.compile_program(text, CORE)
    inputs = [f, g][: len(program.binary_inputs)]
    planes, directions = dict(enumerate(map(padded, inputs))), []

    async def stream(a, b, out, backward):
        order = np.s_[::-1, ::-1] if backward else np.s_[:]
        directions.append(backward)
        bench.send(bench.a, planes[a][order])
        if b != 0xFFFF:
            bench.send(bench.b, planes[b][order])
        planes[out] = (await bench.receive(shape))[order]
        return 0

    callbacks = (
        WRITE(lambda _, offset, value: resume(bench.write)(offset // 4, value)),
        READ(lambda _, offset: resume(bench.read)(offset // 4)),
        STREAM(lambda _, step: resume(stream)(*step.contents)),
    )
    data, result = encode(program), (c.c_uint64 * 4)()
    library = c.CDLL(os.environ["BENCH_LIBRARY"])

    def run():
        return library.run(data, len(data), *callbacks, shape[1], shape[0], result)

    assert await bridge(run)() == 0
    expected = morphpipe.run(text, *inputs, on="golden", depth=CORE.depth).image
    expected = expected * CORE.top if program.binary_output else expected
    np.testing.assert_array_equal(planes[program.output][:, : shape[1]], expected)
    assert (result[0], result[3]) == (len(directions), expected.sum())
    assert any(directions) == text.startswith("reconstruct")
