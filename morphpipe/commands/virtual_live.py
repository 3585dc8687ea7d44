# amaranth: UnusedElaboratable=no
# A refusal, or a cached simulator, leaves the top unused; that is no news to the user.
"""The `--live` half of `morphpipe virtual-board`: a camera fed from files, a screen into files."""

import argparse
import itertools
import logging
import math
import re
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..hdl import Core
from ..hdl.chips import VGA, VideoTiming
from ..hdl.live import LiveSystem
from ..hdl.system import BuiltIn
from ..io.files import atomic_write
from ..io.frames import Fault, Source, open_source
from ..io.images import Picture
from ..sim.virtual_live import Frame, VirtualLiveBoard
from .board_options import make_folder

__all__ = ["add_live_options", "refuse_live_options", "serve_live"]

_log = logging.getLogger(__name__)
_OPTIONS = ("camera_image", "camera", "screen", "frames", "size")
_SMALLEST = 8


def _size(text: str) -> VideoTiming:
    found = re.fullmatch(r"(\d+)x(\d+)", text)
    width, height = map(int, found.groups()) if found else (0, 0)
    if not (_SMALLEST <= width <= VGA.width and _SMALLEST <= height <= VGA.height):
        raise argparse.ArgumentTypeError(
            f"'{text}' is no size from 8x8 to 640x480, such as 160x120"
        )
    return VideoTiming(width, height)


def add_live_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("with --live")
    source = "what the camera sees: an image, or a clip, stack or folder, which repeats"
    group.add_argument(
        "--camera-image", metavar="IMAGE|CLIP", help=f"{source} (default: no camera is plugged in)"
    )
    group.add_argument(
        "--camera",
        choices=("ov7670", "ov7670-angled", "pattern"),
        help="as for build; pattern leaves the camera's controller out",
    )
    screen = "write each frame decoded from the DVI pins there, as numbered PNGs"
    group.add_argument("--screen", metavar="DIR", help=screen)
    frames = "stop after N screen frames (default: run until Ctrl-C)"
    group.add_argument("--frames", type=int, metavar="N", help=frames)
    size = "a smaller picture than 640x480, which simulates faster"
    group.add_argument("--size", type=_size, metavar="WxH", help=size)


def refuse_live_options(args: argparse.Namespace) -> None:
    for name in _OPTIONS:
        if getattr(args, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} belongs to live video; add --live")


def _as_luma(picture: Picture, shape: tuple[int, int], name: str) -> Frame:
    """What a camera of that shape makes of a picture: 8 bits, scaled to cover it, and centred."""
    from PIL import Image, ImageOps

    pixels, spare = picture.pixels.astype(np.int64), picture.depth - 8
    if spare > 0:
        _log.warning("%s: the camera gives 8 bits, so the low %d are dropped", name, spare)
    luma = pixels >> spare if spare > 0 else pixels * 255 // ((1 << picture.depth) - 1)
    if luma.shape == shape:
        return luma.astype(np.uint8)
    _log.warning("%s: scaled and cropped to the camera's %dx%d", name, *shape[::-1])
    return np.asarray(ImageOps.fit(Image.fromarray(luma.astype(np.uint8)), shape[::-1]))


def _camera(source: Source, shape: tuple[int, int]) -> Iterator[Frame]:
    """The source's frames, over and over. The first is read at once, so a bad file is refused."""

    def once() -> Iterator[Frame]:
        for frame in source:
            if isinstance(frame, Fault):
                raise InputError(frame.message)
            yield _as_luma(frame.picture, shape, source.name)

    first = next(once(), None)
    if first is None:
        raise InputError(f"{source.name} has no frames; give --camera-image an image or a clip")
    if source.is_single:
        return itertools.repeat(first)
    return itertools.chain.from_iterable(once() for _ in itertools.count())


class _ScreenFiles:
    """Writes the first `limit` frames, or all, as numbered PNGs, once `recording` is set."""

    def __init__(self, folder: Path, limit: int | None) -> None:
        if any(re.fullmatch(r"\d{6}\.png", path.name) for path in folder.iterdir()):
            raise InputError(f"{folder} holds screen frames already; empty it, or name another")
        self._folder, self._limit, self.count, self.recording = folder, limit, 0, False

    def __call__(self, rgb: Frame) -> None:
        from PIL import Image

        if self.recording and self.count != self._limit:
            with atomic_write(self._folder / f"{self.count:06d}.png") as file:
                Image.fromarray(rgb).save(file, "PNG", compress_level=1)
            self.count += 1


@contextmanager
def _requests() -> Iterator[list[int]]:
    """The signals SIGUSR1 and SIGUSR2 that have come, and stand for a hand on the board."""
    received: list[int] = []
    numbers = (signal.SIGUSR1, signal.SIGUSR2)
    previous = [signal.signal(n, lambda number, _: received.append(number)) for n in numbers]
    try:
        yield received
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)


def serve_live(args: argparse.Namespace, name: str, engine: Core | BuiltIn) -> int:
    timing, sensor = args.size or VGA, args.camera != "pattern"
    if args.frames is not None and args.frames < 1:
        raise InputError(f"--frames is {args.frames}; give 1 or more")
    if args.camera_image is not None and not sensor:
        raise InputError("--camera pattern has no camera to see --camera-image; leave one out")
    top = LiveSystem(engine, name=name, timing=timing, sensor=sensor)
    camera = screen = None
    if args.camera_image is not None:
        camera = _camera(open_source(args.camera_image), (timing.height, timing.width))
    if args.screen is not None:
        screen = _ScreenFiles(make_folder(args.screen, "--screen"), args.frames)

    # Once it is serving, an interrupt is the normal way to stop it.
    with (
        closing(VirtualLiveBoard(top, camera, screen, fast_link=True)) as board,
        _requests() as requests,
        suppress(KeyboardInterrupt),
    ):
        # Until the camera is up a host would be told that it is lost, and the screen shows nothing
        # of it.
        if plugged := camera is not None:
            _log.info("waiting for the camera's set-up, which takes 80 ms of the board's time")
        while plugged and not board.leds.camera:
            board.wait()
        print(board.port, flush=True)
        _log.info("%s is ready for 'live PROGRAM --port %s'; Ctrl-C stops it", name, board.port)
        first = board.frames
        if screen:
            screen.recording = True
        while (screen.count if screen else board.frames - first) < (args.frames or math.inf):
            board.wait()
            while requests:
                if requests.pop(0) == signal.SIGUSR1:
                    board.press()
                else:
                    board.plug(plugged := not plugged)
    return 0
