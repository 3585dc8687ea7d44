"""Which placements `route_block` tries, with stand-ins for the reports of Yosys and nextpnr."""

import json

import pytest

from morphpipe.boards import blocks


def report(mhz, *wires):
    def path(source, delays):
        steps = [{"type": "clk-to-q", "delay": 5.8}]
        steps += [{"type": "routing", "delay": delay} for delay in delays]
        return {"from": source, "to": "posedge clock", "path": steps}

    paths = [path("posedge clock", wires), path("<async>", [3.0])]
    return {"fmax": {"clock": {"achieved": mhz}}, "critical_paths": paths, "utilization": {}}


@pytest.mark.parametrize(
    ("reports", "mhz"),
    [
        ([report(147, 0.9)], 147),
        ([report(100, 2.0, 2.0)], 100),
        ([report(124, 2.2), report(147, 0.9)], 147),
        ([report(124, 2.2), report(129, 1.9), report(120, 2.5)], 129),
    ],
    ids=["short wire", "logic", "long wire", "always long"],
)
def test_only_a_long_bare_wire_is_placed_again(reports, mhz, tmp_path, monkeypatch):
    seeds = []

    def run_tool(command, folder, *_, **__):
        if command[0] == "yosys":
            cells = {"modules": {"\\b": {"num_cells_by_type": {}}}}
            (folder / "cells.json").write_text(json.dumps(cells))
        else:
            (folder / "report.json").write_text(json.dumps(reports[len(seeds)]))
            seeds.append(int(command[command.index("--seed") + 1]))

    monkeypatch.setattr(blocks, "run_tool", run_tool)
    ports = {"clock": "c", "inputs": {"i": 2}, "outputs": {"o": 1}}
    routed = blocks.route_block("", "b", **ports, part="ecp5-25f", folder=tmp_path, progress=print)
    assert routed["fmax_mhz"] == mhz
    assert seeds == [1, 2, 3][: len(reports)]
