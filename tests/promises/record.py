"""Records what a release promises. Run it with that release installed, never with later code:

python -m tests.promises.record tests/promises/release-0.2
"""

import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

import morphpipe
from morphpipe import cli, golden
from morphpipe.hdl import CORES, Core
from morphpipe.language.operators import ELEMENTS, OPERATORS
from tests.promises import blocks, exchange, live, stored, surface, tables


def write_table(path, table):
    """JSON with one entry a line, which keeps a diff readable."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_programs(folder):
    results = {}
    for name, (text, options) in (stored.PROGRAMS | stored.MIXED_PROGRAMS).items():
        core = "classic" if name in stored.PROGRAMS else Core(**stored.MIXED_CORE)
        program = morphpipe.compile_program(text, core, depth=6, **options)
        morphpipe.save_program(program, folder / f"{name}.mpc")
        inputs = [stored.picture(seed) for seed in range(len(program.binary_inputs))]
        result = morphpipe.run(program, *inputs)
        assert result.report["mismatches"] == 0
        results[name] = result.image.astype(int).tolist()
    write_table(folder / "results.json", results)


def record_exchange(folder, name):
    core, _ = exchange.RIGS[name]
    program = morphpipe.compile_program(stored.BOARD_PROGRAM, core, depth=6)
    morphpipe.save_program(program, folder / f"{name}.mpc")
    with exchange.virtual_board(name) as board, exchange.tapped(board.port) as (port, pairs):
        result = morphpipe.run(program, stored.picture(), on="board", port=port)
    assert result.report["mismatches"] == 0
    exchange.save(folder, name, pairs)


def record_circuit_exchange(folder):
    images = (stored.picture(seed) * np.uint8(4) for seed in range(2))
    with exchange.virtual_board("circuit") as board, exchange.tapped(board.port) as (port, pairs):
        result = morphpipe.run(exchange.CIRCUIT.replace("20", "70"), *images, on="board", port=port)
    assert result.report["mismatches"] == 0
    exchange.save(folder, "circuit", pairs)


def record_live(folder):
    program = morphpipe.compile_program(live.PROGRAM, live.LIVE_CORE)
    morphpipe.save_program(program, folder / "live.mpc")
    with live.virtual_board() as board, exchange.tapped(board.port) as (port, pairs):
        write_table(folder / "live.json", live.session(port, program))
    exchange.save(folder, "live", live.without_waiting(pairs))


def record_blocks(folder, scratch):
    circuits = {name: blocks.circuit(name, scratch / name) for name in blocks.CIRCUITS}
    parts = {f"{name} {key}": part for name in circuits for key, part in circuits[name].items()}
    write_table(folder / "circuits.json", parts)
    write_table(folder / "processors.json", blocks.processor_components())
    write_table(folder / "export.json", blocks.processor_export(scratch))


def record_hierarchy(folder):
    (folder / "hierarchy.pickle").write_bytes(pickle.dumps(golden.hierarchy(stored.picture())))
    np.save(image := folder / "image.npy", stored.picture())
    files = {"-o": "labels.npy", "--basins": "basins.npy", "--linkage": "linkage.npy"}
    outputs = [word for flag, name in files.items() for word in (flag, str(folder / name))]
    options = ["--relief", "image", "--by", "dynamics", "--regions", "5"]
    assert cli.main(["segment", str(image), *options, *outputs]) == 0
    image.unlink()


def main(folder):
    folder.mkdir(exist_ok=True)
    write_table(folder / "python.json", surface.python_surface())
    write_table(folder / "flags.json", surface.all_flags())
    write_table(folder / "language.json", {"names": sorted({*OPERATORS, *ELEMENTS})})
    write_table(folder / "presets.json", {name: core.parameters() for name, core in CORES.items()})
    for preset in CORES:
        write_table(folder / f"registers-{preset}.json", surface.registers(preset))
    (folder / "core.toml").write_text(stored.CORE_FILE)
    record_programs(folder)
    record_hierarchy(folder)
    for name in exchange.RIGS:
        record_exchange(folder, name)
    record_circuit_exchange(folder)
    record_live(folder)
    with tempfile.TemporaryDirectory() as scratch:
        record_blocks(folder, Path(scratch))
        found = {name: tables.columns(name, Path(scratch)) for name in tables.COMMANDS}
    write_table(folder / "tables.json", found)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
