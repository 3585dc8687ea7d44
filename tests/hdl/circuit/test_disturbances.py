"""Thousands of malformed frames and disturbed cameras, against what the manual promises."""

from dataclasses import replace

import numpy as np
import pytest

from tests.hdl.cameras import DISTURBANCES, Beat, Broadcast, beats_of, disturbed, signal
from tests.hdl.circuit.player import ENDLESS, PORTS, Design

ANY_SIZE = [Design(1), Design(2)]
OVERLAPPING = [Design(1, "10x7/10x7"), Design(2, "10x7/10x7")]
every_design = pytest.mark.parametrize("design", ANY_SIZE + OVERLAPPING, ids=str)
any_size = pytest.mark.parametrize("design", ANY_SIZE, ids=str)
pytestmark = pytest.mark.xdist_group("disturbances")


class Video:
    """Random frames for a design, and the timing of the fastest camera that it can follow."""

    def __init__(self, design, rng, count, shape=None, spare=0):
        self.design, plan = design, design.block().plan
        height, width = (
            (7, 10) if design.timing else shape or rng.integers([4, 4], [20, 14]).tolist()
        )
        self.images = rng.integers(1, 256, (count, design.inputs, height, width))
        self.levels = [int(rng.integers(256))] * count
        self.line = width if design.timing else max(width, plan.min_row) + int(rng.choice([0, 3]))
        self.period = height * self.line + plan.blanking(width) + spare
        self.tail = 8 * self.line + 60
        self.changes = {0: {"width": width, "height": height, "setting_k": self.levels[0]}}

    def frames(self):
        ports = enumerate(PORTS[: self.design.inputs])
        return {port: [beats_of(x, 8, 1) for x in self.images[:, k]] for k, port in ports}

    def expected(self):
        pairs = zip(self.images, self.levels, strict=True)
        return [beats_of(self.design.expected(*pair), 8, 1) for pair in pairs]


