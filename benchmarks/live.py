"""Live video at 640x480 on the virtual ULX3S: frame rates, and what the screen shows under faults.

    python benchmarks/live.py [--animation docs/live.gif]
    python benchmarks/live.py --full-hd

The top is the one that `build ulx3s --live` routes, between the strict models of its parts. Each
frame decoded from the DVI pins must equal, in every pixel, a view of the golden model's result for
one camera frame and one program. `--full-hd` runs one 1920x1080 frame with `run --on board`.
"""

import argparse
import hashlib
import itertools
import logging
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import morphpipe
from morphpipe.hdl import CORES
from morphpipe.hdl.live import LiveSystem
from morphpipe.host import LiveBoard, link
from morphpipe.sim.virtual_live import VirtualLiveBoard
from tests.morphpipe.host.rigs import kill_host_in_mid_load

TOP_HAT, GRADIENT = "top_hat(f, disk(7)) > 20", "~gradient(f, disk(2))"
SLOW = "opening(f, disk(40))"
SCENES = 12


def scene(index):
    """Small bright particles that circle over unevenly lit ground, beside three large discs."""
    rng, (y, x) = np.random.default_rng(1), np.mgrid[:480, :640]
    image = 25 + x / 5 + 20 * np.sin(y / 70)
    for radius, count, level in ((55, 3, 60), (6, 60, 55)):
        covered = np.zeros(image.shape, bool)
        for row, column, phase in rng.random((count, 3)):
            angle = 2 * np.pi * (phase + index / SCENES)
            row, column = 70 + 340 * row, 70 + 500 * column
            distance = np.hypot(y - row - 25 * np.sin(angle), x - column - 25 * np.cos(angle))
            covered |= distance <= radius
        image = image + level * covered
    return image.clip(0, 255).astype(np.uint8)


def golden(text, f):
    image = morphpipe.run(text, f, on="golden").image
    return image * np.uint8(255) if image.dtype == bool else image


def digest(picture):
    return hashlib.sha256(np.broadcast_to(np.atleast_3d(picture), (480, 640, 3)).tobytes()).digest()


