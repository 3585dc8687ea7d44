import os
import random
import subprocess
import sys
import threading
import zlib
from contextlib import closing
from unittest import mock

import numpy as np
import pytest
import serial
from scipy import ndimage

import morphpipe
from morphpipe.errors import DeviceError, InputError
from morphpipe.hdl.system import protocol
from morphpipe.host import BoardDevice
from morphpipe.host import link as link_module
from morphpipe.host.link import Link
from tests.morphpipe.host.rigs import Fault, relay, terminal

pytestmark = pytest.mark.xdist_group("boards")

IMAGE = np.random.default_rng(0).integers(0, 64, (20, 30), dtype=np.uint16)


def dilates(port):
    """Dilate in place twice, so that a list that ran twice would show; the count of retries."""
    with closing(BoardDevice(port)) as device:
        program = morphpipe.compile_program("dilate(f, square(2))", device.core, depth=6)
        assert program.planes == 1
        result = device.run_stored(program, [IMAGE])
        assert np.array_equal(result.plane, ndimage.maximum_filter(IMAGE, 5))
        assert result.passes == 2
        return device.retries


def sealed(data, before=b""):
    return data + zlib.crc32(before + data).to_bytes(4, "little")


def test_the_bytes_on_the_wire_are_as_documented(icebreaker):
    with serial.Serial(icebreaker, 3_000_000, timeout=20) as line:
        write, read = bytes.fromhex("02 000105 0002 beef"), bytes.fromhex("01 000106 0001 bef0")
        reset = bytes.fromhex("04 000000 0000 0000")
        line.write(sealed(reset))
        assert line.read(5)[0] & 0xF8 == 0xA0
        line.write(sealed(write) + sealed(b"abc", write))
        status = line.read(1)
        assert status + line.read(4) == sealed(status, write + b"abc")
        line.write(sealed(read))
        assert line.read(7) == sealed(status + b"bc", read)
        # A header with a bad checksum writes nothing.
        line.write(sealed(write)[:-1] + b"?" + sealed(b"xyz", write))
        assert line.read(1) == b"\x15"
        line.write(sealed(read))
        assert line.read(7) == sealed(status + b"bc", read)


def test_the_status_byte_has_the_low_bit_of_the_count_of_passes(icebreaker):
    for passes in (1, 2, 3):
        with closing(BoardDevice(icebreaker)) as device:
            text = f"dilate(f, square({passes}))"
            program = morphpipe.compile_program(text, device.core, depth=6)
            assert device.run_stored(program, [IMAGE]).passes == passes
        with serial.Serial(icebreaker, 3_000_000, timeout=20) as line:
            line.write(sealed(bytes.fromhex("01 000000 0001 0000")))
            assert line.read(6)[0] == 0xA0 | passes % 2 << 2


@pytest.mark.parametrize("kind", ["drop", "corrupt", "double"])
@pytest.mark.parametrize("way", ["to_board", "to_host"])
def test_damaged_bytes_are_sent_again(port, way, kind):
    fault = Fault(kind, {1, 20, *random.Random(way + kind).sample(range(600), 5)})
    with relay(port, **{way: fault}) as damaged:
        retries = dilates(damaged)
    assert fault.hits == len(fault.places)
    assert retries > 0


def test_a_start_whose_reply_is_lost_runs_once(port):
    starts, losing = [], threading.Event()

    def watch(data):
        if len(data) == 12 and data[0] >> 1 == protocol.Command.START >> 1:
            starts.append(data[0])
            losing.set()
        else:
            losing.clear()
        return data

    def lose(data):
        return bytes(len(data)) if losing.is_set() and len(starts) <= 3 else data

    with relay(port, watch, lose) as damaged:
        dilates(damaged)
    assert len(starts) >= 4


