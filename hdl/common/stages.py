"""Pipeline registers under one clock enable, with their latency counted as they are made.

Every register of the data path has the same clock enable, so the whole pipeline advances or stalls
together. A row then takes the same number of enabled clocks everywhere, parallel branches stay
aligned, and nothing inside can deadlock. Latencies in this package count enabled clocks.

One enable wire cannot reach all of a fast core within a clock. There `enable` comes early, by
`ENABLE_LEAD` clocks, and each small group of registers delays its own copy. Here the input has a
gap on clock 2::

    clock                       0    1    2    3    4    5    6    7    8
    beat at the raster          p0   p1   -    p2   p3   p4   p5   p6   p7
    enable at the raster       ‾‾‾‾‾‾‾‾‾‾_____‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
    root of the tree           ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾_____‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾
    a block's `enable` port    ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾_____‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾  ┐
    its copy in the block      ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾_____‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾  │ ENABLE_LEAD = 2
    a group's copy, `step`     ‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾‾_____‾‾‾‾‾‾‾‾‾‾  ┘
    beat at the first cell      .    .    .    .    p0   p1   -    p2   p3
    its first register          .    .    .    .    .    p0   p1   p1   p2

Each `step` is marked `keep`, so that synthesis leaves the copies apart. On other cores all five
enables are one wire.

A `Pipe` knows how many registers lie behind each value, so nobody adds up latencies::

    total = pipe.reg(pipe.fast_reg(a + b) + pipe.fast_reg(c + d))
    a_later = pipe.match(a, total)  # 1 register, or 2 on a fast core
    latency = pipe.age(total)
"""

from collections.abc import Callable, Mapping
from functools import cached_property

from amaranth import Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import memory, wiring

from .beats import Tags
from .fanout import local_copy, register_if

__all__ = ["ENABLE_LEAD", "Enabled", "Pipe", "Pipelined"]

#: Clocks between a fast block's `enable` input and the clock on which its registers load.
ENABLE_LEAD = 2

# From this many clocks and bits on, a delay is cheaper in distributed RAM than in flip-flops.
_RAM_CLOCKS, _RAM_BITS = 6, 8


class Enabled(wiring.Component):
    """A block with a port `enable`, which is the pipeline's clock enable."""

    @property
    def tick(self) -> Signal:
        """Another name of `enable`."""
        return self.enable


class Pipelined(Enabled):
    """A block whose `latency` is counted from its own logic.

    A subclass implements `build` in place of `elaborate`. It runs at once, so that the parent can
    read `latency` to delay whatever goes around the block.
    """

    def __init__(self, members: Mapping[str, wiring.Member]) -> None:
        super().__init__({"enable": wiring.In(1), **members})
        self._module = Module()
        self.latency = self.build(self._module)

    def build(self, m: Module) -> int:
        """Put the block's logic in `m`; return the enabled clocks from its input to its output."""
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        return self._module


