"""The processor as a block for other people's designs."""

from functools import partial

from amaranth import Cat, ClockDomain, DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.framer import Framer
from ..common.mender import VideoInput
from ..common.slice import Slice
from ..common.video import Cursor, video_beat
from ..processor.cores import Core
from ..processor.top import Processor
from .control import Control
from .lite import LitePort, lite_members
from .ports import PortOptions, Tlast
from .registers import axi_map
from .shadow import Shadow

__all__ = ["AxiProcessor", "pixel_bytes"]

# The processor needs its reset held for at least eight clocks.
_RESET_CLOCKS = 12


def pixel_bytes(core: Core) -> int:
    """Bytes that a pixel takes in `tdata`, unless the packing is tight."""
    return PortOptions().beat_bytes(core.depth, 1)


class AxiProcessor(wiring.Component):
    """The processor with AXI4-Stream video ports and AXI4-Lite registers, on one clock.

    Every output comes from a register. Throughput is a beat a clock within a frame; between
    frames the processor drains, and committed settings are copied in. No frame is taken before the
    first commit. Memory is the processor's, and a copy of its settings and tables.

    Members
    -------
    aclk, aresetn:
        The clock and its synchronous reset, for which one clock is enough.
    s_axis_a_*, s_axis_b_*, m_axis_*:
        Video, in the form that `ports` gives. By default `tuser` starts a frame and `tlast` ends a
        row, and a pixel lies in the low bits of its one or two bytes, lane 0 lowest.
    s_axil_*:
        The registers of `axi_map`, a 16-bit word in each four bytes.
    irq:
        A level, active high.
    """

    def __init__(self, core: Core, *, ports: PortOptions | None = None) -> None:
        self.core, self.registers, self.ports = core, axi_map(core), ports or PortOptions()
        members = {"aclk": In(1), "aresetn": In(1)}
        for prefix, flow in (("s_axis_a", In), ("s_axis_b", In), ("m_axis", Out)):
            members |= self.ports.members(prefix, flow, depth=core.depth, lanes=core.lanes)
        lite = lite_members(self.registers.address_width)
        members |= {f"s_axil_{name}": member for name, member in lite.items()}
        if self.ports.platform_designer:
            members |= {"s_axil_awprot": In(3), "s_axil_arprot": In(3)}
        super().__init__({**members, "irq": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self.core
        resetting = self._clocks(m)
        processor = Processor(core)
        m.submodules.processor = DomainRenamer("processor")(processor)
        m.submodules.shadow = shadow = Shadow(core)
        m.submodules.control = control = Control(core)
        m.submodules.framer = framer = Framer(core, packets=self.ports.tlast is Tlast.FRAME)
        m.submodules.feed = feed = Slice(2 * core.beat_width)
        self._bus(m, shadow, control)
        self._inputs(m, framer)
        wiring.connect(m, framer.o, feed.i)
        wiring.connect(m, shadow.size, framer.size)
        wiring.connect(m, shadow.write, processor.write)
        wiring.connect(m, processor.status, control.status)

        # A frame is in progress from its first beat in until its last is out and it is counted.
        in_progress, started, finished, damaged = Signal(), Signal(), Signal(), Signal()
        ends = started & ~processor.status.busy & ~self.m_axis_tvalid
        m.d.sync += [
            in_progress.eq(framer.begins | in_progress & ~finished),
            started.eq(in_progress & processor.status.busy | started & ~ends),
            finished.eq(ends),
            damaged.eq(in_progress & (damaged | framer.damage)),
        ]
        self._output(m, processor.o, shadow.size, in_progress)
        m.d.comb += [
            Cat(processor.a.payload, processor.b.payload).eq(feed.o.payload),
            processor.a.valid.eq(feed.o.valid),
            processor.b.valid.eq(feed.o.valid),
            feed.o.ready.eq(processor.a.ready),
            framer.use_b.eq(shadow.use_b),
            framer.allow.eq(shadow.configured & ~shadow.pending & ~in_progress),
            framer.abort.eq(control.abort),
            framer.stalled.eq(self.m_axis_tvalid & ~self.m_axis_tready),
            shadow.boundary.eq(~in_progress & ~framer.feeding & ~resetting),
            shadow.commit.eq(control.commit),
            control.busy.eq(in_progress | framer.feeding),
            control.finished.eq(finished),
            control.damaged.eq(damaged),
            control.faults.eq(framer.faults),
            self.irq.eq(control.irq),
        ]
        for flag in ("refused", "pending", "configured", "edited"):
            m.d.comb += getattr(control, flag).eq(getattr(shadow, flag))
        return m

    def _clocks(self, m: Module) -> Signal:
        """Make the domains; return the processor's reset, which is stretched."""
        m.domains.sync = sync = ClockDomain(local=True)
        m.domains.processor = inner = ClockDomain("processor", local=True)
        resetting = Signal(_RESET_CLOCKS, init=(1 << _RESET_CLOCKS) - 1)
        m.d.sync += resetting.eq(resetting >> 1)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        m.d.comb += [inner.clk.eq(self.aclk), inner.rst.eq(resetting[0])]
        return inner.rst

    def _bus(self, m: Module, shadow: Shadow, control: Control) -> None:
        m.submodules.lite = lite = LitePort(self.registers.address_width)
        lite.connect_to(m, self)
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

    def _port(self, prefix: str, name: str) -> Signal:
        return getattr(self, f"{prefix}_{name}")

    def _pixels(self, prefix: str) -> Value:
        tdata = self._port(prefix, "tdata")
        return self.ports.pixels(tdata, depth=self.core.depth, lanes=self.core.lanes)

    def _inputs(self, m: Module, framer: Framer) -> None:
        packets = self.ports.tlast is Tlast.FRAME
        for k, name in enumerate("ab"):
            port = partial(self._port, f"s_axis_{name}")
            stage = VideoInput(video_beat(self.core), packets=packets)
            m.submodules[f"input_{name}"] = stage
            framer.attach(m, k, stage, notice=False)
            m.d.comb += [
                stage.i.payload.pixels.eq(self._pixels(f"s_axis_{name}")),
                stage.i.payload.start.eq(0 if packets else port("tuser")),
                stage.i.payload.last.eq(port("tlast")),
                stage.i.valid.eq(port("tvalid")),
                port("tready").eq(stage.i.ready),
            ]

    def _output(
        self, m: Module, source: stream.Interface, size: wiring.PureInterface, in_progress: Signal
    ) -> None:
        m.submodules.output = stage = Slice(video_beat(self.core))
        m.submodules.cursor = cursor = Cursor(self.core)
        wiring.connect(m, size, cursor.size)
        by_rows = self.ports.tlast is Tlast.ROW
        m.d.comb += [
            cursor.rewind.eq(~in_progress),
            cursor.step.eq(source.valid & source.ready),
            stage.i.payload.pixels.eq(source.payload),
            stage.i.payload.start.eq(cursor.starts_frame),
            stage.i.payload.last.eq(cursor.ends_line if by_rows else cursor.ends_frame),
            # Just after a short reset the processor may still offer beats of the old frame.
            stage.i.valid.eq(source.valid & in_progress),
            source.ready.eq(stage.i.ready),
            self._pixels("m_axis").eq(stage.o.payload.pixels),
            self.m_axis_tlast.eq(stage.o.payload.last),
            self.m_axis_tvalid.eq(stage.o.valid),
            stage.o.ready.eq(self.m_axis_tready),
        ]
        if by_rows:
            m.d.comb += self.m_axis_tuser.eq(stage.o.payload.start)
        if self.ports.tkeep:
            m.d.comb += self.m_axis_tkeep.eq(-1)
