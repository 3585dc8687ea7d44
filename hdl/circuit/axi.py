"""A circuit as a block for other people's designs, with AXI ports."""

from amaranth import ClockDomain, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..axi.lite import LitePort, lite_members
from ..axi.registers import STRIDE
from .circuit import Circuit
from .inlet import frame_members
from .outlet import overrun_member
from .plan import SETTING_BITS
from .wrapping import RECORDS, STREAMS, Register, Wrapping

__all__ = ["RECORDS", "STREAMS", "AxiCircuit", "Register", "Wrapping"]


class AxiCircuit(wiring.Component):
    """`Circuit` behind AXI4-Stream ports. It adds no latency, and every output is a register's.

    Members
    -------
    aclk, aresetn:
        The clock and its synchronous reset, for which one clock is enough. Without `own_clock`
        there are no such ports, and the circuit is in the domain `sync` like any other component.
    s_axis_a_*, s_axis_b_*, m_axis_*:
        `f`, `g` and the result; several results are `m_axis_NAME_*`. By default `tuser` starts a
        frame and `tlast` ends a line.
    m_axis_records_*:
        The objects, if the circuit measures. A transfer with `tlast` ends a frame's records.
    width, height, setting_*, busy, faults, and those of `plan.alarms`:
        As on `Circuit`. With AXI4-Lite, `s_axil_*` and `wrapping.registers` take their place.
    overrun:
        As on `Circuit`. With AXI4-Lite it sets a register as well.
    """

    def __init__(self, wrapping: Wrapping, *, own_clock: bool = True) -> None:
        self.wrapping, self._own_clock = wrapping, own_clock
        self.plan = plan = wrapping.plan
        members = {"aclk": In(1), "aresetn": In(1)} if own_clock else {}
        for name, bits in wrapping.videos.items():
            prefix, flow = wrapping.streams[name], In if name in plan.inputs else Out
            members |= wrapping.ports.members(prefix, flow, depth=bits, lanes=plan.lanes)
        if plan.measurement:
            members |= wrapping.ports.members(RECORDS, Out, depth=plan.record.size, lanes=1)
            members.pop(f"{RECORDS}_tuser", None)
        if wrapping.axi_lite:
            lite = lite_members(wrapping.address_bits)
            members |= {f"s_axil_{name}": member for name, member in lite.items()}
            # They mean nothing here, but Platform Designer wants every AXI4-Lite port to have them.
            members |= {"s_axil_awprot": In(3), "s_axil_arprot": In(3)}
        else:
            plain = frame_members(plan)
            members |= {name: plain[name] for name in ("width", "height") if name in plain}
            members |= {port.signal_name: In(port.shape) for port in plan.settings}
            members |= {name: plain[name] for name in ("busy", "faults")}
            members |= dict.fromkeys(plan.alarms, Out(1))
        super().__init__(members | overrun_member(plan))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wrapping, plan = self.wrapping, self.wrapping.plan
        if self._own_clock:
            m.domains.sync = sync = ClockDomain(local=True)
            m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        m.submodules.circuit = circuit = Circuit(
            plan, packets=wrapping.packets, order=wrapping.order
        )

        for name, bits in wrapping.videos.items():
            inner, port = getattr(circuit, name), wrapping.streams[name]
            tdata = getattr(self, f"{port}_tdata")
            pixels = wrapping.ports.pixels(tdata, depth=bits, lanes=plan.lanes)
            pairs = [(pixels, inner.payload.pixels.as_value())]
            marks = {"tuser": inner.payload.start, "tlast": inner.payload.last}
            for signal, value in {**marks, "tvalid": inner.valid}.items():
                if f"{port}_{signal}" in self.signature.members:
                    pairs.append((getattr(self, f"{port}_{signal}"), value))
            pairs.append((inner.ready, getattr(self, f"{port}_tready")))
            m.d.comb += [b.eq(a) if name in plan.inputs else a.eq(b) for a, b in pairs]
        for name, member in self.signature.members.items():
            if name.endswith("_tkeep") and member.flow == Out:
                m.d.comb += getattr(self, name).eq(-1)
        if plan.measurement:
            m.d.comb += [
                getattr(self, f"{RECORDS}_tdata").eq(circuit.records.payload),
                getattr(self, f"{RECORDS}_tlast").eq(circuit.records.payload.end),
                getattr(self, f"{RECORDS}_tvalid").eq(circuit.records.valid),
                circuit.records.ready.eq(getattr(self, f"{RECORDS}_tready")),
            ]

        if plan.overrun is not None:
            m.d.comb += self.overrun.eq(circuit.overrun)

        inputs = {} if plan.timing else {"width": circuit.width, "height": circuit.height}
        inputs |= {port.signal_name: getattr(circuit.settings, port.name) for port in plan.settings}
        if wrapping.axi_lite:
            self._registers(m, circuit, inputs)
        else:
            m.d.comb += [inner.eq(getattr(self, name)) for name, inner in inputs.items()]
            outputs = ("busy", "faults", *plan.alarms)
            m.d.comb += [getattr(self, name).eq(getattr(circuit, name)) for name in outputs]
        return m

    def _registers(self, m: Module, circuit: Circuit, inputs: dict[str, Signal]) -> None:
        m.submodules.lite = lite = LitePort(self.wrapping.address_bits, SETTING_BITS)
        lite.connect_to(m, self)

        # An access takes three clocks: read the register, check the new value, write it.
        access, checking, writing = lite.access, Signal(), Signal()
        # A pulse is remembered until its bit is written with 1.
        pulses = {name: getattr(circuit, name) for name in ("faults", *self.plan.alarms)}
        if self.plan.overrun is not None:
            result = getattr(circuit, next(iter(self.plan.outputs)))
            pulses["overrun"] = circuit.overrun & result.valid
        seen = {name: Signal.like(pulse, name=f"{name}_seen") for name, pulse in pulses.items()}
        values: dict[str, Value] = {"busy": circuit.busy, **seen}
        for register in self.wrapping.registers:
            if register.name in inputs:
                shape = inputs[register.name].shape()
                values[register.name] = Signal(shape, init=register.reset, name=register.name)
                m.d.comb += inputs[register.name].eq(values[register.name])
            values.setdefault(register.name, Const(register.reset))
        m.d.sync += [
            checking.eq(access.begin),
            writing.eq(checking),
            *(seen[name].eq(seen[name] | pulse) for name, pulse in pulses.items()),
            access.result.eq(0),
            access.refused.eq(1),
        ]
        m.d.comb += access.done.eq(writing)
        written = access.data & access.mask
        word = written | access.result & ~access.mask
        for register in self.wrapping.registers:
            value, allowed = values[register.name], register.allowed
            with m.If(access.address == register.address // STRIDE):
                m.d.sync += access.result.eq(value)
                if allowed is None:
                    m.d.sync += access.refused.eq(access.write)
                elif register.name in pulses:
                    m.d.sync += access.refused.eq(0)
                    with m.If(writing):
                        m.d.sync += value.eq(value & ~written | pulses[register.name])
                else:
                    number = word.as_signed() if allowed.start < 0 else word
                    fits = (number >= allowed.start) & (number < allowed.stop)
                    m.d.sync += access.refused.eq(access.write & ~fits)
                    if register.name in inputs:
                        with m.If(writing & ~access.refused):
                            m.d.sync += value.eq(word)
