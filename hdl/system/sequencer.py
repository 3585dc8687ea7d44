"""Runs a list of passes from the frame store."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..processor.register_bank import write_layout
from ..processor.registers import register_map
from .link import Access
from .protocol import COUNTERS, PAGE_SHIFT, Flag, Op, round_bits
from .store import Store, StoreControl, count_down

__all__ = ["Sequencer"]


class Sequencer(wiring.Component):
    """Fetches and executes one 32-bit instruction at a time, and serves the link when halted.

    Each step of an instruction is a registered strobe, which keeps all paths short. With a store
    in block RAM an instruction takes 8 to 20 clocks.

    Members
    -------
    host:
        The link's accesses; `request` is already in this clock domain.
    write, setting:
        A pulse that writes a register of the processor.
    busy, unsettled:
        The processor's status flags.
    running, failed:
        A list is running; the last one stopped because a strict loop used up its rounds.
    passes, cycles:
        Since the list started: frames finished, and clocks in which a `MOVE` kept the engine busy.
    """

    def __init__(self, store: Store) -> None:
        self._address_bits = store.address_bits
        self._round_bits = round_bits(store.words * store.word_beats * store.core.lanes)
        super().__init__(
            {
                "host": In(Access()),
                "store": Out(StoreControl()),
                "write": Out(1),
                "setting": Out(write_layout(register_map(store.core))),
                "busy": In(1),
                "unsettled": In(1),
                "running": Out(1),
                "failed": Out(1),
                "passes": Out(8 * COUNTERS["passes"][1]),
                "cycles": Out(8 * COUNTERS["cycles"][1]),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        host, store, word = self.host, self.store, self.store.word

        def pulse(value: Value, name: str) -> Signal:
            register = Signal(name=name)
            m.d.sync += register.eq(value)
            return register

        # The link's address and flags have been steady for two clocks when `request` rises.
        taken = pulse(host.request & ~pulse(host.request, "requested"), "taken")
        lane = Signal(2, reset_less=True)
        with m.If(taken):
            m.d.sync += [lane.eq(host.address), store.write.eq(host.write)]
            m.d.sync += self.running.eq(host.start)
        starts = pulse(taken & host.start, "starts")
        m.d.sync += host.acknowledge.eq(host.request & (host.acknowledge | store.done))

        fetched = store.done & self.running
        on = {op: pulse(fetched & (word[28:] == op), op.name.lower()) for op in Op}
        with m.If(on[Op.HALT]):
            m.d.sync += self.running.eq(0)
        m.d.comb += [
            store.load_a.eq(on[Op.SET_A]),
            store.load_b.eq(on[Op.SET_B]),
            store.load_out.eq(on[Op.SET_OUT]),
            store.load_count.eq(on[Op.MOVE]),
        ]
        m.d.sync += self.write.eq(fetched & ~word[31])
        self._setting(m, on[Op.PAGE])
        moved, ended = self._move(m, on[Op.MOVE])
        jumps, leaves = self._loop(m, on, ended, starts)
        simple = Cat(on[op] for op in (Op.SET_A, Op.SET_B, Op.SET_OUT, Op.ROUNDS, Op.PAGE)).any()
        advances = pulse(pulse(simple, "simple") | self.write | moved | leaves, "advances")

        counter = Signal(self._address_bits - 2, reset_less=True)
        loads = taken | jumps
        with m.If(loads | advances):
            # As in `count_down`, the addend lets the sum and the multiplexer share a LUT.
            onward = counter + (~advances).replicate(len(counter)) + 1
            m.d.sync += counter.eq(Mux(~advances, Mux(taken, host.address[2:], word), onward))
        m.d.sync += store.access.eq(loads | advances)
        m.d.comb += [
            store.address.eq(Cat(lane, counter)),
            store.byte.eq(host.byte),
        ]

        working = pulse(store.run & self.busy, "working")
        for total, step in ((self.passes, ended), (self.cycles, working)):
            count = Signal.like(total, reset_less=True)
            with m.If(starts | step):
                m.d.sync += count.eq(Mux(starts, 0, count + 1))
            m.d.comb += total.eq(count)
        return m

    def _setting(self, m: Module, turn_page: Value) -> None:
        word = self.store.word
        page = Signal(max(len(self.setting.address) - PAGE_SHIFT, 0))
        with m.If(turn_page):
            m.d.sync += page.eq(word)
        m.d.comb += [
            self.setting.data.eq(word[:16]),
            self.setting.address.eq(Cat(word[16 : 16 + PAGE_SHIFT], page)),
        ]

    def _move(self, m: Module, begin: Value) -> tuple[Signal, Signal]:
        """Run the streams. Returns pulses for the end of the move, and for the end of a frame."""
        store = self.store
        more, began, draining, moved, ended = (
            Signal(name=name) for name in ("more", "began", "draining", "moved", "ended")
        )
        with m.If(begin):
            m.d.sync += [
                store.backward.eq(store.word[Flag.BACKWARD]),
                more.eq(store.word[Flag.MORE]),
            ]
        stops = store.run & store.fed & (more | ~self.busy)
        m.d.sync += [
            began.eq(begin),
            store.run.eq(began | store.run & ~stops),
            draining.eq(stops | draining & ~store.drained),
            moved.eq(draining & store.drained),
            ended.eq(draining & store.drained & ~more),
        ]
        m.d.comb += store.pad.eq(draining & ~more)
        return moved, ended

    def _loop(
        self, m: Module, on: dict[Op, Signal], ended: Value, starts: Value
    ) -> tuple[Signal, Signal]:
        """Count a loop's rounds. Returns pulses for repeating it, and for leaving it."""
        word = self.store.word
        again, jumps, leaves = Signal(), Signal(), Signal()
        bits = self._round_bits
        rounds = Signal(bits + 1, reset_less=True)
        count_down(m, rounds, on[Op.ROUNDS], word[:bits], on[Op.LOOP])
        looped, spent = Signal(), rounds[-1]
        fails = looped & again & spent & word[Flag.STRICT]
        m.d.sync += [
            looped.eq(on[Op.LOOP]),
            again.eq(~on[Op.ROUNDS] & ~looped & (again | ended & self.unsettled)),
            jumps.eq(looped & again & ~spent),
            leaves.eq(looped & (~again | spent & ~word[Flag.STRICT])),
            self.failed.eq(~starts & (self.failed | fails)),
        ]
        with m.If(fails):
            m.d.sync += self.running.eq(0)
        return jumps, leaves
