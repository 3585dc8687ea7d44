"""A board with a processor, as a `Device` and a `Sequencer`."""

from collections.abc import Sequence

from ..backends.processor.compiler.program import CompiledProgram
from ..backends.processor.device import Beats, Write, from_beats, to_beats
from ..backends.processor.driver import Execution, Plane, never_settles
from ..errors import InputError
from ..hdl import register_map
from ..hdl.processor.sweep import SWEEP_ROW
from ..hdl.system.protocol import Status
from .listing import plane_word, stored_listing
from .session import Port, Session, register_words

__all__ = ["BoardDevice"]

# An upper bound on the beats in the processor's pipeline registers, its line buffers apart.
_PIPELINE = 1024


class BoardDevice(Session):
    """The processor behind a serial port. Opening it stops whatever an earlier host left running.

    Without `port` it is the only board on USB.
    """

    def __init__(self, port: Port = None) -> None:
        super().__init__(port)
        if self._circuit:
            self.close()
            raise InputError(
                f"the board holds the circuit of '{self._circuit.summary}', not a processor; "
                "rebuild it without --program"
            )
        self._registers, self._cycles = register_map(self.core), 0
        self._frame = self._registers.frame.encode(width=self.core.max_width, height=1)

    def write(self, writes: Sequence[Write]) -> None:
        self._write(list(writes))
        self._frame.update(write for write in writes if write[0] in self._frame)

    def read(self, addresses: Sequence[int]) -> list[int]:
        """Read registers. `cycles` leaves out the time in which a frame waited for the link."""
        with self._task():
            words = dict(enumerate(register_words(self._link)))
        status = self._registers.status
        words |= status.encode(**status.decode(words.__getitem__) | {"cycles": self._cycles})
        return [words.get(address, 0) for address in addresses]

    def stream(self, a: Beats, b: Beats | None) -> Beats:
        """Send a frame through the store, in as many parts as it takes."""
        output, cycles = self._stream([a] if b is None else [a, b], *self._bounds())
        self._cycles = min(cycles, 0xFFFFFFFF)
        return output

    def run_stored(self, program: CompiledProgram, inputs: Sequence[Plane]) -> Execution | None:
        """Run all of `program` on the board, or return None if it does not fit there."""
        store, shape = self._format, inputs[0].shape
        code = stored_listing(program, shape, store)
        if code is None:
            return None
        self._frame = self._registers.frame.encode(height=shape[0], width=shape[1])
        planes = [to_beats(plane, self.core.lanes) for plane in inputs]
        beats = len(planes[0])
        with self._task():
            for slot, plane in enumerate(planes):
                self._store(plane_word(store, slot, beats), plane)
            if Status.UNSETTLED in self._run(code, self._bounds()[1]):
                raise never_settles(shape)
            counters = self._counters()
            status = self._registers.status.decode(register_words(self._link).__getitem__)
            places = [plane_word(store, slot, beats) for slot in (program.output, *program.further)]
            fetched = [self._fetch(place, store.words_for(beats)) for place in places]
        image, *further = (from_beats(store.unpack(data, beats), shape) for data in fetched)
        counts = (counters["passes"], counters["cycles"], status["area"], status["volume"])
        return Execution(image, *counts, further)

    def _bounds(self) -> tuple[int, int]:
        """Upper bounds on the beats that the processor holds, and on the clocks of one move."""
        core, frame = self.core, self._registers.frame.decode(self._frame.__getitem__)
        row = max(-(-frame["width"] // core.lanes), SWEEP_ROW)
        lag = (core.grey_cells + core.binary_cells + 2) * row + _PIPELINE
        return lag, min(frame["height"] * row, SWEEP_ROW * self.store_pixels) + lag