class Pipe:
    """A group of pipeline registers that share one copy of the clock enable.

    Data registers have no reset. `step` is high on the clocks on which the registers load.

    Parameters
    ----------
    enable:
        The clock enable; `ENABLE_LEAD` clocks early if `fast`.
    fast:
        See `Core`.
    early:
        An existing copy of `enable` to share, one clock after it. `fork` passes this.
    """

    def __init__(self, m: Module, enable: Value, *, fast: bool, early: Value | None = None) -> None:
        self.m, self.fast, self._enable = m, fast, enable
        self._early = register_if(m, fast, enable, keep=True) if early is None else early
        self.step = register_if(m, fast, self._early, ENABLE_LEAD - 1, keep=True)
        # Values overload ==, so both tables go by identity, and hold their keys to keep them alive.
        self._ages: dict[int, tuple[Signal, int]] = {}
        self._matched: dict[int, tuple[Value, Value]] = {}

    @cached_property
    def _reset(self) -> Value:
        return local_copy(self.m, ResetSignal()) if self.fast else ResetSignal()

    def fork(self) -> "Pipe":
        """A further group of the same pipeline, with its own copy of the enable."""
        return self._group(self._enable, self._early)

    def when(self, needed: Value) -> "Pipe":
        """A further group that holds still unless a setting says that it is `needed`.

        That saves power, and time in simulation. It would lengthen the enable's path on a core
        that is not fast, so there the group always runs.
        """
        return self._group(self._enable & needed, None) if self.fast else self

    def _group(self, enable: Value, early: Value | None) -> "Pipe":
        group = type(self)(self.m, enable, fast=self.fast, early=early)
        group._ages = self._ages
        return group

    def age(self, value: Value) -> int:
        """The most registers of this pipeline on any path from the block's inputs to `value`."""
        # Amaranth has no public way to list the signals that an expression reads.
        signals = Value.cast(value)._rhs_signals()
        return max((self._ages[id(s)][1] for s in signals if id(s) in self._ages), default=0)

    def declare(self, signal: Signal, age: int) -> Signal:
        """Record the `age` of a signal that was registered elsewhere, as in a submodule."""
        signal = Value.cast(signal)
        self._ages[id(signal)] = signal, age
        return signal

    def update(self, register: Signal, value: Value) -> None:
        """Load `register` with `value` on every enabled clock."""
        with self.m.If(self.step):
            self.m.d.sync += register.eq(value)

    def reg(self, value: Value, name: str = "stage", *, reset: bool = False) -> Signal:
        """A pipeline register: `value` one enabled clock later."""
        value = Value.cast(value)
        register = Signal(value.shape(), name=name, reset_less=True)
        self.update(register, value)
        if reset:
            with self.m.If(self._reset):
                self.m.d.sync += register.eq(0)
        return self.declare(register, self.age(value) + 1)

    def fast_reg(self, value: Value, name: str = "stage") -> Value:
        """A pipeline register on a fast core, and a wire on others."""
        return self.reg(value, name) if self.fast else value

    def previous(self, value: Value, name: str = "previous") -> Signal:
        """What `value` was for the beat before. It is a neighbour of `value`, so no older."""
        return self.declare(self.reg(value, name), self.age(value))

    def feedback(self, width: int, name: str, value: Callable[[Signal], Value]) -> Signal:
        """A pipeline register that loads `value` of its own contents."""
        register = Signal(width, name=name, reset_less=True)
        self.update(register, loaded := value(register))
        return self.declare(register, self.age(loaded) + 1)

    def state(self, name: str, when: Value, value: Callable[[Value], Value]) -> Signal:
        """A flag that loads `value` of itself where `when` holds. A reset clears it."""
        bit = Signal(name=name, reset_less=True)
        self.update(bit, Mux(when, value(bit), bit))
        with self.m.If(self._reset):
            self.m.d.sync += bit.eq(0)
        return bit

    def read(self, port: memory.ReadPort, address: Value) -> Signal:
        """The word at `address`, from a synchronous read port, which counts as a register."""
        self.m.d.comb += [port.addr.eq(address), port.en.eq(self.step)]
        return self.declare(port.data, self.age(address) + 1)

    def delay(self, value: Value, clocks: int) -> Value:
        """`value` some enabled clocks later, through flip-flops or a small RAM."""
        if clocks < 0:
            raise ValueError(f"a value cannot come {-clocks} clocks earlier")
        if self.fast and clocks >= _RAM_CLOCKS and len(Value.cast(value)) >= _RAM_BITS:
            return self._circular_buffer(Value.cast(value), clocks)
        for _ in range(clocks):
            value = self.reg(value, "delay")
        return value

    def match(self, value: Value, other: Value, *, early: int = 0) -> Value:
        """`value`, delayed to line up with `other`, or to come `early` clocks before it.

        Asking for the same value again, further down the pipeline, extends the same registers.
        """
        age = self.age(other) - early
        _, furthest = self._matched.get(id(value), (value, value))
        start = furthest if self.age(furthest) <= age else value
        delayed = self.delay(start, age - self.age(start))
        self._matched[id(value)] = value, delayed
        return delayed

    def tags(self, tags: Tags, clocks: int = 1) -> Tags:
        """`tags` some enabled clocks later. A reset clears `live`, which empties the pipeline."""
        for _ in range(clocks):
            tags = Tags(
                self.reg(tags.start, "start"),
                self.reg(tags.live, "live", reset=True),
                self.reg(tags.inside, "inside"),
            )
        return tags

    def match_tags(self, tags: Tags, other: Value, *, early: int = 0) -> Tags:
        """`match` for tags."""
        return self.tags(tags, self.age(other) - early - self.age(tags.start))

    def _circular_buffer(self, value: Value, clocks: int) -> Value:
        bits = (clocks - 1).bit_length()
        ring = memory.Memory(shape=len(value), depth=1 << bits, init=[])
        self.m.submodules += ring
        write, read = ring.write_port(), ring.read_port(domain="comb")
        head = self.feedback(bits, "head", lambda head: head + 1)
        # The read address and the output are registered, which makes two of the clocks.
        tail = self.reg((head - (clocks - 2))[:bits], "tail")
        self.m.d.comb += [
            write.addr.eq(head),
            write.data.eq(value),
            write.en.eq(self.step),
            read.addr.eq(tail),
        ]
        return self.declare(self.reg(read.data, "delay"), self.age(value) + clocks)
