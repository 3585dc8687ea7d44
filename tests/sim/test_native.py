"""The Verilog that the native simulator is built from means what the design's own does."""

from contextlib import closing

import numpy as np
import pytest

from morphpipe.backends.processor.device import from_beats, to_beats
from morphpipe.hdl import register_map
from morphpipe.sim import NativeDevice
from tests.hdl.processor import model, stimuli
from tests.hdl.tools import BENCH_CORES


def check_random_settings(core, passes):
    rng, status = np.random.default_rng(0), register_map(core).status
    with closing(NativeDevice(core)) as device:
        for shape in stimuli.shapes(rng, core, passes):
            settings, a, b = stimuli.random_pass(rng, core, shape)
            order = np.s_[::-1, ::-1] if settings.flow.get("backward") else np.s_[:]
            first, second = (to_beats(f, core.lanes)[order] for f in (a, b))
            device.write(list(stimuli.pass_writes(settings, a, b, core).items()))
            beats = device.stream(first, second if settings.flow["use_b"] else None)
            pixels, counters = model.processor(settings, a, b, core)
            np.testing.assert_array_equal(from_beats(beats[order], shape), pixels)
            addresses = list(status.encode())
            words = dict(zip(addresses, device.read(addresses), strict=True))
            assert status.decode(words.__getitem__).items() >= counters.items()


@pytest.mark.parametrize("name", ["full", "plain"])
def test_random_settings(name):
    check_random_settings(BENCH_CORES[name], 500)
