import random
import struct
import zlib
from pathlib import Path

import pytest

from morphpipe import compile_program, load_program
from morphpipe.backends.processor.compiler.program import Repeat
from morphpipe.backends.processor.compiler.storage import encode
from morphpipe.hdl import CORES
from tests.hdl.axi.simulation import FAST, needs_icarus, simulate
from tests.morphpipe.export.native import CXX, build, needs_compilers, output

pytestmark = needs_compilers

VIDEO = CORES["video"]
HOST = Path(__file__).with_name("host.c").read_text()
SIZE = [f"write {4 * 0x20} 5", f"write {4 * 0x21} 3"]
COMMIT, CLEAR = f"write {4 * 0x60} 1", f"write {4 * 0x61} 65535"


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    executable = build(folder, VIDEO, HOST)

    def run(data, size=(5, 3), unsettled=0, mode="run"):
        run.path.write_bytes(data)
        return output(executable, run.path, *map(str, (*size, unsettled, mode)))

    run.path = folder / "program.mpc"
    return run


def compiled(text, core=VIDEO, **options):
    return encode(compile_program(text, core, **options))


def sealed(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def settings(step):
    return [*(f"write {4 * address} {value}" for address, value in step.writes), COMMIT]


def transcript(program, unsettled):
    """What a host must do for `program` if its first `unsettled` passes leave that flag set."""
    lines, count = [*SIZE], 0
    for step in program.steps:
        passes, rounds = (step.passes, step.rounds) if isinstance(step, Repeat) else ([step], 1)
        for turn in range(rounds or 1000):
            again = count < unsettled
            for one in passes:
                if not turn or len(passes) > 1:
                    lines += [*settings(one), CLEAR]
                b = 0xFFFF if one.b is None else one.b
                lines.append(f"stream {one.a} {b} {one.out} {one.backward:d}")
                count += 1
            if not again:
                break
    return lines, count


@pytest.mark.parametrize(
    ("text", "binary"),
    [
        ("f", [False]),
        ("top_hat(f, disk(7)) > 20", [False]),
        ("reconstruct(f, g) - erode(g, square(9))", [False, False]),
        ("where(thinning(g, 'L'), f, 0)", [False, True]),
        ("thinning(f, 'L', n=3) # é", [True]),
    ],
)
def test_it_does_what_python_reads_in_the_same_file(host, text, binary):
    data = compiled(text, binary_inputs=binary)
    for unsettled in (0, 5):
        head, *lines, result, message = host(data, unsettled=unsettled)
        program = load_program(host.path)
        flags = sum(bit << k for k, bit in enumerate(binary)) + 4 * program.binary_output
        assert head == f"program 8 {len(binary)} {flags} {program.planes} {program.output} {text}"
        expected, count = transcript(program, unsettled)
        assert (lines, message) == (expected, "done")
        # The mock's result registers hold their own offsets.
        counters = (count * 0x5C_0058, 0x54_0050, 0x68_0064_0060) if count else (0, 0, 0)
        assert result.split()[1:] == [str(number) for number in (count, *counters)]


def test_one_pass_loads_for_live_video(host):
    program = compile_program("gradient(f, square(1))", VIDEO)
    lines = host(encode(program), mode="load")
    assert (lines[1:-2], lines[-1]) == (SIZE + settings(*program.steps), "done")
    for text in ("dilate(f, square(9))", "reconstruct(f, g)"):
        *lines, message = host(compiled(text), mode="load")
        assert "not one pass" in message
        assert not any(line.startswith("write") for line in lines)


def test_a_bad_file_is_refused_before_any_write(host):
    good = compiled("dilate(f, square(1))")
    body = good[:-4]

    def patched(at, layout, value):
        return sealed(body[:at] + struct.pack(layout, value) + body[at + struct.calcsize(layout) :])

    files = {
        "not a compiled": [b"", b"MPPROGR", b"dilate(f, square(1))"],
        "newer": [patched(8, "<H", 3)],
        "another core": [compiled("f + 1", CORES["uhd"])],
        "damaged": [
            *(good[:size] for size in (8, 9, 13, 14, 60, len(good) - 1)),
            good + b"\0",
            good[:70] + bytes([good[70] ^ 1]) + good[71:],
            *(sealed(body[:size]) for size in (10, 31, 49, 60)),
            patched(40, "<H", 99),  # the output plane
            patched(42, "<I", 2**32 - 1),  # the number of steps
            patched(46, "<I", 2**32 - 1),  # the size of the text
            patched(50, "<H", 3),  # the kind of record
            *(patched(at, "<H", 99) for at in (52, 54, 56)),  # the pass's planes
            patched(62, "<I", 0x1000),  # an address
        ],
    }
    for cause, cases in files.items():
        for data in cases:
            _, message = host(data)
            assert cause in message


def test_changed_bytes_under_a_good_checksum_never_reach_outside_the_map(host):
    rng, body = random.Random(0), compiled("reconstruct(f, g)")[:-4]
    for _ in range(100):
        changed = bytearray(body)
        changed[rng.randrange(30, len(body) - 17)] = rng.choice([0, 1, 2, 0x7F])
        lines = host(sealed(changed))
        assert all(int(line.split()[1]) < 0x4000 for line in lines if line.startswith("write "))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": (4097, 1)}, "too large"),
        ({"size": (1, 65536)}, "too large"),
        ({"size": (0, 1)}, "empty"),
        ({"mode": "absent"}, "not this header's core"),
        ({"mode": "stuck"}, "has not ended"),
        ({"mode": "silent"}, "has not ended"),
        ({"mode": "unplugged"}, "callback failed"),
        ({"mode": "malformed"}, "malformed"),
        ({"unsettled": 10**6}, "has not settled"),
    ],
)
def test_trouble_at_run_time_is_reported(host, options, cause):
    assert cause in host(compiled("reconstruct(f, g)"), **options)[-1]


def test_it_compiles_as_cxx(tmp_path):
    (tmp_path / "program").write_bytes(compiled("f + 1"))
    executable = build(tmp_path, VIDEO, HOST, CXX)
    assert output(executable, tmp_path / "program", "5", "3", "0", "run")[-1] == "done"


LIBRARY = """
#include "core.h"
#include "morphpipe-runner.h"
int run(const void *data, unsigned size, void (*write)(void *, uint32_t, uint32_t),
        uint32_t (*read)(void *, uint32_t), int (*stream)(void *, const morphpipe_pass *),
        uint32_t width, uint32_t height, morphpipe_result *result) {
    const morphpipe_device device = {NULL, write, read, stream};
    morphpipe_program program;
    morphpipe_error error = morphpipe_open(&program, data, size);
    return (int)(error ? error : morphpipe_run(&program, &device, width, height, result));
}
"""


@needs_icarus
def test_it_drives_the_exported_verilog(tmp_path):
    library = build(tmp_path, FAST, LIBRARY, options=["-shared", "-fPIC"])
    simulate(FAST, "tests.morphpipe.export.runner_cases", tmp_path, BENCH_LIBRARY=str(library))
