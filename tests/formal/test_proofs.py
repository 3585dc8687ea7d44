import pytest

from tests.formal import harnesses
from tests.formal.harnesses import Harness
from tests.formal.prover import check

# The harness, its parameters, and the clocks to which it is bounded; None if it is unbounded.
PROOFS = {
    "raster": (harnesses.raster, {"fast": True}, None),
    "outlet": (harnesses.outlet, {"fast": False}, None),
    "outlet-fast": (harnesses.outlet, {"fast": True}, 16),
    "stream-cell": (harnesses.stream_cell, {}, 20),
    "line-delay": (harnesses.line_delay, {"fast": False}, None),
    "line-delay-fast": (harnesses.line_delay, {"fast": True}, None),
    "window": (harnesses.window, {"fast": False, "lanes": 2}, None),
    "window-fast": (harnesses.window, {"fast": True, "lanes": 1}, None),
    "idempotence-binary": (
        harnesses.idempotence,
        {"kind": "binary", "fast": True, "lanes": 2},
        None,
    ),
    "idempotence-grey": (harnesses.idempotence, {"kind": "grey", "fast": True, "lanes": 2}, None),
    "idempotence-sweep": (
        harnesses.idempotence,
        {"kind": "sweep", "fast": False, "lanes": 1},
        None,
    ),
}
COVER_DEPTH = 40


@pytest.mark.parametrize("name", PROOFS)
def test_proof_and_cover(name, tmp_path):
    build, parameters, bound = PROOFS[name]
    build(harness := Harness(), **parameters)
    for mode, depth in (("bmc", bound) if bound else ("prove", 1), ("cover", bound or COVER_DEPTH)):
        verdict, log = check(harness, mode, tmp_path, depth)
        assert verdict == "PASS", log


def test_the_prover_refutes_a_false_claim(tmp_path):
    harness = Harness()
    late = harness.past(harness.free(1), 30)
    harness.require(late, ~late)
    verdict, log = check(harness, "prove", tmp_path)
    assert verdict == "FAIL", log
