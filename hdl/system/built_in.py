"""One program's circuit, made to look like the processor to a sequencer and a frame store."""

import struct
from collections.abc import Mapping
from dataclasses import astuple, dataclass

from amaranth import Cat, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..circuit import Circuit, Plan
from ..common.logic import split
from ..processor.cores import Core
from ..processor.register_bank import write_layout
from ..processor.registers import WORD, register_map

__all__ = ["BuiltIn", "CircuitEngine", "CircuitIdentity", "setting_writes"]

_WIDTH_AT, _HEIGHT_AT, _SETTINGS_AT = 0x20, 0x21, 0x100
_SETTING_WORDS = 2
# Clocks from `busy` to the first beat taken: the sequencer must see `busy` before the input ends.
_START_CLOCKS = 4


def setting_writes(width: int, height: int, settings: Mapping[str, int]) -> list[tuple[int, int]]:
    """The register writes that give a circuit its frame size and all its run-time settings."""
    writes = [(_WIDTH_AT, width), (_HEIGHT_AT, height)]
    for index, name in enumerate(sorted(settings)):
        for part in range(_SETTING_WORDS):
            value = settings[name] >> WORD * part & (1 << WORD) - 1
            writes.append((_SETTINGS_AT + _SETTING_WORDS * index + part, value))
    return writes


@dataclass(frozen=True)
class CircuitIdentity:
    """What `INSPECT` sees in place of a processor's identity and status registers.

    `binary` has a bit for each of `f` and `g`. `setting_bits` is the width of every setting,
    negated if they are signed. `fingerprint` tells programs apart, whatever the values of their
    settings, and `summary` is the end of the program's text.
    """

    lanes: int
    depth: int
    max_width: int
    binary: int
    setting_bits: int
    fingerprint: bytes
    summary: str

    MAGIC, FINGERPRINT_BYTES, SUMMARY_BYTES = 0x4D43, 8, 48
    LAYOUT = struct.Struct(f"<HBBHBb{FINGERPRINT_BYTES}s{SUMMARY_BYTES}s")

    def pack(self) -> bytes:
        return self.LAYOUT.pack(
            self.MAGIC, *astuple(self)[:-1], self.summary.encode("ascii", "replace")
        )

    @classmethod
    def unpack(cls, data: bytes) -> "CircuitIdentity":
        _, *fields, text = cls.LAYOUT.unpack(data)
        return cls(*fields, summary=text.rstrip(b"\0").decode("ascii", "replace"))  # type: ignore[misc]

    @property
    def core(self) -> Core:
        """A core with the circuit's pixel format, for which frame stores are made."""
        return Core(
            name="circuit",
            lanes=self.lanes,
            depth=self.depth,
            max_width=self.max_width,
            fast=False,
        )


@dataclass(frozen=True)
class BuiltIn:
    """A circuit for a board: what to build, and what it tells a host."""

    plan: Plan
    identity: CircuitIdentity

    @property
    def settings(self) -> dict[str, int]:
        """The values that the program's text gives its settings."""
        return {port.name: port.default for port in self.plan.settings}

    @property
    def core(self) -> Core:
        return self.identity.core


class CircuitEngine(wiring.Component):
    """A circuit with the ports of a `Processor`: unframed streams, register writes and `busy`.

    A frame starts when `a` is valid, and ends when its last beat has left. Binary images are
    planes of 0 and the top grey level, as for the processor. Each stream passes a two-entry FIFO,
    so the throughput is the circuit's and the latency two clocks more. A reset abandons the frame
    and keeps the settings.
    """

    def __init__(self, built_in: BuiltIn) -> None:
        self._built_in, self.identity, self.core = built_in, built_in.identity, built_in.core
        beats = stream.Signature(self.core.beat_width)
        super().__init__(
            {
                "a": In(beats),
                "b": In(beats),
                "o": Out(beats),
                "write": In(stream.Signature(write_layout(register_map(self.core)))),
                "status": Out(wiring.Signature({"busy": Out(1), "unsettled": Out(1)})),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.circuit = circuit = Circuit(self._built_in.plan)
        width, height = self._register(m, _WIDTH_AT), self._register(m, _HEIGHT_AT)
        m.d.comb += [circuit.width.eq(width), circuit.height.eq(height), self.write.ready.eq(1)]
        for index, name in enumerate(sorted(self._built_in.settings)):
            first = _SETTINGS_AT + _SETTING_WORDS * index
            words = Cat(self._register(m, first + part) for part in range(_SETTING_WORDS))
            m.d.comb += getattr(circuit.settings, name).eq(words.as_signed())

        busy, started = self.status.busy, Signal(_START_CLOCKS)
        m.d.sync += started.eq(Cat(busy, started) & busy.replicate(_START_CLOCKS))
        self._feed(m, circuit, started[-1] & busy, width)

        m.submodules.output = output = fifo.SyncFIFO(width=self.core.beat_width, depth=2)
        wiring.connect(m, output.r_stream, wiring.flipped(self.o))
        pixels = (Value.cast(pixel) for pixel in circuit.o.payload.pixels)
        rows = Signal.like(height, reset_less=True)
        m.d.comb += [
            output.w_data.eq(Cat(p.replicate(self.core.depth // len(p)) for p in pixels)),
            output.w_en.eq(circuit.o.valid),
            circuit.o.ready.eq(output.w_rdy),
        ]
        with m.If(~busy):
            m.d.sync += [rows.eq(height), busy.eq(self.a.valid)]
        with m.Elif(circuit.o.valid & circuit.o.ready & circuit.o.payload.last):
            m.d.sync += rows.eq(rows - 1)
        with m.Elif((rows == 0) & ~output.r_rdy):
            m.d.sync += busy.eq(0)
        return m

    def _register(self, m: Module, address: int) -> Signal:
        value = Signal(WORD, name=f"register_{address:x}", reset_less=True)
        with m.If(self.write.valid & (self.write.payload.address == address)):
            m.d.sync += value.eq(self.write.payload.data)
        return value

    def _feed(self, m: Module, circuit: wiring.Component, enable: Value, width: Value) -> None:
        """Take a beat of each input together, and mark the frame's start and the rows' ends."""
        lanes, depth = self.core.lanes, self.core.depth
        # The frame store ends stream A with the frame, so only columns need counting.
        columns = Signal(range(self.core.max_width + 1), reset_less=True)
        start, last, take = Signal(reset_less=True), Signal(reset_less=True), Signal()
        with m.If(~enable | take & last):
            m.d.sync += [columns.eq(width), last.eq(width[: len(columns)] <= lanes)]
        with m.Elif(take):
            m.d.sync += [columns.eq(columns - lanes), last.eq(columns <= 2 * lanes)]
        m.d.sync += start.eq(~enable | start & ~take)

        ready = [enable]
        for name, source in zip(self._built_in.plan.inputs, (self.a, self.b), strict=False):
            port = getattr(circuit, name)
            beat = Signal.like(port.payload)
            queue = fifo.SyncFIFO(width=len(beat.as_value()), depth=2)
            m.submodules[f"input_{name}"] = queue
            m.d.comb += [
                *(beat.pixels[k].eq(p) for k, p in enumerate(split(source.payload, depth))),
                beat.start.eq(start),
                beat.last.eq(last),
                queue.w_data.eq(beat),
                queue.w_en.eq(take),
                source.ready.eq(take),
                port.payload.eq(queue.r_data),
                port.valid.eq(queue.r_rdy),
                queue.r_en.eq(port.ready),
            ]
            ready += [source.valid, queue.w_rdy]
        m.d.comb += take.eq(Cat(ready).all())
