"""Lets frames follow each other through a circuit with no blanking between them.

Marks travel beside the pixels, and tell each stage whether the row above or below belongs to the
same frame. Each stage that reads a setting has its own copy, which it loads as a frame reaches it.
Between frames the circuit sends empty rows, but only while no pixel waits. An empty row cannot be
broken off, so a frame that begins during one waits in the FIFO. With sync ports the source's own
blank rows do that job, and a timer repeats each edge of VSYNC.
"""

from amaranth import Module, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.video import Cursor, reaches
from .plan import Plan


class _RowQueue(wiring.Component):
    """A FIFO in block RAM, whose flags are all registers. Latency is two clocks.

    Amaranth's own computes its flags from its level, which would set the circuit's clock.
    """

    def __init__(self, width: int, depth: int) -> None:
        self._depth, words = depth, stream.Signature(width)
        super().__init__({"i": In(words), "o": Out(words), "empty": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, o, depth = self.i, self.o, self._depth
        ram = memory.Memory(shape=len(i.payload), depth=depth, init=[], attrs={"no_rw_check": 1})
        m.submodules.ram = ram
        write, read = ram.write_port(), ram.read_port()
        level, full, stored = Signal(range(depth + 1)), Signal(), Signal()
        moves = o.ready | ~o.valid
        m.d.comb += [
            i.ready.eq(~full),
            write.en.eq(i.valid & ~full),
            write.data.eq(i.payload),
            read.en.eq(stored & moves),
            o.payload.eq(read.data),
            self.empty.eq(~stored & ~o.valid),
        ]
        for name, port in (("write_address", write), ("read_address", read)):
            address = Signal(range(depth), name=name)
            m.d.comb += port.addr.eq(address)
            with m.If(port.en):
                m.d.sync += address.eq(address + 1)
                with m.If(reaches(address, depth - 1)):
                    m.d.sync += address.eq(0)
        with m.If(moves):
            m.d.sync += o.valid.eq(stored)
        with m.If(write.en != read.en):
            m.d.sync += [
                level.eq(level + (read.en.replicate(len(level)) | 1)),
                full.eq(write.en & reaches(level, depth - 1)),
                stored.eq(write.en | (level != 1)),
            ]
        return m


class Pacer(wiring.Component):
    """Passes whole frames on, and fills the time between them with empty rows.

    The next frame's rows push out the last one's. An empty row is sent only while no pixel waits,
    and only until the pipeline is empty. It cannot be broken off, so a frame that begins during
    one waits in a FIFO of one row. Throughput is a beat a clock; latency is two clocks or more.

    Members
    -------
    i, o:
        The beats of all inputs side by side: of whole frames, and with the empty rows.
    in_frame, continues, starts_frame, ends_line, ends_frame:
        The place of the beat on `o`; see `Marks`.
    busy:
        A frame is on its way. It rises before `o` is valid.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, beats = plan, stream.Signature(plan.lanes * sum(plan.input_widths))
        flags = ("in_frame", "continues", "starts_frame", "ends_line", "ends_frame", "busy")
        super().__init__({"i": In(beats), "o": Out(beats), **dict.fromkeys(flags, Out(1))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, o = self._plan, self.o
        m.submodules.queue = queue = _RowQueue(len(o.payload), plan.queue_beats)
        m.submodules.cursor = cursor = Cursor(plan, origin=1, fixed=plan.fixed_size)
        wiring.connect(m, wiring.flipped(self.i), queue.i)

        # Counts the empty rows that are still due, less one: its sign says that none is.
        steps = plan.result_steps + plan.longest_row - plan.max_beats
        empty_rows = plan.latency_rows + steps // plan.longest_row + 1
        due, flushing, after_reset = (
            Signal(range(-1, empty_rows), init=-1),
            Signal(),
            Signal(init=1),
        )
        emptied, step = due[-1], o.valid & o.ready
        row_ends = step & cursor.ends_line
        m.d.comb += [
            o.valid.eq(flushing | queue.o.valid),
            o.payload.eq(queue.o.payload),
            queue.o.ready.eq(o.ready & ~flushing),
            cursor.step.eq(step),
            cursor.rewind.eq(after_reset | step & cursor.ends_frame | row_ends & flushing),
            self.in_frame.eq(~flushing),
            self.ends_line.eq(cursor.ends_line),
            self.ends_frame.eq(cursor.ends_frame),
            self.starts_frame.eq(cursor.starts_frame),
        ]
        m.d.sync += [after_reset.eq(0), self.busy.eq(~queue.empty | ~emptied)]
        with m.If(row_ends):
            m.d.sync += self.continues.eq(~cursor.rewind)
        with m.If(~flushing):
            m.d.sync += flushing.eq(cursor.starts_frame & ~emptied & queue.empty & ~self.i.valid)
            with m.If(queue.o.valid):
                m.d.sync += due.eq(empty_rows - 1)
        with m.Elif(row_ends):
            m.d.sync += [flushing.eq(0), due.eq(due - 1)]
        return m
