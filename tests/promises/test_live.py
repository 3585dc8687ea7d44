"""A recorded session of live video: the released host with today's board, and the reverse."""

import pytest

import morphpipe
from tests.promises import exchange, live
from tests.promises.exchange import CONTROL, INSPECT, READ, UPPER, WRITE, recording
from tests.promises.stored import LATER, each_of, recorded

pytestmark = [each_of(LATER), pytest.mark.xdist_group("live")]
PLANE_BITS, PIN = 19, 2


def test_the_board_answers_the_released_host_as_it_did(release):
    with live.virtual_board() as board, exchange.opened(board.port) as port:
        pinned, slots = False, 0
        for request, expected in recording(release, "live"):
            if live.is_latch(request):
                latch = request
            elif live.is_status(request):
                # The counters are settled only once the host has waited for a frame.
                wanted = live.steady(expected)[: 1 + pinned]
                for _ in range(400):
                    latch.ask(port)
                    reply = request.ask(port)
                    if live.steady(reply)[: 1 + pinned] == wanted:
                        break
                    board.wait()
                assert live.steady(reply)[: 1 + pinned] == wanted
                slots = live.pinned_slot(reply) - live.pinned_slot(expected)
            else:
                if request.command == READ | UPPER:
                    request = request.at(request.address + (2 * slots << PLANE_BITS))
                if (request.command, request.address >> 8) == (CONTROL, PIN):
                    pinned = True
                    board.wait(20)
                reply = request.ask(port)
                # Bit 2 of the status counts passes, and registers are not valid in mid-frame.
                assert reply[0] & ~4 == expected[0] & ~4
                assert reply[1:-4] == expected[1:-4], request


class ReleasedBoard:
    """Gives the status that was recorded after as many actions as the host has asked for."""

    def __init__(self, release):
        self.actions, self.written, self.recorded = [], {}, ([], {})
        self.statuses, self.memory = {}, {INSPECT: {}, READ | UPPER: {}}
        for request, reply in recording(release, "live"):
            if live.is_status(request):
                self.statuses[len(self.recorded[0])] = dict(enumerate(reply[1:-4], request.address))
            elif request.command in self.memory:
                self.memory[request.command].update(enumerate(reply[1:-4], request.address))
            self._note(request, *self.recorded)

    def _note(self, request, actions, written):
        if request.command == CONTROL and not live.is_latch(request):
            actions.append(request.address)
        elif request.command == WRITE | UPPER:
            written.update(enumerate(request.data, request.address))

    def __call__(self, request):
        self._note(request, self.actions, self.written)
        data = b""
        if request.command in self.memory:
            memory = self.memory[request.command]
            if request.command == INSPECT:
                latest = max(count for count in self.statuses if count <= len(self.actions))
                memory = memory | self.statuses[latest]
            data = bytes(memory.get(request.address + k, 0) for k in range(request.count))
        return request.reply(b"\xa0" + data)


def test_the_host_drives_a_released_board_as_it_did(release):
    board, old = ReleasedBoard(release), recorded("live", release)
    with exchange.serving(board) as port:
        new = live.session(port, morphpipe.load_program(release / "live.mpc"))
    assert (board.actions, board.written) == board.recorded
    assert new.pop("status").items() >= old.pop("status").items()
    assert new == old
