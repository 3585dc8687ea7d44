"""Requests and replies over a serial port, repeated until their checksums agree."""

import errno
import os
import random
import re
import time
import zlib
from contextlib import suppress
from typing import TYPE_CHECKING

from ..errors import DeviceError, InputError
from ..hdl.system.protocol import BAUD, MAX_DATA, REPLY, Command, Status

# pyserial loads the system's terminal modules, which only an open port should need.
if TYPE_CHECKING:
    import serial

__all__ = ["Link"]

# Seconds without a good reply before giving up: at first, and once a board has answered.
_FIRST_PATIENCE, _PATIENCE = 6.0, 20.0
# Seconds before a retry: with no byte in reply, and after the last of a bad reply. Each failure
# makes them longer, so that in the end they suit a device of any speed.
_SILENT, _QUIET, _GROWTH = 1.0, 0.04, 1.5
# Requests grow while they take less than `_BRISK` seconds, and shrink on a failure.
_BRISK, _LEAST_DATA, _FIRST_DATA = 0.1, 16, 256


def _checksum(crc: int) -> bytes:
    return crc.to_bytes(4, "little")


def _error_number(error: Exception) -> int | None:
    """Why a port did not open. On Windows pyserial gives the number only in its message."""
    if found := re.search(r"could not open port .*: \w+Error\((\d+),", str(error)):
        # Windows has no permissions on ports: it denies access to one that is open elsewhere.
        return errno.EBUSY if int(found[1]) == errno.EACCES else int(found[1])
    return getattr(error, "errno", None)


def _open(port: str) -> "serial.Serial":
    import serial

    try:
        line = serial.Serial(
            port, BAUD, timeout=0.01, write_timeout=_FIRST_PATIENCE, exclusive=True
        )
    except (OSError, ValueError) as error:
        code = _error_number(error)
        if code in (errno.EAGAIN, errno.EBUSY):
            raise DeviceError(
                f"{port} is in use; wait for the other run, or close the terminal or programmer "
                "that has it open"
            ) from None
        cause = os.strerror(code) if code else f"it is no serial port that runs at {BAUD} baud"
        remedy = (
            "join the group that owns it (often dialout)"
            if code == errno.EACCES
            else "check the cable and --port ('python -m serial.tools.list_ports' lists them)"
        )
        raise InputError(f"cannot open {port or 'an empty port name'}: {cause}; {remedy}") from None
    # An FTDI bridge otherwise holds each reply back for 16 ms. Not every port has the setting.
    with suppress(AttributeError, NotImplementedError, ValueError):
        line.set_low_latency_mode(True)
    return line


class Link:
    """One request at a time. `retries` counts those that had to be sent again."""

    def __init__(self, port: str) -> None:
        self.port, self.retries = port, 0
        self._line = _open(port)
        self._size, self._answered = _FIRST_DATA, False
        self._nonce = random.SystemRandom().getrandbits(16)

    def close(self) -> None:
        self._line.close()

    def command(self, command: int, address: int = 0) -> Status:
        """Send a request that has no data, and return the board's status."""
        return self._exchange(command, address, 0)[0]

    def answers(self) -> bool:
        """Whether a board is there. It is asked once, for nothing but its status."""
        request, crc = self._request(Command.POLL, 0, 0, b"")
        with suppress(OSError):
            self._line.write(request)
            return self._listen(crc, 0, 1.0, time.monotonic() + _SILENT)[0]
        return False

    def abandon(self) -> None:
        """Ask for a reset once, and do not wait."""
        with suppress(OSError):
            self._line.write(self._request(Command.RESET, 0, 0, b"")[0])

    def read(self, address: int, count: int, command: int = Command.READ) -> bytes:
        data = bytearray()
        while len(data) < count:
            data += self._exchange(command, address + len(data), count - len(data))[1]
        return bytes(data)

    def write(self, address: int, data: bytes, command: int = Command.WRITE) -> None:
        done = 0
        while done < len(data):
            part = data[done : done + MAX_DATA]
            done += len(self._exchange(command, address + done, len(part), part)[1])

    def _request(self, command: int, address: int, count: int, data: bytes) -> tuple[bytes, int]:
        """A request's bytes, and the CRC from which that of its reply goes on.

        Every try has a new nonce, so only the reply to the latest try is ever believed.
        """
        self._nonce = (self._nonce + 1) & 0xFFFF
        fields = ((command, 1), (address, 3), (max(count - 1, 0), 2), (self._nonce, 2))
        header = b"".join(value.to_bytes(size, "big") for value, size in fields)
        crc = zlib.crc32(header)
        request = header + _checksum(crc)
        if data:
            crc = zlib.crc32(data, crc)
            request += data + _checksum(crc)
        return request, crc

    def _exchange(
        self, command: int, address: int, wanted: int, data: bytes = b""
    ) -> tuple[Status, bytes]:
        """The status, and as many of the `wanted` bytes as one request has read or written."""
        from serial import SerialTimeoutException

        deadline = time.monotonic() + (_PATIENCE if self._answered else _FIRST_PATIENCE)
        slack, heard = 1.0, False
        while (started := time.monotonic()) < deadline:
            count = min(wanted, self._size)
            request, crc = self._request(command, address, count, data[:count])
            try:
                self._line.read(self._line.in_waiting)
                self._line.write(request)
                good, reply = self._listen(crc, 0 if data else count, slack, deadline)
            except SerialTimeoutException:
                break
            except OSError:
                raise DeviceError(f"lost {self.port}; check the cable, then run again") from None
            if good:
                self._answered = True
                if count == self._size and time.monotonic() - started < _BRISK:
                    self._size = min(2 * self._size, MAX_DATA)
                status = Status(reply[0] & ~REPLY)
                if count and Status.RUNNING in status:
                    raise DeviceError(f"another host has started the board on {self.port}; stop it")
                return status, data[:count] or reply[1:]
            self.retries += 1
            self._size = max(self._size // 4, _LEAST_DATA)
            slack, heard = slack * _GROWTH, heard or bool(reply)
        raise self._given_up(heard)

    def _listen(self, crc: int, count: int, slack: float, deadline: float) -> tuple[bool, bytes]:
        """Whether the reply came, and its status and data; or else the last bytes heard.

        The board sends nothing after a reply, so whatever came before it can be passed over.
        """
        heard, length = b"", 1 + count + 4
        until = time.monotonic() + _SILENT * slack
        while True:
            # Looking at the clock first means that a host that was held up still reads once more.
            late = time.monotonic() > until
            if fresh := self._line.read(self._line.in_waiting or 1):
                heard = (heard + fresh)[-length:]
                if len(heard) == length and heard[-4:] == _checksum(zlib.crc32(heard[:-4], crc)):
                    return True, heard[:-4]
                until = time.monotonic() + _QUIET * slack
            if (late and not fresh) or time.monotonic() > deadline:
                return False, heard

    def _given_up(self, heard: bool) -> DeviceError:
        if not self._answered:
            return DeviceError(
                f"no morphpipe answers on {self.port}; check --port, and load the board with "
                "'morphpipe build BOARD --flash'"
            )
        fault = "keeps getting or sending damaged data" if heard else "has stopped answering"
        return DeviceError(f"the board on {self.port} {fault}; check the cable, then run again")
