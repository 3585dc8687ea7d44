"""Circuits behind sources that cannot wait: overlapping frames, settings, and recovery."""

from dataclasses import replace

import pytest

from tests.hdl.cameras import Broadcast, signal
from tests.hdl.circuit.broadcasts import Rig, check_random_broadcast, play

# More than any of these runs needs: through such a FIFO, a camera is a source that can wait.
ENDLESS = 10**6


@pytest.mark.parametrize("seed", range(6))
def test_random_programs_lanes_blanking_and_disturbances(seed):
    check_random_broadcast(seed)


@pytest.mark.parametrize("mode", ["7x5/7x5", "7x2/8x2", "7x5/7x7", "2x5/4x5"])
def test_several_frames_in_the_pipeline_keep_their_own_borders_and_settings(mode):
    text = "k = setting(1)\ndilate(erode(f - k, rect(7, 1)) + k, hexagon(3)) - k"
    rig = Rig(text, mode, count=5, levels=range(60), grid="hex")
    play(rig.block, steady := rig.steady())
    assert rig.plan.overlaps and rig.plan.latency_rows > rig.mode.height
    assert steady.frames() == rig.expected and not steady.refusals


def test_a_frame_may_begin_at_any_point_of_an_empty_row():
    rig = Rig("median(f)", "6x3/6x3", count=16)
    (frames,) = rig.frames.values()
    clocks = [x for gap, beats in enumerate(frames) for x in (*beats, *[None] * gap)]
    play(rig.block, broadcast := Broadcast({"s_axis_a": clocks}, 0, tail=rig.tail))
    assert broadcast.frames() == rig.expected and not broadcast.refusals


@pytest.mark.parametrize("timed", [False, True])
def test_a_frame_that_waits_keeps_the_settings_of_its_first_beat(timed):
    rig = Rig("k = setting(1)\nerode(f) > k", "6x4/6x4", timed=timed, count=4, levels=range(99))
    (frames,), values = rig.frames.values(), [rig.changes[k * rig.period] for k in range(4)]

    class Eager(Broadcast):
        """Back to back, and each frame's value comes just after the last one's first beat."""

        taken = 0

        def inputs(self, clock):
            return super().inputs(clock) | values[min(self.taken, 3)]

        def observe(self, clock, read):
            queue = self.links["s_axis_a"].queue
            self.taken += bool(queue and queue[0].start and read("s_axis_a_tready"))
            super().observe(clock, read)

    stalls = [clock for clock in range(300) if clock % 5 < 2]
    signals = {"s_axis_a": signal(frames, 6, 24)}
    play(rig.block, eager := Eager(signals, ENDLESS, tail=300, stalls=stalls))
    assert eager.frames() == rig.expected


@pytest.mark.parametrize("text", ["dilate(f)", "dilate(f) ^ g"])
@pytest.mark.parametrize("place", [3, 12, 15, 29])
def test_a_source_that_can_wait_loses_no_frame_to_a_false_start(text, place):
    rig = Rig(text, "6x5/6x5", timed=False, count=4)
    signals = {port: signal(frames, 6, 30) for port, frames in rig.frames.items()}
    for clocks in signals.values():
        clocks[30 + place] = replace(clocks[30 + place], start=True)
    play(rig.block, broadcast := Broadcast(signals, ENDLESS, tail=200, changes=rig.changes))
    first, _, _, *rest = broadcast.frames()
    assert [first, *rest] == [rig.expected[0], *rig.expected[2:]]
