"""The connected filters and the distance, with a bound, as whole circuits."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth.sim import Simulator
from scipy import ndimage

import morphpipe
from morphpipe.golden.bounds import overruns
from morphpipe.hdl.measurement import decode_records
from morphpipe.language import evaluate, parse, with_settings
from morphpipe.recipes.catalogue import RECIPES
from morphpipe.sim import CircuitDevice
from tests.hdl.circuit.broadcasts import Rig, play
from tests.hdl.measurement import patterns
from tests.morphpipe.backends.circuit.driving import drive

#: A hole of 3 rows in an object of 5, which has 12 pixels, in a frame of 7x6.
RING = np.pad(np.pad(np.zeros((3, 1), bool), 1, constant_values=True), ((1, 1), (1, 2)))


def golden(text, f, **settings):
    """The result, and whether a bound has changed it."""
    with overruns() as notices:
        return evaluate(parse(with_settings(text, settings)), [f], 8), bool(notices)


def check(text, frames, **options):
    """Compare pixels and flag on each frame, or pair of a frame and settings. Returns the flags."""
    frames = [x if isinstance(x, tuple) else (x, {}) for x in frames]
    width, binary = max(f.shape[1] for f, _ in frames), frames[0][0].dtype == bool
    circuit = morphpipe.circuit(text, max_width=width, binary=[binary], **options)
    outcomes = drive(circuit, [([f], settings) for f, settings in frames])
    for (f, settings), outcome in zip(frames, outcomes, strict=True):
        image, overran = golden(text, f, **settings)
        assert np.array_equal(outcome.image, image), f"\n{f * 1}"
        assert outcome.overrun == overran, f"\n{f * 1}"
        assert outcome.waits == 0 or f.shape[1] < 3 * circuit.plan.lanes
    return [outcome.overrun for outcome in outcomes]


@pytest.mark.parametrize(("lanes", "connectivity"), [(1, 4), (2, 8)])
@pytest.mark.parametrize(
    ("call", "just_enough"),
    [
        ("area_opening(f, 13, max_rows={}", 5),
        ("area_closing(f, 4, max_rows={}", 3),
        ("reconstruct(erode(f), f, max_rows={}", 5),
        ("fill_holes(f, max_rows={}", 3),
        ("clear_border(f, max_rows={}", 5),
        ("distance(dilate(f), limit={}", 5),
    ],
)
def test_the_flag_rises_when_the_bound_is_one_too_small(call, just_enough, lanes, connectivity):
    frames = [RING, np.zeros((2, 1), bool), RING]
    for bound, flags in (just_enough, [False] * 3), (just_enough - 1, [True, False, True]):
        text = f"{call.format(bound)}, connectivity={connectivity})"
        assert check(text, frames, lanes=lanes) == flags


@pytest.mark.parametrize(("lanes", "connectivity"), [(1, 8), (2, 4)])
def test_several_in_a_row_take_a_beat_a_clock_on_the_hard_frames(lanes, connectivity):
    text = (
        f"kept = area_opening(f, 4, connectivity={connectivity})\n"
        f"filled = fill_holes(kept, max_rows=2, connectivity={connectivity})\n"
        "clear_border(filled, max_rows=6) ^ erode(f, cross(1))"
    )
    frames = [np.pad(x, 1) for x in list(patterns.hard_frames(7, 9))[::7]]
    assert set(check(text, frames, lanes=lanes)) == {False, True}


def test_an_object_that_fills_the_frame_is_kept_whatever_its_area():
    full, nearly = np.ones((2, 2, 3), bool)
    nearly[1, 2] = False
    assert morphpipe.golden.area_opening(full, 9).all()
    check("area_opening(f, 9)", [full, nearly, full[:1, :1], ~full])
    check("area_closing(f, 9, max_rows=1)", [~full, ~nearly, full], lanes=2)


@pytest.mark.parametrize("bound", ["", ", max_rows=2"])
def test_the_area_and_both_levels_may_be_settings(bound):
    text = (
        "n = setting(3)\nlow = setting(1)\nhigh = setting(2)\n"
        f"area_opening(hysteresis(f, low, high, 3), n + 1{bound})"
    )
    rng = np.random.default_rng(0)
    values = [(0, 3, 6), (4, 4, 5), (7, 3, 3), (2, 7, 0), (6, 4, 7)]
    frames = [
        (rng.integers(0, 8, (7, 8), np.uint8), {"n": n, "low": low, "high": high})
        for n, low, high in values
    ]
    check(text, frames, depth=3)


@pytest.mark.parametrize(
    ("options", "lanes"),
    [
        ("limit=9", 1),
        ("limit=7, border=0", 4),
        ("limit=8, connectivity=4", 2),
        ("limit=3, connectivity=4, border=0", 1),
        ("limit=1", 2),
    ],
)
def test_the_distance(options, lanes):
    rng = np.random.default_rng(1)
    corner = np.ones((11, 23), bool)
    corner[0, 9] = False
    frames = [corner, rng.random((12, 23)) > 0.02, rng.random((3, 2)) > 0.3, corner[1:4, :5]]
    check(f"distance(f, {options})", frames, lanes=lanes)


def test_the_distance_is_scipys_and_has_no_flag_if_the_depth_is_its_limit():
    f = np.random.default_rng(2).random((14, 19)) > 0.01
    circuit = morphpipe.circuit("distance(f, limit=99)", binary=[True], depth=3, max_width=19)
    (outcome,) = drive(circuit, [([f], {})])
    assert np.array_equal(outcome.image, ndimage.distance_transform_cdt(f).clip(0, 7))
    assert "overrun" not in circuit.signature.members


def test_the_objects_that_are_left_are_measured():
    f = np.random.default_rng(3).random((9, 12)) < 0.3
    circuit = morphpipe.circuit("area_opening(f, 3)", binary=[True], measure=True, max_width=12)
    (outcome,) = drive(circuit, [([f], {})], gaps=0.2, stalls=0.2)
    areas = np.bincount(ndimage.label(f, np.ones((3, 3)))[0].ravel())[1:]
    (records,) = decode_records(circuit.plan.record, outcome.records)
    assert [record.area for record in records] == areas[areas >= 3].tolist() and min(areas) < 3


VIDEO = "n = setting(2)\narea_opening(f > 1, n, max_rows=4) ^ (distance(f > 0, limit=2) > 1)"


@pytest.mark.parametrize(("mode", "lanes"), [("9x7/9x7", 1), ("12x3/12x3", 2), ("7x2/8x3", 1)])
def test_frames_that_overlap_have_their_own_settings(mode, lanes):
    rig = Rig(VIDEO, mode, lanes=lanes, depth=3, levels=range(8))
    play(rig.block, video := rig.steady())
    assert rig.plan.overlaps and video.frames() == rig.expected and not video.refusals


def test_the_filter_recovers_from_a_disturbed_camera():
    rig = Rig("fill_holes(area_opening(f, 3), max_rows=2)", "8x5/8x5", lanes=2, binary=[True])
    runs = [rig.disturbed(kind, 0) for kind in ("lost rows", "false end", "noise", "block reset")]
    play(rig.block, *(video for video, _ in runs))
    for video, right in runs:
        assert video.frames()[-right:] == rig.expected[-right:]


def simulate(block, bench):
    simulator = Simulator(block)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def test_each_of_several_frames_in_the_pipeline_has_its_own_flag():
    text = "erode(area_opening(f, 9, max_rows=2), rect(13, 1)) | (distance(f, limit=1) > 0)"
    block = morphpipe.circuit(text, binary=[True], timing="5x4/5x4")
    frames, flags = np.random.default_rng(4).random((16, 4, 5)) < 0.4, []
    frames[5] = True

    async def bench(ctx):
        ctx.set(block.o.ready, 1)
        await ctx.tick().repeat(2)
        for k in range(frames.size + 120):
            ctx.set(block.f.valid, k < frames.size)
            pixel = int(frames.flat[k % frames.size])
            ctx.set(block.f.payload, {"pixels": [pixel], "start": k % 20 == 0, "last": k % 5 == 4})
            _, _, valid, flag = await ctx.tick().sample(block.o.valid, block.overrun)
            flags.extend([bool(flag)] * valid)

    simulate(block, bench)
    assert flags[19::20] == [golden(text, f)[1] for f in frames] and 4 < sum(flags[19::20]) < 12


def test_sync_ports_give_the_flag_of_each_frame():
    text = "clear_border(f, max_rows=4)"
    block = morphpipe.circuit(text, binary=[True], timing="6x7/9x8", ports="sync")
    frames, beats = [RING, np.roll(RING, 1, 0), RING, RING & (np.arange(7) < 5)[:, None]], []

    async def bench(ctx):
        for f in [*frames, None, None]:
            for y, x in np.ndindex(8, 9):
                active = f is not None and y < 7 and x < 6
                ctx.set(block.i_de, active)
                ctx.set(block.i_data, int(active and f[y, x]))
                _, _, *values = await ctx.tick().sample(block.o_de, block.o_data, block.overrun)
                beats.extend([values[1:]] * values[0])

    simulate(block, bench)
    pixels, flags = np.reshape(beats, (4, 7, 6, 2)).transpose(3, 0, 1, 2)
    assert np.array_equal(pixels, [golden(text, f)[0] for f in frames])
    assert flags[:, -1, -1].tolist() == [1, 0, 1, 0]


def test_the_register_stays_set_until_it_is_cleared():
    options = {"binary": [True], "timing": "6x7/6x7", "ports": "axi", "axi_lite": True}
    block = morphpipe.circuit("fill_holes(f, max_rows=2)", **options)
    register = block.wrapping.registers[-1]
    assert (register.name, register.address) == ("overrun", 0x10)

    async def offer(ctx, *channels):
        for name in channels:
            ctx.set(getattr(block, f"{name}valid"), 1)
        await ctx.tick().until(getattr(block, f"{channels[0]}ready"))
        for name in channels:
            ctx.set(getattr(block, f"{name}valid"), 0)

    async def after(ctx, f):
        for (y, x), pixel in np.ndenumerate(f):
            ctx.set(block.s_axis_a_tdata, int(pixel))
            ctx.set(block.s_axis_a_tuser, x == y == 0)
            ctx.set(block.s_axis_a_tlast, x == 5)
            await offer(ctx, "s_axis_a_t")
        await ctx.tick().repeat(60)
        await offer(ctx, "s_axil_ar")
        (value,) = await ctx.tick().sample(block.s_axil_rdata).until(block.s_axil_rvalid)
        return ctx.get(block.overrun), value

    async def bench(ctx):
        for port in block.m_axis_tready, block.s_axil_rready, block.s_axil_bready:
            ctx.set(port, 1)
        for port in block.s_axil_araddr, block.s_axil_awaddr:
            ctx.set(port, register.address)
        assert await after(ctx, ~RING & RING) == (0, 0)
        assert await after(ctx, RING) == (1, 1)
        assert await after(ctx, ~RING & RING) == (0, 1)
        ctx.set(block.s_axil_wdata, 1)
        ctx.set(block.s_axil_wstrb, 15)
        await offer(ctx, "s_axil_aw", "s_axil_w")
        assert await after(ctx, ~RING & RING) == (0, 0)

    simulate(block, bench)


@pytest.mark.parametrize(
    "call",
    [
        "fill_holes(f > 9)",
        "clear_border(f > 9)",
        "reconstruct(f > 99, f > 9)",
        "hysteresis(f, 9, 99)",
        "top_hat_by_reconstruction(f > 9)",
        "distance(f > 9)",
        "area_opening(f > 9, 5000)",
        "thinning(f > 9)",
    ],
)
def test_a_refusal_gives_a_spelling_that_works(call):
    with pytest.raises(morphpipe.InputError) as refusal:
        morphpipe.circuit(call)
    name, bound = re.search(r"as in (\w+)\(\.\.\.(, \w+=\d+)\)", str(refusal.value)).groups()
    assert call.startswith(f"{name}(") and morphpipe.circuit(f"{call[:-1]}{bound})")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("fill_holes(f)", {}, r"threshold the image first, and bound .* max_rows=32"),
        ("fill_holes(f, max_rows=3)", {}, "the image is grey; threshold it first"),
        ("area_closing(f, 5)", {}, "on a grey image, .* threshold the image first"),
        ("area_opening(f > 9, -1)", {}, "line 1, in area_opening: the area n is -1"),
        ("area_opening(f > 9, 5)", {"lanes": 4}, "area_opening .* use 1 or 2 lanes"),
        ("area_opening(f > 9, 5)", {"grid": "hex"}, "only on the square grid"),
        ("distance(f, 'euclidean', limit=3)", {}, "with these arguments is a host step"),
        (
            "h = setting(3)\nfill_holes(f > 9, max_rows=h)",
            {},
            "h is used in max_rows of fill_holes",
        ),
        ("regional_maxima(f)", {}, "it has no bounded form"),
    ],
)
def test_what_a_circuit_cannot_do(text, options, message):
    with pytest.raises(morphpipe.InputError, match=message):
        morphpipe.circuit(text, **options)


def test_the_report_says_what_each_bound_costs(command):
    def report(rows):
        text = f"distance(fill_holes(f > 9, max_rows={rows}), limit=5)"
        return json.loads(command("circuit", text, "--max-width", "1000", "--json")[1])

    small, large = report(7), report(15)
    holes, distance = small["bounds"]
    assert (holes["operator"], holes["bound"], holes["rows"]) == ("fill_holes", "max_rows=7", 8)
    assert (distance["bound"], distance["memory_bits"]) == ("limit=5", 10 * 1000)
    assert holes["memory_bits"] + distance["memory_bits"] == small["memory_bits"]
    added = large["bounds"][0]["memory_bits"] - holes["memory_bits"]
    assert added == large["memory_bits"] - small["memory_bits"] > 8 * 8 * 1000
    assert "fill_holes, max_rows=7" in command("circuit", "fill_holes(f > 9, max_rows=7)")[1]


@pytest.mark.xdist_group("video")
@pytest.mark.parametrize("on", ["golden", "rtl", "circuit"])
def test_run_gives_a_notice_on_every_target(command, on):
    """The mask is stored as 0 and 255, as an image file would have it."""
    for name, f, overran in ("tall.npy", RING, True), ("short.npy", RING.T, False):
        np.save(name, f * np.uint8(255))
        text = "fill_holes(f, max_rows=2)"
        status, out, err = command("run", text, name, "--on", on, "-o", "out.npy", "--json")
        assert status == 0 and json.loads(out)["overrun"] == overran
        assert err.count("max_rows=2 has changed the result: a taller hole stays open") == overran
        assert np.array_equal(
            np.load("out.npy") > 0, f if overran else ndimage.binary_fill_holes(f)
        )


def test_an_export_gives_no_notice_for_its_own_test_scenes(command):
    status, _, err = command("circuit", "distance(f > 9, limit=1)", "--max-width", "16", "-o", "ip")
    assert (status, err) == (0, "")


def test_a_flag_that_differs_from_the_golden_models_is_a_mismatch(monkeypatch):
    run = CircuitDevice.run
    monkeypatch.setattr(CircuitDevice, "run", lambda *x: replace(run(*x), overrun=False))
    result = morphpipe.run("fill_holes(f, max_rows=2)", RING, on="circuit")
    assert result.report["mismatches"] == 0 and not result.agrees
    assert result.report["wrong_counters"] == [{"counter": "overrun", "hardware": 0, "golden": 1}]


@pytest.mark.parametrize("name", ["scratches", "cracks", "circuit-board", "shapes", "thin-text"])
def test_the_recipes_about_objects_are_circuits_whose_bounds_suit_their_pictures(name):
    """`test_results.py` runs them as circuits, and `test_catalogue.py` judges their results."""
    text, picture = RECIPES[name].text, RECIPES[name].scene().image
    assert morphpipe.circuit(text).plan.latency_rows < len(picture)
    assert not morphpipe.run(text, picture, on="golden").report["overrun"]