class Screen:
    """Names each screen frame by its program and view, or as None if it is no picture of ours."""

    def __init__(self, frames):
        self.names, self.pictures = [], []
        self._known = {digest(f): ("", "input") for f in frames}
        for text, f in itertools.product((TOP_HAT, GRADIENT, SLOW), frames):
            result = golden(text, f)
            red = np.dstack([np.full_like(f, 255), f // 4, f // 4])
            views = {
                "result": result,
                "split": np.hstack([f[:, :320], result[:, 320:]]),
                "overlay": np.where(np.atleast_3d(result >= 128), red, np.atleast_3d(f)),
            }
            self._known |= {digest(picture): (text, view) for view, picture in views.items()}

    def __call__(self, rgb):
        self.pictures.append(Image.fromarray(rgb.copy()))
        self.names.append(self._known.get(digest(rgb)))


def check(condition, claim):
    if not condition:
        sys.exit(f"failed: {claim}")


class Story:
    """The board, and what has been done to it."""

    def __init__(self, board, screen):
        self.board, self.screen, self.shots = board, screen, []

    def until(self, *name):
        """Wait for the first screen frame of that program and view, and return its number."""
        for _ in range(60):
            if self.screen.names[-1:] == [name]:
                return len(self.screen.names) - 1
            self.board.wait()
        return check(False, f"the screen shows {name}")

    def film(self, caption, first, frames=8):
        """Keep some frames for the animation. A camera frame lasts two screen frames."""
        while len(self.screen.pictures) < first + frames:
            self.board.wait()
        self.shots += [(caption, p) for p in self.screen.pictures[first : first + frames : 2]]

    def program(self, text, view):
        with closing(LiveBoard(self.board.port)) as host:
            host.show(view)
            host.load(text)
            first = self.until(text, view)
            status = host.measure(frames=2 if text == SLOW else 5, seconds=0)
        check(not status.underruns, "the screen never underruns")
        print(
            f"| `{text}` | {view} | {status.passes} | {status.frames_per_second:.2f} | "
            f"{status.frames_dropped} of {status.frames_captured} | {status.underruns} |",
            flush=True,
        )
        return first


def live_video(animation):
    frames = [scene(index) for index in range(SCENES)]
    screen, top = Screen(frames), LiveSystem(CORES["live"], name="ulx3s")
    with closing(VirtualLiveBoard(top, itertools.cycle(frames), screen, fast_link=True)) as board:
        story = Story(board, screen)
        story.film("the camera", start := story.until("", "input"))
        print("| program | view | passes | frames a second | dropped | underruns |")
        print("|---|---|---|---|---|---|")
        story.film(TOP_HAT, story.program(TOP_HAT, "result"))
        story.film(f"{TOP_HAT}, overlay", story.program(TOP_HAT, "overlay"), 12)
        story.film(f"{GRADIENT}, split", story.program(GRADIENT, "split"), 12)

        kill_host_in_mid_load(board.port)
        board.wait(4)
        check(screen.names[-1] == (GRADIENT, "split"), "a killed host leaves the program running")
        story.program(SLOW, "result")

        with closing(LiveBoard(board.port)) as host:
            host.show("overlay")
            host.load(TOP_HAT)
            story.until(TOP_HAT, "overlay")
            unplugged, seconds = len(screen.names), board.seconds
            board.plug(False)
            while screen.names[-1]:
                board.wait()
            pattern_after, pattern = board.seconds - seconds, len(screen.names) - 1
            check(host.status().camera == "lost", "the host hears of the lost camera")
            story.film("camera unplugged: the test pattern", pattern)
            check(screen.pictures[pattern] != screen.pictures[pattern + 4], "the pattern moves")
            seconds = board.seconds
            board.plug(True)
            back = story.until(TOP_HAT, "overlay")
            back_after, status = board.seconds - seconds, host.status()
            check((status.camera, status.underruns) == ("present", 0), "the camera is back")
        names = screen.names[start:unplugged] + screen.names[back:]
        check(None not in names, "each screen frame is one whole result of one program")
        print(
            f"\n{len(names)} screen frames equal the golden model's, in {board.seconds:.2f} "
            f"simulated seconds. The pattern shows {1000 * pattern_after:.0f} ms after the camera "
            f"is pulled out, and the camera {1000 * back_after:.0f} ms after it is plugged in."
        )
    if animation:
        save_animation(animation, story.shots)


def save_animation(path, shots):
    pages = []
    for caption, picture in shots:
        page = Image.new("RGB", (picture.width, picture.height + 30), "white")
        page.paste(picture)
        font = ImageFont.load_default(20)
        ImageDraw.Draw(page).text((6, picture.height + 3), f"simulated: {caption}", "black", font)
        # A page has fewer than 256 levels, but for the lettering, so no gradient is banded.
        pages.append(page.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
    pages[0].save(path, save_all=True, append_images=pages[1:], duration=350, loop=0, optimize=True)


def full_hd():
    f = np.tile(scene(0), (3, 3))[:1080]
    sent, write = [], link.Link.write

    def counting(self, address, data, *command):
        sent.append(len(data))
        write(self, address, data, *command)

    link.Link.write = counting
    with closing(
        VirtualLiveBoard(LiveSystem(CORES["live"], name="ulx3s"), fast_link=True)
    ) as board:
        report = morphpipe.run(TOP_HAT, f, on="board", port=board.port).report
    check(not report["mismatches"], "the result is the golden model's")
    check(sum(sent) < 1.1 * f.size, "the frame is sent once")
    print(
        f"`{TOP_HAT}` at 1920x1080: {report['passes']} passes, {report['cycles']:,} clocks, "
        f"{sum(sent):,} bytes written to the board, 0 mismatches"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--animation", metavar="GIF", help="save some of the screen's frames")
    parser.add_argument("--full-hd", action="store_true", help="run one large frame instead")
    args = parser.parse_args()
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    full_hd() if args.full_hd else live_video(args.animation)
