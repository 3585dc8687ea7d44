"""Finds where runs end, and gives the linker one step on each clock.

A *run* is a stretch of foreground in one row. A *segment* is a stretch of columns over which the
foreground of two rows is connected. Taken by their ends, the runs of a segment follow each other,
and each lower run comes with its totals complete.

Two pixels side by side hold at most one run, so a beat of one or two lanes is one step. A wider
beat can hold several ends, but most hold none. Those that do wait in a queue.
"""

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .run_totals import joined, no_pixels, piece, piece_latency
from .sizes import Sizes
from .storage import Fifo, delayed, pipelined


def _ends(row: Value) -> Value:
    """For each lane, whether a run of this row of a window ends there."""
    return row[:-1] & ~row[1:]


def _links(window: data.View, connectivity: int) -> Value:
    """For each lane, whether a segment goes on from it to the next column."""
    upper, lower = window.upper, window.lower
    if connectivity == 8:
        return (upper | lower)[:-1] & (upper | lower)[1:]
    return upper[:-1] & upper[1:] | lower[:-1] & lower[1:]


def _run_to(m: Module, row: Value, last: Value) -> Signal:
    """The lanes of the run in `row` that reaches the one lane set in `last`."""
    lanes: list[Value] = [Const(0, 1)]
    for lane in reversed(range(len(row))):
        lanes.append(row[lane] & (last[lane] | lanes[-1]))
    run = Signal(len(row))
    m.d.comb += run.eq(Cat(lanes[:0:-1]))
    return run


def _carry(
    m: Module, sizes: Sizes, so_far: data.View, whole: data.View, valid: Value, goes_on: Value
) -> None:
    """Keep a run's totals for the next beat if it goes on, and otherwise start afresh."""
    # With one condition for clearing, reset included, the flip-flops do it without LUTs.
    after_reset = Signal(init=1)
    m.d.sync += after_reset.eq(0)
    with m.If(valid):
        m.d.sync += so_far.eq(whole)
    with m.If(after_reset | valid & ~goes_on):
        m.d.sync += so_far.eq(no_pixels(sizes))


