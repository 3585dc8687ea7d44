"""The SDRAM as the sequencer's frame store."""

from collections.abc import Sequence

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..chips import SdramPort
from ..common.errors import ParameterError
from ..processor.cores import Core
from ..system.protocol import OPERAND_BITS, SLOT_BITS
from ..system.store import Store
from .dma import BurstReader, BurstWriter
from .protocol import BOOT_LIST, FIRST_SCRATCH_PLANE, PLANE_BITS, SLOTS, WORD_BYTES, Alias
from .slots import plane_of
from .word_access import WordAccess

__all__ = ["SdramStore"]

# The plane's number within the address of a 16-bit SDRAM word.
_PLANE = slice(PLANE_BITS - 1, OPERAND_BITS - 1)


class SdramStore(Store):
    """Three burst streams and the instruction fetch, each a client of the arbiter.

    A pass runs at a beat a clock, or as fast as the bandwidth that camera and screen leave.

    Parameters
    ----------
    core:
        Gives the pixel format: 8 bits, and any number of lanes.
    boot:
        The instructions of the boot list.

    Members
    -------
    clients:
        The ports to the arbiter, the most urgent first.
    live:
        The list is a live one: it addresses the upper memory, and may name the planes of `Alias`.
    slot, new_frame:
        The slot that those planes lie in, and a pulse before the list starts on it.
    idle:
        No access is under way.
    """

    CLIENTS = 4

    def __init__(self, core: Core, boot: Sequence[int]) -> None:
        if core.depth != 8:
            raise ParameterError(
                f"live video has pixels of 8 bits, not {core.depth}; choose a depth of 8"
            )
        self._boot = boot
        super().__init__(
            core,
            words=(1 << OPERAND_BITS) // WORD_BYTES,
            word_bytes=WORD_BYTES,
            word_beats=WORD_BYTES // core.lanes,
            members={
                "clients": Out(SdramPort()).array(self.CLIENTS),
                "live": In(1),
                "slot": In(range(SLOTS)),
                "new_frame": In(1),
                "idle": Out(1),
            },
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        control, lanes = self.control, self.core.lanes
        m.submodules.fetch = fetch = WordAccess()
        m.submodules.out = out = BurstWriter(lanes)
        m.submodules.a = a = BurstReader(lanes)
        m.submodules.b = b = BurstReader(lanes)
        clients = (fetch.memory, out.memory, a.memory, b.memory)
        for port, client in zip(self.clients, clients, strict=True):
            wiring.connect(m, client, wiring.flipped(port))
        self._fetch(m, fetch)
        self._resolve_aliases(m, out, [a, b])

        # The sequencer may be reset in mid-move, but the writer needs its direction until idle.
        backward, running, loaded = Signal(), Signal(), Signal()
        m.d.sync += [running.eq(control.run), loaded.eq(running & control.run)]
        with m.If(control.run):
            m.d.sync += backward.eq(control.backward)
        for unit, load in ((a, control.load_a), (b, control.load_b), (out, control.load_out)):
            pointer = Signal(OPERAND_BITS, reset_less=True)
            with m.If(load):
                m.d.sync += pointer.eq(control.word)
            word = pointer[SLOT_BITS:]
            m.d.comb += [
                unit.first.eq(Cat(Mux(backward, word, ~word), self.live)),
                unit.skip.eq(~pointer[:SLOT_BITS]),
                unit.backward.eq(backward),
            ]

        exhausted = self._exhausted(m, self.a.valid & self.a.ready)
        wiring.connect(m, b.o, wiring.flipped(self.b))
        m.d.comb += [
            a.run.eq(running),
            b.run.eq(running),
            self.a.payload.eq(a.o.payload),
            self.a.valid.eq(a.o.valid & ~exhausted),
            a.o.ready.eq(self.a.ready),
            out.load.eq(running & ~loaded & control.run),
            out.i.payload.eq(self.o.payload),
            out.i.valid.eq(self.o.valid & loaded),
            self.o.ready.eq(out.i.ready & loaded),
            out.flush.eq(~running),
            out.pad.eq(control.pad & ~running),
        ]
        left = Signal(SLOT_BITS)
        m.d.comb += [left.eq(~out.beat), control.position.eq(Cat(left, ~out.address))]
        m.d.sync += [
            control.fed.eq(loaded & exhausted),
            control.drained.eq(~control.run & ~running & out.idle),
            self.idle.eq(control.drained & fetch.idle),
        ]
        return m

    def _fetch(self, m: Module, fetch: WordAccess) -> None:
        control = self.control
        booting = self.live & (control.address[PLANE_BITS:] == BOOT_LIST)
        index = control.address[2:][: (len(self._boot) - 1).bit_length()]
        m.d.comb += [
            fetch.start.eq(control.access & ~booting),
            fetch.address.eq(Cat(control.address, self.live)),
        ]
        m.d.sync += control.done.eq(fetch.done | control.access & booting)
        with m.If(fetch.done):
            m.d.sync += control.word.eq(fetch.word)
        with m.Elif(control.access & booting):
            m.d.sync += control.word.eq(Array(Const(word, 32) for word in self._boot)[index])

    def _resolve_aliases(self, m: Module, out: BurstWriter, readers: list[BurstReader]) -> None:
        """Replace an `Alias` in the address of each burst by the plane that it stands for."""
        # The running pass writes to `f`; an earlier one did.
        overwriting, overwritten = Signal(), Signal()
        command = out.memory.command
        plane = command.payload.address[_PLANE]
        with m.If(command.valid & plane.matches(Alias.INPUT, Alias.INPUT_THEN_RESULT)):
            m.d.sync += overwriting.eq(1)
        with m.If(self.control.load_count):
            m.d.sync += overwritten.eq(overwriting)
        with m.If(self.new_frame):
            m.d.sync += overwriting.eq(0)

        result = plane_of(self.slot, result=1)
        units: list[BurstWriter | BurstReader] = [out, *readers]
        for port, unit in zip(self.clients[1:], units, strict=True):

            def unless_intact(written: Value | int, reads: bool = unit is not out) -> Value | int:
                camera = plane_of(self.slot, result=0)
                return Mux(overwritten, written, camera) if reads else written

            resolved = port.command.payload.address[_PLANE]
            with m.If(self.live), m.Switch(unit.memory.command.payload.address[_PLANE]):
                with m.Case(Alias.INPUT):
                    m.d.comb += resolved.eq(unless_intact(FIRST_SCRATCH_PLANE))
                with m.Case(Alias.INPUT_THEN_RESULT):
                    m.d.comb += resolved.eq(unless_intact(result))
                with m.Case(Alias.RESULT):
                    m.d.comb += resolved.eq(result)
