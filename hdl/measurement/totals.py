"""Adds up each object's runs, as the linker directs."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..common.logic import exceeds
from .sizes import SUMS, Sizes
from .storage import BypassedRam, delayed, pipelined

_LOWEST, _HIGHEST = ("left", "grey_min"), ("right", "grey_max")


class Totals(wiring.Component):
    """Carries out an operation on every clock; its record is on `o` two clocks later.

    One register holds the totals of the current object, and one RAM those of every other
    unfinished object, under the slot of its first run. With 8-connectivity no two such columns
    are neighbours, so the RAM has a word for every two columns. Lone runs have a RAM of their own.

    Members
    -------
    run:
        The totals of the lower run, `run_lag` clocks after its operation.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self.run_lag = 0 if sizes.two_objects else 1
        ports = {"i": In(sizes.operation), "run": In(sizes.run), "o": Out(sizes.record)}
        super().__init__({**ports, "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, i = self._sizes, self.i
        # The bottom edge follows from the row in which the object is reported.
        stored = {
            name: field.shape for name, field in sizes.record if name not in ("bottom", "end")
        }
        totals = Signal(data.StructLayout(stored), reset_less=True)
        early = pipelined(m, i, name="early")
        now = pipelined(m, early, name="now")

        run = self.run if self.run_lag else delayed(m, self.run, name="run")
        added = Signal(sizes.run, reset_less=True)
        adds = pipelined(m, early.add | i.add_first, name="adds")
        m.d.sync += added.eq(Mux(i.add_first, self.run, run))
        with m.If(~(early.add | i.add_first)):
            m.d.sync += [added[name].eq(0) for name in stored if name in SUMS]

        if stored:
            fetched = self._fetch(m, totals, now)
            for name in filter(stored.__contains__, SUMS):
                _add(m, totals[name], fetched[name], added[name], early.keep)
            fetches = now.fetch | now.fetch_lone
            self._choose_extremes(m, totals, now.keep, (fetched, fetches), (added, adds))
            m.d.comb += [self.o[name].eq(totals[name]) for name in stored]
        if "bottom" in sizes.fields:
            m.d.comb += self.o.bottom.eq(delayed(m, added.top, name="row") - ~now.has_run)
        m.d.comb += [self.o.end.eq(now.end), self.valid.eq(now.report | now.end)]
        return m

    def _fetch(self, m: Module, totals: data.View, now: data.View) -> data.View:
        """The totals that `now` fetches, or zeros."""
        sizes, i = self._sizes, self.i
        shift = int(sizes.connectivity == 8 and sizes.lanes != 2 and sizes.slots > 2)
        m.submodules.saved = saved = BypassedRam(totals.shape(), (sizes.slots - 1 >> shift) + 1)
        m.d.comb += [
            saved.read_enable.eq(i.fetch),
            saved.read_address.eq(i.fetch_slot[shift:]),
            saved.write_enable.eq(now.save),
            saved.write_address.eq(now.save_slot[shift:]),
            saved.write_data.eq(totals),
        ]
        if not sizes.two_objects:
            return saved.read_data

        m.submodules.lone = lone = BypassedRam(sizes.run, sizes.slots)
        m.d.comb += [
            lone.read_enable.eq(i.fetch_lone),
            lone.read_address.eq(i.slot),
            lone.write_enable.eq(now.save_lone),
            lone.write_address.eq(now.slot),
            lone.write_data.eq(delayed(m, self.run, lone.LATENCY, "lone_run")),
        ]
        fetched = Signal.like(totals)
        for name, _ in totals.shape():
            m.d.comb += fetched[name].eq(saved.read_data[name] | _of_run(lone.read_data, name))
        return fetched

    def _choose_extremes(
        self,
        m: Module,
        totals: data.View,
        keep: Value,
        other: tuple[data.View, Value],
        run: tuple[data.View, Value],
    ) -> None:
        """Choose among `totals`, another object and a run, each if its flag is set."""
        (fetched, fetches), (added, adds) = other, run
        names = [name for name, _ in totals.shape()]
        for name in filter(names.__contains__, _LOWEST + _HIGHEST):
            own, theirs, new = totals[name], fetched[name], added[name]
            beats = exceeds if name in _HIGHEST else lambda a, b: exceeds(b, a)
            if name == "right" and self._sizes.lanes != 2:
                # An object is fetched where a run of it ends, so it reaches this column already.
                offered = Mux(fetches, theirs, new)
                wins = (fetches | adds) & beats(offered, own)
            else:
                # Three comparators side by side are quicker than two in a row.
                offered = Mux(adds & (~fetches | beats(new, theirs)), new, theirs)
                wins = fetches & beats(theirs, own) | adds & beats(new, own)
            with m.If(~keep | wins):
                m.d.sync += own.eq(offered)

        # A run comes later in raster order than any pixel of an object that it joins.
        if first := [name for name in ("first_column", "top") if name in names]:
            own, theirs = (Cat(each[name] for name in first) for each in (totals, fetched))
            with m.If(~keep | fetches & exceeds(own, theirs)):
                m.d.sync += own.eq(Mux(fetches, theirs, Cat(_of_run(added, x) for x in first)))


def _add(m: Module, total: Value, fetched: Value, added: Value, keeps_next: Value) -> None:
    """Add two terms to `total`, or to 0 unless `keeps_next` was high on the clock before."""
    # A second register, cleared by its flip-flops' reset, spares a LUT in front of each adder bit.
    kept = Signal(len(total), name="kept", reset_less=True)
    # Kept apart, these are two carry chains, half the size of a 3-input adder.
    addend = Signal(len(total), name="addend", attrs={"keep": 1})
    result = Signal(len(total), name="sum")
    m.d.comb += [addend.eq(fetched + added), result.eq(kept + addend)]
    m.d.sync += [total.eq(result), kept.eq(result)]
    with m.If(~keeps_next):
        m.d.sync += kept.eq(0)


def _of_run(run: data.View, name: str | int) -> Value:
    return run["left" if name == "first_column" else name]