def malform(beats, image, rng):
    """Spoil a frame's beats in one way, and `image` as the manual says. Returns the flags."""
    (height, width), junk = image.shape, Beat(255, False, False)
    y, x = int(rng.integers(height)), int(rng.integers(1, width))
    at, end = y * width + x, (y + 1) * width
    match rng.integers(4):
        case 0:
            beats[at - 1 : end], image[y, x:] = [replace(beats[at - 1], last=True)], 0
            return {"short_line"}
        case 1:
            extra = [junk] * int(rng.integers(30))
            beats[end - 1 : end] = [replace(beats[end - 1], last=False), *extra, Beat(9, 0, 1)]
            return {"long_line"}
        case 2:
            beats[at:], image.reshape(-1)[at:] = [], 0
            return {"early_start"}
    beats += [junk, replace(junk, last=True)] * int(rng.integers(1, height // 2 + 1))
    return {"missing_start"}


def waiting(video, frames, rng, gaps=0.0, stalls=0.0):
    """Sources that can wait, each with gaps of its own."""
    signals = {}
    for port, of_port in frames.items():
        beats = [beat for frame in of_port for beat in frame]
        pauses = rng.geometric(1 - gaps, len(beats)) - 1
        signals[port] = [
            x for beat, n in zip(beats, pauses, strict=True) for x in [None] * n + [beat]
        ]
    tail = 2 * len(video.images) * (video.period + video.tail)
    stalled = np.flatnonzero(rng.random(tail) < stalls).tolist()
    return Broadcast(signals, ENDLESS, tail=tail, stalls=stalled, changes=video.changes)


@every_design
def test_a_malformed_frame_from_a_source_that_waits_is_mended_and_flagged(design):
    rng, cases = np.random.default_rng(0), []
    for _ in range(120):
        video = Video(design, rng, 4)
        frames, k = video.frames(), int(rng.integers(design.inputs))
        flags = [set()] * design.inputs
        flags[k] = malform(frames[PORTS[k]][1], video.images[1, k], rng)
        traffic = rng.choice([0, 0.1 if design.timing else 0.5], 2)
        cases.append((waiting(video, frames, rng, *traffic), video.expected(), flags))
    design.play([broadcast for broadcast, *_ in cases])
    for number, (broadcast, expected, flags) in enumerate(cases):
        assert broadcast.flags == flags, number
        assert broadcast.frames() == expected and not broadcast.busy, (number, flags)


@pytest.mark.parametrize("design", [ANY_SIZE[1], OVERLAPPING[1]], ids=str)
@pytest.mark.parametrize("port", PORTS)
def test_more_than_half_a_frame_without_a_start_takes_its_partner_with_it(design, port):
    rng, cases = np.random.default_rng(1), []
    for height in [7] if design.timing else [4, 7, 13, 30, 100, 300, 2100]:
        for rows in height // 2, height // 2 + 1, height:
            video = Video(design, rng, 3, (height, 4))
            frames, expected = video.frames(), video.expected()
            stray = [replace(x, start=False) for x in frames[port][1]]
            stray = stray[: rows * len(stray) // height]
            if rows > height // 2:
                # A start straight after the deciding row would come too soon for the count.
                frames[port][1] = [*stray, *stray[:2]]
                del expected[1]
            else:
                frames[port][0] += stray
            cases.append((waiting(video, frames, rng), expected, (height, rows)))
    design.play([broadcast for broadcast, *_ in cases])
    for broadcast, expected, case in cases:
        assert broadcast.frames() == expected, case


@pytest.mark.parametrize("design", [ANY_SIZE[1], OVERLAPPING[1]], ids=str)
@pytest.mark.parametrize("port", PORTS)
def test_a_start_waits_for_as_long_as_stray_beats_come_on_the_other_input(design, port):
    video = Video(design, np.random.default_rng(1), 3, (7, 10))
    signals = {x: [*frames[0], *frames[1], *frames[2]] for x, frames in video.frames().items()}
    signals[port][70:70] = [Beat(1, False, False), *[None] * 20] * 5
    broadcast = Broadcast(signals, ENDLESS, tail=4 * video.period, changes=video.changes)
    design.play([broadcast])
    assert broadcast.frames() == video.expected()


@any_size
def test_a_false_start_from_a_source_that_waits_splits_one_frame_and_drops_none(design):
    rng, cases = np.random.default_rng(4), []
    for height in range(4, 36):
        video = Video(design, rng, 3, (height, 5))
        frames, y = video.frames(), int(rng.integers(1, height))
        for of_port in frames.values():
            of_port[1][5 * y] = replace(of_port[1][5 * y], start=True)
        first, second = np.zeros((2, *video.images[1].shape), int)
        first[:, :y], second[:, :-y] = video.images[1, :, :y], video.images[1, :, y:]
        video.images = np.array([video.images[0], first, second, video.images[2]])
        video.levels += video.levels[:1]
        cases.append((waiting(video, frames, rng), video.expected()))
    design.play([broadcast for broadcast, _ in cases])
    for broadcast, expected in cases:
        assert broadcast.frames() == expected


@any_size
def test_every_bit_of_the_size_counts(design):
    rng = np.random.default_rng(2)
    shapes = [(1, 1), (2, 2), (3, 40), (2, 31), (65535, 1), *((3 << k, 1) for k in (2, 6, 9, 12))]
    videos = [Video(design, rng, 1, shape) for shape in shapes]
    broadcasts = [waiting(video, video.frames(), rng) for video in videos]
    design.play(broadcasts)
    for video, broadcast in zip(videos, broadcasts, strict=True):
        assert broadcast.frames() == video.expected(), video.images.shape


@every_design
def test_frames_with_any_gap_have_the_setting_of_their_first_beat(design):
    rng, gaps = np.random.default_rng(3), [0, 0, *range(100), 0, 0]
    video = Video(design, rng, len(gaps))
    video.levels, signals = rng.integers(0, 256, len(gaps)).tolist(), {}
    for port, frames in video.frames().items():
        timed = (signal([beats], video.line, video.period) for beats in frames)
        signals[port] = [x for one, n in zip(timed, gaps, strict=True) for x in one + [None] * n]
    starts = [clock for clock, beat in enumerate(signals[PORTS[0]]) if beat and beat.start]
    for clock, level in zip(starts, video.levels, strict=True):
        video.changes.setdefault(clock, {})["setting_k"] = level
        video.changes[clock + 1] = {"setting_k": level ^ 255}
    design.play([steady := Broadcast(signals, 0, tail=video.tail, changes=video.changes)])
    assert steady.frames() == video.expected()
    assert not (steady.refusals or steady.busy or any(steady.flags))


def frames_late(design, depth, videos, kinds=DISTURBANCES, port=None, spared=0):
    """For each of many disturbances, how many frames after the third are still wrong.

    They are on `port`, or else on any. The `spared` frames before the third count too.
    """
    rng, cases = np.random.default_rng(depth), []
    for _ in range(videos):
        shape, spare = rng.integers([6, 7], 12).tolist(), int(rng.choice([0, 0, 2, 30]))
        video = Video(design, rng, 9, shape, spare)
        frames, expected = video.frames(), video.expected()
        options = {"depth": depth, "changes": video.changes, "tail": video.tail}
        options |= {"line": video.line, "period": video.period}
        for kind in kinds * 3:
            one = design.inputs == 2 and kind != "source reset" and rng.random() < 0.6
            which = [PORTS[rng.integers(2)]] if one else None
            which = [port] if port else which
            broadcast, right = disturbed(frames, kind, rng, which=which, **options)
            cases.append((broadcast, right + spared, expected))
    design.play([broadcast for broadcast, *_ in cases])
    for broadcast, right, expected in cases:
        got = broadcast.frames()
        yield next((n for n in range(right) if got[n - right :] == expected[n - right :]), 9)


@every_design
def test_the_third_frame_after_a_disturbance_is_right(design):
    assert not any(frames_late(design, 0, 12))


@every_design
@pytest.mark.parametrize("depth", [3, 16])
def test_behind_a_fifo_it_is_seldom_the_fourth(design, depth):
    late = np.array([*frames_late(design, depth, 10)])
    assert late.max() <= 1
    assert np.mean(late > 0) < 0.04


@pytest.mark.parametrize("design", ANY_SIZE[1:], ids=str)
@pytest.mark.parametrize(("port", "depth"), [(port, depth) for port in PORTS for depth in (0, 8)])
def test_after_a_start_lost_on_one_input_the_second_frame_is_right(design, port, depth):
    assert not any(frames_late(design, depth, 5, ("lost start",), port, spared=1))


@pytest.mark.parametrize("design", OVERLAPPING[1:], ids=str)
@pytest.mark.parametrize("port", PORTS)
def test_an_overflow_on_either_timed_input_is_noticed_at_once(design, port):
    kinds = ("lost rows", "added rows", "lost start", "false start", "false end")
    assert np.mean([late > 0 for late in frames_late(design, 0, 8, kinds, port, spared=1)]) < 0.02


@pytest.mark.parametrize("design", OVERLAPPING[1:], ids=str)
@pytest.mark.parametrize("port", PORTS)
@pytest.mark.parametrize(("skew", "paired"), [(34, True), (38, False)])
def test_timed_inputs_must_start_within_half_a_frame(design, port, skew, paired):
    video = Video(design, np.random.default_rng(1), 4)
    signals = {x: [beat for one in frames for beat in one] for x, frames in video.frames().items()}
    signals[port][:0] = [None] * skew
    broadcast = Broadcast(signals, ENDLESS, tail=4 * video.period, changes=video.changes)
    design.play([broadcast])
    assert broadcast.frames() == (video.expected() if paired else [])


def with_one_input_changed(design, port, depth, change):
    """The frames that come out, and those sent. `change` edits the clocks of frames 2 and 3."""
    video = Video(design, np.random.default_rng(5), 8, (9, 11), spare=40)
    signals = {x: signal(beats, video.line, video.period) for x, beats in video.frames().items()}
    span = slice(2 * video.period, 4 * video.period)
    signals[port][span] = change(signals[port][span], video.period)
    broadcast = Broadcast(signals, depth, tail=video.tail, changes=video.changes)
    design.play([broadcast])
    return broadcast.frames(), video.expected()


@pytest.mark.parametrize("design", ANY_SIZE[1:], ids=str)
@pytest.mark.parametrize("port", PORTS)
def test_a_frame_that_is_late_on_one_input_costs_only_the_next_as_well(design, port):
    def late(clocks, period):
        return [None] * 30 + clocks[: period - 30] + clocks[period:]

    got, expected = with_one_input_changed(design, port, 8, late)
    assert got[2] != expected[2] and got[3:] == expected[4:]


@pytest.mark.parametrize("design", ANY_SIZE[1:], ids=str)
@pytest.mark.parametrize("port", PORTS)
def test_a_frame_is_given_up_at_once_if_its_start_was_lost_behind_a_stub(design, port):
    def stub(clocks, period):
        clocks[period - 8 : period - 6] = Beat(1, True, False), Beat(1, False, False)
        return clocks

    got, expected = with_one_input_changed(design, port, 0, stub)
    assert got[4:] == expected[4:]
    assert len({beat.data for beat in got[3][-11:]}) == 1, "its last row is padding"
