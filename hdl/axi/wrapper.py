"""The processor as a block for other people's designs."""

from typing import Any

from amaranth import Cat, ClockDomain, DomainRenamer, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..cores import Core
from ..pipeline import split
from ..processor import Processor
from .control import Control
from .framer import Framer
from .lite import LitePort, lite_members
from .registers import axi_map
from .shadow import Shadow
from .video import Cursor, Slice, video_beat

__all__ = ["AxiProcessor", "pixel_bytes"]

# The processor asks for eight.
_RESET_CLOCKS = 12


def pixel_bytes(core: Core) -> int:
    """Bytes that a pixel takes in `tdata`."""
    return -(-core.depth // 8)


class AxiProcessor(wiring.Component):
    """The processor with AXI4-Stream video ports and AXI4-Lite registers, on one clock.

    Every output comes from a register. Throughput is a beat a clock within a frame; between
    frames the processor drains, and a commit is copied in. No frame is taken before the first
    commit. Memory is the processor's, and a copy of its settings and tables.

    Members
    -------
    aclk, aresetn:
        The clock and its synchronous reset, for which one clock is enough.
    s_axis_a_*, s_axis_b_*, m_axis_*:
        Video: `tuser` starts a frame and `tlast` ends a line. A pixel lies in the low bits of
        its one or two bytes, lane 0 lowest.
    s_axil_*:
        The registers of `axi_map`, a 16-bit word in each four bytes.
    irq:
        A level, active high.
    """

    def __init__(self, core: Core) -> None:
        self.core, self.registers = core, axi_map(core)
        members = {"aclk": In(1), "aresetn": In(1)}
        forward = {"tdata": 8 * pixel_bytes(core) * core.lanes, "tuser": 1, "tlast": 1, "tvalid": 1}
        for port, forth, back in (
            ("s_axis_a", In, Out),
            ("s_axis_b", In, Out),
            ("m_axis", Out, In),
        ):
            members |= {f"{port}_{name}": forth(width) for name, width in forward.items()}
            members[f"{port}_tready"] = back(1)
        self._lite = lite_members(self.registers.address_width)
        members |= {f"s_axil_{name}": member for name, member in self._lite.items()}
        super().__init__({**members, "irq": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self.core
        resetting = self._clocks(m)
        processor = Processor(core)
        m.submodules.processor = DomainRenamer("processor")(processor)
        m.submodules.shadow = shadow = Shadow(core)
        m.submodules.control = control = Control(core)
        m.submodules.framer = framer = Framer(core)
        m.submodules.feed = feed = Slice(2 * core.beat_width)
        self._bus(m, shadow, control)
        self._input(m, "a", framer.a)
        self._input(m, "b", framer.b)
        wiring.connect(m, framer.o, feed.i)
        wiring.connect(m, shadow.size, framer.size)
        wiring.connect(m, shadow.write, processor.write)
        wiring.connect(m, processor.status, control.status)

        # A frame is in hand from its first beat in until its last beat is out and it is counted.
        in_hand, started, finished, damaged = Signal(), Signal(), Signal(), Signal()
        ends = started & ~processor.status.busy & ~self.m_axis_tvalid
        m.d.sync += [
            in_hand.eq(framer.begins | in_hand & ~finished),
            started.eq(in_hand & processor.status.busy | started & ~ends),
            finished.eq(ends),
            damaged.eq(in_hand & (damaged | framer.damage)),
        ]
        self._output(m, processor.o, shadow.size, in_hand)
        m.d.comb += [
            Cat(processor.a.payload, processor.b.payload).eq(feed.o.payload),
            processor.a.valid.eq(feed.o.valid),
            processor.b.valid.eq(feed.o.valid),
            feed.o.ready.eq(processor.a.ready),
            framer.use_b.eq(shadow.use_b),
            framer.allow.eq(shadow.configured & ~shadow.pending & ~in_hand),
            framer.abort.eq(control.abort),
            shadow.boundary.eq(~in_hand & ~framer.feeding & ~resetting),
            shadow.commit.eq(control.commit),
            control.busy.eq(in_hand | framer.feeding),
            control.finished.eq(finished),
            control.damaged.eq(damaged),
            control.faults.eq(framer.faults),
            self.irq.eq(control.irq),
        ]
        for flag in ("refused", "pending", "configured", "edited"):
            m.d.comb += getattr(control, flag).eq(getattr(shadow, flag))
        return m

    def _clocks(self, m: Module) -> Signal:
        """Make the domains; return the processor's reset, which is drawn out."""
        m.domains.sync = sync = ClockDomain(local=True)
        m.domains.processor = inner = ClockDomain("processor", local=True)
        resetting = Signal(_RESET_CLOCKS, init=(1 << _RESET_CLOCKS) - 1)
        m.d.sync += resetting.eq(resetting >> 1)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        m.d.comb += [inner.clk.eq(self.aclk), inner.rst.eq(resetting[0])]
        return inner.rst

    def _bus(self, m: Module, shadow: Shadow, control: Control) -> None:
        m.submodules.lite = lite = LitePort(self.registers.address_width)
        for name, member in self._lite.items():
            outer, inner = getattr(self, f"s_axil_{name}"), getattr(lite, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        access, decoded = lite.access, Signal()
        m.d.sync += decoded.eq(access.begin)
        for target, chosen in ((shadow.access, shadow.hit), (control.access, ~shadow.hit)):
            m.d.sync += target.begin.eq(decoded & chosen)
            for name in ("write", "address", "data", "mask"):
                m.d.comb += getattr(target, name).eq(getattr(access, name))
        m.d.comb += [
            access.done.eq(shadow.access.done | control.access.done),
            access.result.eq(Mux(shadow.access.done, shadow.access.result, control.access.result)),
            access.refused.eq(control.access.done & control.access.refused),
        ]

    def _input(self, m: Module, name: str, sink: Any) -> None:
        def port(signal: str) -> Signal:
            return getattr(self, f"s_axis_{name}_{signal}")

        m.submodules[f"input_{name}"] = stage = Slice(video_beat(self.core))
        wiring.connect(m, stage.o, sink)
        lanes = split(port("tdata"), 8 * pixel_bytes(self.core))
        m.d.comb += [
            stage.i.payload.pixels.eq(Cat(lane[: self.core.depth] for lane in lanes)),
            stage.i.payload.start.eq(port("tuser")),
            stage.i.payload.last.eq(port("tlast")),
            stage.i.valid.eq(port("tvalid")),
            port("tready").eq(stage.i.ready),
        ]

    def _output(self, m: Module, source: Any, size: Any, in_hand: Signal) -> None:
        m.submodules.output = stage = Slice(video_beat(self.core))
        m.submodules.cursor = cursor = Cursor(self.core)
        wiring.connect(m, size, cursor.size)
        lanes = split(self.m_axis_tdata, 8 * pixel_bytes(self.core))
        pixels = split(stage.o.payload.pixels, self.core.depth)
        m.d.comb += [
            cursor.rewind.eq(~in_hand),
            cursor.step.eq(source.valid & source.ready),
            stage.i.payload.pixels.eq(source.payload),
            stage.i.payload.start.eq(cursor.starts_frame),
            stage.i.payload.last.eq(cursor.ends_line),
            # Just after a short reset the processor may still offer beats of the old frame.
            stage.i.valid.eq(source.valid & in_hand),
            source.ready.eq(stage.i.ready),
            *(lane.eq(pixel) for lane, pixel in zip(lanes, pixels, strict=True)),
            self.m_axis_tuser.eq(stage.o.payload.start),
            self.m_axis_tlast.eq(stage.o.payload.last),
            self.m_axis_tvalid.eq(stage.o.valid),
            stage.o.ready.eq(self.m_axis_tready),
        ]
