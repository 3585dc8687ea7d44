"""The processor in Verilator under cocotb: slower than the native harness, and harder on it."""

import os
from contextlib import ExitStack
from pathlib import Path

from morphpipe.errors import DeviceError

from ..hdl import Core, Processor
from .cocotb_runner import failures, launch
from .models import Model, build_model
from .pipe import PipeDevice
from .scoreboard import DEFAULT_SEED
from .tools import design_files
from .verilate import simulated_verilog

__all__ = ["CocotbDevice", "processor_model"]


def processor_model(core: Core, simulator: str = "verilator", trace: bool = False) -> Model:
    return build_model(
        f"{core.name if core.name.isalnum() else 'custom'}-{simulator}",
        lambda: simulated_verilog(Processor(core), simulator, trace=trace),
        simulator=simulator,
        trace=trace,
        sources=design_files(),
        settings=(core.parameters(), trace),
    )


class CocotbDevice(PipeDevice):
    """A `Device` whose inputs have gaps and whose output stalls, as `seed` decides.

    The rules of the output stream are checked on every clock. `waves` names a VCD file, which
    `finish` completes.
    """

    def __init__(self, core: Core, waves: Path | None = None, *, seed: int = DEFAULT_SEED) -> None:
        super().__init__(core)
        model = processor_model(core, trace=waves is not None)
        with ExitStack() as kept, ExitStack() as far_ends:
            (incoming, requests), (replies, outgoing) = os.pipe(), os.pipe()
            far_ends.callback(os.close, incoming)
            far_ends.callback(os.close, outgoing)
            self._requests = kept.enter_context(open(requests, "wb", buffering=0))
            self._replies = kept.enter_context(open(replies, "rb", buffering=0))
            server = launch(
                model,
                f"{__package__}.cocotb_server",
                seed=seed,
                waves=Path(waves) if waves else None,
                env={"MORPHPIPE_SERVER": f"{core.lanes} {core.depth} {incoming} {outgoing}"},
                pass_fds=(incoming, outgoing),
            )
            self._process, self._folder = kept.enter_context(server)
            self._resources = kept.pop_all()

    def finish(self) -> None:
        self._requests.close()
        if failures(self._folder, self._process.wait()):
            raise self._stopped()

    def _stopped(self) -> DeviceError:
        self._requests.close()
        found = failures(self._folder, self._process.wait()) or ["it gave no reason"]
        cause = found[0].splitlines()[0].removeprefix("serve: ")
        return DeviceError(f"the cocotb bench stopped ({cause}); look at the run with --waves")
