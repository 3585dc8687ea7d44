"""Frames a second of real programs on each board's processor, beside its peak pixel rate.

Run: python benchmarks/frame_rates.py. The rates are `frame_clocks` at each board's clock, so they
hold for a frame memory that never stalls the processor. Nothing is simulated or routed here.
"""

from morphpipe import compile_program
from morphpipe.backends.processor.compiler import frame_clocks
from morphpipe.boards import BOARDS
from morphpipe.hdl import CORES, Core

PROGRAMS = (
    "erode(f)",
    "median(f)",
    "opening(f, square(2))",
    "top_hat(f, disk(7)) > 20",
    "erode(f, disk(40))",
    "h_reconstruct(f, 30)",
)
SIZES = ((512, 512), (1920, 1080))


def rate(text: str, core: Core, clock_mhz: float, width: int, height: int) -> str:
    cost = frame_clocks(compile_program(text, core), width=width, height=height)
    frames = cost.frames_per_second(clock_mhz)
    figure = f"{frames:,.0f}" if frames >= 10 else f"{frames:.1f}"
    return f"at most {figure}" if cost.lower_bound else f"{figure} ({cost.passes})"


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|")


def main() -> None:
    for width, height in SIZES:
        boards = [board for board in BOARDS.values() if CORES[board.core].max_width >= width]
        targets = [(CORES[board.core], board.clock_mhz) for board in boards]
        row(f"{width}x{height}", *(f"`{board.name}`" for board in boards))
        row(*["---"] * (1 + len(boards)))
        row("peak of one pass, Mpixel/s", *(f"{core.lanes * mhz:,.0f}" for core, mhz in targets))
        for text in PROGRAMS:
            row(f"`{text}`", *(rate(text, *target, width, height) for target in targets))
        print()


if __name__ == "__main__":
    main()