def test_a_late_reply_is_not_believed(icebreaker):
    held = bytearray()

    def delay(data):
        """Hold the first reply back until the second comes, and lose that one."""
        if len(held) >= 10:
            return data
        held.extend(data)
        return bytes(held[:5]) if len(held) >= 10 else b""

    with relay(icebreaker, to_host=delay) as damaged, closing(Link(damaged)) as link:
        link.command(protocol.Command.RESET)
        assert link.retries >= 2


KILLED = """
import os, signal, sys, numpy, serial, morphpipe
write, left = serial.Serial.write, int(sys.argv[2])
def dying(line, data):
    global left
    write(line, data[:left])
    if (left := left - len(data)) <= 0:
        os.kill(os.getpid(), signal.SIGKILL)
serial.Serial.write = dying
morphpipe.run("dilate(f, square(1))", numpy.ones((400, 256), "u1"), on="board", port=sys.argv[1])
"""


def test_the_run_after_a_host_killed_in_mid_frame_works(ulx3s):
    # By then the first part is in the processor, and the second is on its way to the store.
    killed = subprocess.run([sys.executable, "-c", KILLED, ulx3s, "26000"], check=False)
    assert killed.returncode == -9
    dilates(ulx3s)


@pytest.mark.parametrize(
    ("way", "kind", "message"),
    [("to_host", "drop", "stopped answering"), ("to_board", "corrupt", "damaged data")],
)
def test_a_broken_cable_is_an_error(icebreaker, monkeypatch, way, kind, message):
    fault = Fault(kind)
    with relay(icebreaker, **{way: fault}) as damaged, closing(BoardDevice(damaged)) as device:
        fault.places = range(1 << 30)
        with monkeypatch.context() as patch, pytest.raises(DeviceError, match=message):
            patch.setattr(link_module, "_PATIENCE", 2)
            device.read([0])
    dilates(icebreaker)


def test_an_unplugged_port_is_an_error(icebreaker):
    with relay(icebreaker) as plugged:
        device = BoardDevice(plugged)
    with closing(device), pytest.raises(DeviceError, match=r"lost .*; check the cable"):
        device.read([0])


def test_two_hosts_cannot_share_a_port(icebreaker):
    with closing(BoardDevice(icebreaker)), pytest.raises(DeviceError, match="is in use"):
        BoardDevice(icebreaker)


@pytest.mark.parametrize(
    ("cause", "error", "message"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", DeviceError, "COM3 is in use"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", DeviceError, "COM3 is in use"),
        ("FileNotFoundError(2, 'The system cannot find it.', None, 2)", InputError, "No such file"),
    ],
)
def test_windows_gives_the_cause_only_in_words(monkeypatch, cause, error, message):
    refusal = serial.SerialException(f"could not open port 'COM3': {cause}")
    monkeypatch.setattr(serial, "Serial", mock.Mock(side_effect=refusal))
    with pytest.raises(error, match=message):
        BoardDevice("COM3")


def test_another_protocol_version_is_refused(icebreaker, monkeypatch):
    monkeypatch.setattr(protocol, "PROTOCOL_VERSION", 2)
    with pytest.raises(DeviceError, match="speaks protocol 1, not 2; rebuild"):
        BoardDevice(icebreaker)


@pytest.mark.parametrize("chatter", [b"", b"login: " * 100])
def test_a_port_without_morphpipe_is_an_error(monkeypatch, chatter):
    monkeypatch.setattr(link_module, "_FIRST_PATIENCE", 0.3)
    with terminal() as (master, name):
        threading.Timer(0.1, os.write, (master, chatter)).start()
        with pytest.raises(DeviceError, match=f"no morphpipe answers on {name}; check --port"):
            BoardDevice(name)


def test_what_is_no_port_is_refused_and_left_alone(tmp_path):
    with pytest.raises(InputError, match=r"No such file or directory; check the cable"):
        BoardDevice(tmp_path / "ttyUSB0")
    (notes := tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="no serial port"):
        BoardDevice(notes)
    assert notes.read_text() == "mine"
