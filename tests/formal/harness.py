"""A block between free inputs and claims about its outputs."""

from amaranth import ClockDomain, Module, Signal, Value
from amaranth.hdl import Assert, Assume, Cover

from morphpipe.hdl.common.stages import ENABLE_LEAD


class Harness:
    """A module for the prover. An input takes any value on any clock, unless `assume` limits it.

    Add the block to `m`. The reset is held low, so a proof starts from the state at power-up.
    """

    def __init__(self):
        self.m, self.inputs, self.covers = Module(), [], 0
        #: For a proof by induction: the clocks after which the state has forgotten its past.
        self.memory = None
        self.m.domains.sync = self.domain = ClockDomain()
        self.m.d.comb += self.domain.rst.eq(0)

    def free(self, width):
        """A new input."""
        self.inputs.append(Signal(width, name=f"free{len(self.inputs)}"))
        return self.inputs[-1]

    def loose(self, *ports):
        """Drive each of `ports` from a new input."""
        self.m.d.comb += [port.eq(self.free(len(Value.cast(port)))) for port in ports]

    def held(self, width, change):
        """Any value, which changes only after a clock with `change`."""
        value = Signal(width, reset_less=True)
        with self.m.If(change):
            self.m.d.sync += value.eq(self.free(width))
        return value

    def past(self, value, clocks=1, step=1):
        """`value` as it was `clocks` clocks ago, counting only those on which `step` is high."""
        value = Value.cast(value)
        for _ in range(clocks):
            value, earlier = Signal(len(value), reset_less=True), value
            with self.m.If(step):
                self.m.d.sync += value.eq(earlier)
        return value

    def require(self, condition, claim):
        """Assert `claim` whenever `condition` holds, and demand that `condition` can hold."""
        self.m.d.comb += Assert(~condition | claim, src_loc_at=1)
        self.cover(condition, src_loc_at=2)

    def assume(self, condition, claim):
        self.m.d.comb += Assume(~condition | claim)

    def cover(self, condition, src_loc_at=1):
        """Demand that some run reaches `condition`."""
        self.covers += 1
        self.m.d.comb += Cover(condition, src_loc_at=src_loc_at)

    def enable(self, fast, allowed=1):
        """A clock enable that comes on any clocks, and the clock on which the block then moves."""
        enable = self.free(1) & allowed
        return enable, self.past(enable, ENABLE_LEAD * fast)