class RunEnds(wiring.Component):
    """A step for each window of one or two lanes. It moves on every clock.

    Members
    -------
    run:
        The totals of the lower run that ended with the step of `lag` clocks ago.
    """

    def __init__(self, sizes: Sizes, *, lag: int) -> None:
        self._sizes, self._lag = sizes, lag
        super().__init__({"i": In(sizes.window), "step": Out(sizes.step), "run": Out(sizes.run)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, i = self._sizes, self.i
        upper, lower, links = _ends(i.upper), _ends(i.lower), _links(i, sizes.connectivity)
        step = Signal(sizes.step)
        m.d.comb += [
            step.slot.eq(i.beat.index),
            step.upper.eq(i.valid & upper.any()),
            step.lower.eq(i.valid & lower.any()),
            step.more.eq(Mux((upper | lower)[-1], links[-1], links[0])),
            step.final.eq(i.final),
            step.end.eq(pipelined(m, i.valid & i.last & i.closing, name="ended")),
        ]
        if sizes.two_objects:
            m.d.comb += [
                step.apart.eq(step.upper & step.lower & (upper != lower) & ~links[0]),
                step.lower_first.eq(lower[0]),
            ]
        # The window waits rather than its totals, which are far wider.
        latency = piece_latency(sizes.lanes)
        wait = self._lag - latency
        m.d.comb += self.step.eq(pipelined(m, step, 1 + max(-wait, 0), "step"))
        window = pipelined(m, i, max(wait, 0), "window")

        # A single lane is only ever used if it is in the run.
        here = piece(m, sizes, window.beat, window.lower[:-1] if sizes.lanes > 1 else Const(1))
        valid = pipelined(m, window.valid, latency, "valid")
        goes_on = delayed(m, window.lower[-2:].all(), latency, "goes_on")
        so_far = Signal(sizes.run, reset_less=True)
        whole = joined(m, sizes, so_far, here)
        _carry(m, sizes, so_far, whole, valid, goes_on)
        m.d.comb += self.run.eq(delayed(m, whole, name="run"))
        return m


def _entry_layout(sizes: Sizes) -> data.StructLayout:
    """A window in the queue, with the totals so far of the run that reaches into it."""
    so_far = {name: field.shape for name, field in sizes.run if name not in ("top", "right")}
    return data.StructLayout({"window": sizes.window, "so_far": data.StructLayout(so_far)})


class _Carrier(wiring.Component):
    """Adds up the run that goes on from beat to beat, so that beats with no end can be dropped."""

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__({"i": In(sizes.window), "o": Out(_entry_layout(sizes))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        tail = delayed(m, _run_to(m, self.i.lower, Const(1 << sizes.lanes)), name="tail")
        window, latency = pipelined(m, self.i, name="window"), piece_latency(sizes.lanes)
        here = piece(m, sizes, window.beat, tail[:-1])
        spans, goes_on = (delayed(m, tail[k], latency, "tail") for k in (0, -2))
        window = pipelined(m, window, latency, "window")

        so_far = Signal(sizes.run, reset_less=True)
        earlier = data.View(sizes.run, Mux(spans, so_far, no_pixels(sizes)))
        whole = joined(m, sizes, earlier, here)
        _carry(m, sizes, so_far, whole, window.valid, goes_on)

        has_end = (_ends(window.upper) | _ends(window.lower)).any() | window.last
        m.d.sync += [self.o.window.eq(window), self.o.window.valid.eq(window.valid & has_end)]
        m.d.sync += [self.o.so_far[name].eq(so_far[name]) for name, _ in self.o.so_far.shape()]
        return m


class _Splitter(wiring.Component):
    """A step for each column of a window in which a run ends, and one for the end of a row."""

    def __init__(self, sizes: Sizes, lag: int) -> None:
        self._sizes, self._lag = sizes, lag
        entries = stream.Signature(_entry_layout(sizes))
        super().__init__({"i": In(entries), "step": Out(sizes.step), "run": Out(sizes.run)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, offered = self._sizes, self.i.payload.window
        entry, pending = Signal.like(self.i.payload, reset_less=True), Signal(sizes.lanes + 1)
        later = Cat(pending[k] & pending[:k].any() for k in range(len(pending)))
        m.d.comb += self.i.ready.eq(later == 0)
        m.d.sync += pending.eq(later)
        with m.If(self.i.ready):
            events = Cat(_ends(offered.upper) | _ends(offered.lower), offered.last)
            m.d.sync += [entry.eq(self.i.payload), pending.eq(Mux(self.i.valid, events, 0))]

        chosen = pipelined(m, pending & ~later, name="chosen")
        entry = delayed(m, entry, name="entry")
        window, step = entry.window, Signal(sizes.step)
        lane = Cat(
            Cat(chosen[k] for k in range(sizes.lanes) if k >> bit & 1).any()
            for bit in range(sizes.lanes.bit_length() - 1)
        )
        m.d.comb += [
            step.slot.eq(Cat(lane, window.beat.index)),
            step.upper.eq((chosen & _ends(window.upper)).any()),
            step.lower.eq((chosen & _ends(window.lower)).any()),
            step.more.eq((chosen & _links(window, sizes.connectivity)).any()),
            step.final.eq(window.final),
            step.end.eq(chosen[-1] & window.closing),
        ]
        latency = piece_latency(sizes.lanes)
        m.d.comb += self.step.eq(pipelined(m, step, latency + 2 - self._lag, "step"))

        mask = delayed(m, _run_to(m, window.lower[:-1], chosen), name="mask")
        here = piece(m, sizes, delayed(m, window.beat, name="beat"), mask)
        so_far = delayed(m, entry.so_far, latency, "so_far")
        earlier = Signal(sizes.run, reset_less=True)
        m.d.sync += earlier.eq(no_pixels(sizes))
        with m.If(delayed(m, mask[0], latency - 1, "from_before")):
            m.d.sync += [earlier[name].eq(so_far[name]) for name, _ in so_far.shape()]
        m.d.comb += self.run.eq(delayed(m, joined(m, sizes, earlier, here), name="run"))
        return m


class QueuedRunEnds(wiring.Component):
    """`RunEnds` for four lanes or more. Its two sides move apart, with a queue between them.

    A row takes a step for each column in which a run of it or of the row above ends, and one more.
    If no row takes more steps than it has beats, each is done before the next one is complete. So
    the queue holds a row, and then never fills.

    Members
    -------
    ready:
        The queue has room. `i` moves on such clocks only.
    enable:
        `step` and `run` move on such clocks only.
    """

    def __init__(self, sizes: Sizes, *, lag: int) -> None:
        self._sizes, self._lag = sizes, lag
        ports = {"i": In(sizes.window), "step": Out(sizes.step), "run": Out(sizes.run)}
        super().__init__({**ports, "ready": Out(1), "enable": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes = self._sizes
        carrier, splitter = _Carrier(sizes), _Splitter(sizes, self._lag)
        m.submodules.carrier = EnableInserter(self.ready)(carrier)
        m.submodules.queue = queue = Fifo(_entry_layout(sizes), sizes.beats)
        m.submodules.splitter = EnableInserter(self.enable)(splitter)
        m.d.comb += [
            carrier.i.eq(self.i),
            queue.i.payload.eq(carrier.o),
            queue.i.valid.eq(carrier.o.window.valid),
            self.ready.eq(queue.i.ready),
            splitter.i.payload.eq(queue.o.payload),
            splitter.i.valid.eq(queue.o.valid),
            queue.o.ready.eq(splitter.i.ready & self.enable),
            self.step.eq(splitter.step),
            self.run.eq(splitter.run),
        ]
        return m
