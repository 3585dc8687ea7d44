"""A recorded version 1 exchange: the released host with today's board, and the reverse."""

import numpy as np
import pytest

import morphpipe
from morphpipe import golden
from tests.promises import exchange
from tests.promises.exchange import INSPECT, POLL, READ, RUNNING, START, WRITE, recording
from tests.promises.stored import LATER, RELEASES, picture

PROCESSORS = [(release, name) for release in RELEASES for name in exchange.RIGS]
CIRCUITS = [(release, "circuit") for release in LATER]
# The count of clocks follows the pipeline's latency, which the protocol does not fix.
CLOCKS = range(0x48, 0x4D)
# The hash of a circuit's plan holds within one release, as docs/protocol.md says.
PLAN_HASH = range(0x08, 0x10)


def each(cases):
    ids = [f"{release.name}-{name}" for release, name in cases]
    return pytest.mark.parametrize(("release", "name"), cases, ids=ids)


def promised(name, request, reply):
    """A reply's status, and its data by address."""
    data = dict(enumerate(reply[1:-4], request.address))
    free = [*CLOCKS, *PLAN_HASH] if name == "circuit" else CLOCKS
    skipped = free if request.command == INSPECT else ()
    return reply[0], {address: byte for address, byte in data.items() if address not in skipped}


@each(PROCESSORS + CIRCUITS)
def test_the_board_answers_the_released_host_as_it_did(release, name):
    with exchange.virtual_board(name) as board, exchange.opened(board.port) as port:
        for request, expected in recording(release, name):
            for _ in range(10_000):
                reply = request.ask(port)
                if not (request.command == POLL and reply[0] & RUNNING):
                    break
            assert promised(name, request, reply) == promised(name, request, expected), request


class ReleasedBoard:
    """Gives the recorded answers. The host may split and order its transfers as it likes."""

    def __init__(self, release, name):
        self.started, self.store, self.recorded_store = False, {}, {}
        # What could be read before the start, and after it.
        self.memory = {(command, after): {} for command in (READ, INSPECT) for after in (0, 1)}
        after = False
        for request, reply in recording(release, name):
            after |= request.command & ~1 == START
            if request.command == WRITE:
                self.recorded_store.update(enumerate(request.data, request.address))
            elif request.command in (READ, INSPECT):
                for time in {after, True}:
                    self.memory[request.command, time].update(
                        enumerate(reply[1:-4], request.address)
                    )

    def __call__(self, request):
        assert request.command in (*range(5), START, START + 1), "not a command of version 1"
        self.started |= request.command & ~1 == START
        data = b""
        if request.command == WRITE:
            self.store.update(enumerate(request.data, request.address))
        elif memory := self.memory.get((request.command, self.started)):
            data = bytes(memory.get(request.address + k, 0) for k in range(request.count))
        return request.reply(b"\xa0" + data)


@each(PROCESSORS)
def test_the_host_drives_a_released_board_as_it_did(release, name):
    board, f = ReleasedBoard(release, name), picture()
    with exchange.serving(board) as port:
        program = morphpipe.load_program(release / f"{name}.mpc")
        result = morphpipe.run(program, f, on="board", port=port)
    assert board.started
    assert board.store == board.recorded_store
    np.testing.assert_array_equal(result.image, golden.reconstruct(golden.erode(f), f))
