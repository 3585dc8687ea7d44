"""Sources that cannot wait, and what can go wrong with them, for any simulator.

A `Broadcast` gives the values of a block's AXI inputs clock by clock, and collects its outputs.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from morphpipe.sim.streams import pack_frame

#: Disturbances of a source's own signal, and those of the sink and of the reset.
IN_THE_SIGNAL = (
    *("lost rows", "lost beats", "added rows", "added beats", "lost start", "false start"),
    *("lost end", "false end", "unplugged", "source reset", "noise"),
)
DISTURBANCES = (*IN_THE_SIGNAL, "stalled sink", "block reset")


@dataclass(frozen=True)
class Beat:
    data: int
    start: bool
    last: bool


def beats_of(image, pitch, lanes):
    if image.ndim == 3:
        image = sum(image[..., k].astype(int) << k * (pitch // 3) for k in range(3))
    words = pack_frame(image, pitch, lanes)
    row = len(words) // len(image)
    return [Beat(word, k == 0, k % row == row - 1) for k, word in enumerate(words)]


def signal(frames, line, period):
    """What a camera puts out on each clock: a beat or None. `frames` are lists of beats."""
    clocks = [None] * (period * len(frames))
    for number, beats in enumerate(frames):
        row = next(k for k, beat in enumerate(beats, 1) if beat.last)
        for k, beat in enumerate(beats):
            clocks[number * period + k // row * line + k % row] = beat
    return clocks


def disturb(clocks, kind, rng, *, at, line, period):
    """Disturb the frame that begins at clock `at`. Returns the first clock that is right again."""
    places = [k for k in range(at, at + period) if clocks[k]]
    ends = [k for k in places if clocks[k].last]
    place, junk = int(rng.choice(places)), Beat(1, False, False)
    if kind == "lost rows":
        first = at + line * int(rng.integers(len(ends)))
        stop = min(first + line * int(rng.integers(1, len(ends) + 1)), at + period)
        clocks[first:stop] = [None] * (stop - first)
    elif kind in ("lost beats", "unplugged"):
        longest = min(line, at + period - place) if kind == "lost beats" else 2 * period
        stop = place + int(rng.integers(1, longest + 1))
        clocks[place:stop] = [None] * (stop - place)
        return stop
    elif kind in ("added rows", "added beats"):
        # They take the place of the blanking and then of the frame's end, so no later frame moves.
        rows, first = kind == "added rows", at + line * int(rng.integers(1, len(ends) + 1))
        extra = [beat and replace(beat, start=False) for beat in clocks[at : at + line]]
        first, extra = (first, extra) if rows else (place + 1, [junk] * int(rng.integers(1, 4)))
        clocks[first : at + period] = (extra + clocks[first : at + period])[: at + period - first]
    elif kind == "source reset":
        # The frame breaks off, and the next comes after any time at all.
        clocks[place : at + period] = [None] * int(rng.integers(period))
        return next(k for k in range(place, len(clocks)) if clocks[k])
    elif kind == "noise":
        for k in range(place, int(rng.integers(place, at + period)) + 1):
            clocks[k] = Beat(1, *(rng.random(2) < 0.2).tolist()) if rng.random() < 0.7 else None
    else:
        place = {"lost start": at, "lost end": int(rng.choice(ends))}.get(kind, place)
        mark = "start" if "start" in kind else "last"
        clocks[place] = replace(clocks[place], **{mark: "false" in kind})
    return at + period


class Link:
    """Offers a camera's beats: each for one clock, or through a FIFO of `depth` beats.

    A FIFO that overflows drops beats up to the next start of frame.
    """

    def __init__(self, depth):
        self.depth, self.queue, self.dropping, self.lost = depth, deque(), False, 0

    def offer(self, beat):
        if not self.depth:
            self.lost += len(self.queue)
            self.queue.clear()
        if beat:
            full = len(self.queue) >= max(self.depth, 1)
            self.dropping = full or (self.dropping and not beat.start)
            self.lost += self.dropping
            self.queue.extend([] if self.dropping else [beat])
        return self.queue[0] if self.queue else None


class Broadcast:
    """Plays `signals`, by the prefixes of their ports, and gathers the frames of each of `sinks`.

    `stalls` and `resets` are ranges of clocks. `changes` has other ports' new values, by clock.
    """

    def __init__(
        self, signals, depth, sinks=("m_axis",), *, tail, stalls=(), resets=(), changes=()
    ):
        self.signals, self.links = signals, {port: Link(depth) for port in signals}
        self.stalls, self.resets, self.changes = stalls, resets, dict(changes)
        self.clocks = max(map(len, signals.values())) + tail
        self.beats, self.refusals = {port: [] for port in sinks}, 0
        self.watched = [f"{port}_tready" for port in signals]
        self.watched += [f"{p}_{x}" for p in sinks for x in ("tvalid", "tdata", "tuser", "tlast")]

    def inputs(self, clock):
        values = {"aresetn": clock not in self.resets, **self.changes.get(clock, {})}
        values |= {f"{port}_tready": clock not in self.stalls for port in self.beats}
        for port, clocks in self.signals.items():
            beat = self.links[port].offer(clocks[clock] if clock < len(clocks) else None)
            values[f"{port}_tvalid"] = beat is not None
            if beat:
                marks = {"tdata": beat.data, "tuser": beat.start, "tlast": beat.last}
                values |= {f"{port}_{name}": value for name, value in marks.items()}
        return {port: int(value) for port, value in values.items()}

    def observe(self, clock, read):
        """`read` gives the value of one of `watched`, as it is before the clock's edge."""
        for port, link in self.links.items():
            ready = read(f"{port}_tready")
            self.refusals += not ready
            if link.queue and ready:
                link.queue.popleft()
        for port, beats in self.beats.items():
            if clock not in self.stalls and read(f"{port}_tvalid"):
                marks = (bool(read(f"{port}_{name}")) for name in ("tuser", "tlast"))
                beats.append(Beat(read(f"{port}_tdata"), *marks))

    def frames(self, port="m_axis"):
        beats = self.beats[port]
        starts = [k for k, beat in enumerate(beats) if beat.start]
        return [beats[a:b] for a, b in zip(starts, [*starts[1:], None], strict=False)]


def disturbed(frames, kind, rng, *, line, period, depth, which=None, **options):
    """A `Broadcast` whose second frame is disturbed, and how many of the last must be right.

    `frames` has the frames of each port. `which` names the ports that are disturbed, alike.
    """
    signals = {port: signal(beats, line, period) for port, beats in frames.items()}
    if kind in IN_THE_SIGNAL:
        seed = rng.integers(1 << 32)
        for port in which or signals:
            dice = np.random.default_rng(seed)
            over = disturb(signals[port], kind, dice, at=period, line=line, period=period)
    else:
        first = period + int(rng.integers(period))
        over = first + int(rng.integers(1, rng.choice([4, period, 2 * period])))
        options["stalls" if kind == "stalled sink" else "resets"] = range(first, over)
    later = sum(bool(beat and beat.start) for beat in signals[(which or [*signals])[0]][over:])
    return Broadcast(signals, depth, **options), later - 2
