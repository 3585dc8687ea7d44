"""What the live top and its host share beyond protocol version 1. See docs/protocol.md.

The lower 16 MiB of the SDRAM are the frame store of version 1. The upper 16 MiB belong to live
video, and are divided into 32 planes:

| plane    | holds                                                   |
|----------|---------------------------------------------------------|
| 0        | nothing; the sequencer sees the boot list's ROM there   |
| 1, 2     | lists: one runs while the host writes the other         |
| 3 to 15  | intermediate images                                     |
| 16 to 31 | eight slots, each with a camera frame and its result    |
"""

from enum import IntEnum

from amaranth.lib import data

from ..chips.camera import FINDINGS

__all__ = [
    "BOOT_LIST",
    "CONTROL",
    "FIRST_SCRATCH_PLANE",
    "FIRST_SLOT_PLANE",
    "LISTS",
    "PLANE_BITS",
    "SLOTS",
    "STATUS",
    "STATUS_AT",
    "WORD_BYTES",
    "Action",
    "Alias",
    "View",
]

#: A plane has 2 to this power bytes.
PLANE_BITS = 19
#: Bytes in a word of the frame store: four words of the SDRAM.
WORD_BYTES = 8
BOOT_LIST, LISTS = 0, (1, 2)
FIRST_SCRATCH_PLANE, FIRST_SLOT_PLANE = 3, 16
SLOTS = 8


class Alias(IntEnum):
    """The planes by which a live list names the slot that it is working on.

    A list may overwrite `f`, but the screen still needs the camera frame. So the first two read
    the camera frame only until a pass has written to them, and their writes go elsewhere.
    """

    #: Writes go to `FIRST_SCRATCH_PLANE`.
    INPUT = FIRST_SLOT_PLANE
    #: Writes go to the slot's result.
    INPUT_THEN_RESULT = FIRST_SLOT_PLANE + 1
    RESULT = FIRST_SLOT_PLANE + 2


class View(IntEnum):
    """What the screen shows, in the order in which the button steps."""

    RESULT = 0
    INPUT = 1
    #: The left half of the input beside the right half of the result.
    SPLIT = 2
    #: The input, red where the result is at least half the top grey level.
    OVERLAY = 3


class Action(IntEnum):
    """What a `CONTROL` request does. Each may be repeated, as a retry will, without harm."""

    #: Copy the counters to where `INSPECT` reads them.
    LATCH = 0
    #: Run the list in the plane `argument` from the next frame on, and clear the counters.
    SELECT = 1
    #: Keep the newest finished frame from being overwritten, until the next `PIN`.
    PIN = 2
    #: Show the view `argument`.
    VIEW = 3
    #: Test the first 2 to the power `argument` words of the SDRAM, and select the boot list.
    TEST = 4


#: The address field of a `CONTROL` request.
CONTROL = data.StructLayout({"argument": 8, "action": Action})

#: Where `INSPECT` sees `STATUS`.
STATUS_AT = 0x80
#: The counters start at 0 with each `SELECT`, and wrap.
STATUS = data.StructLayout(
    {
        "width": 16,
        "height": 16,
        # Whole frames stored; results sent to the screen; frames replaced before their turn came.
        "captured": 32,
        "finished": 32,
        "dropped": 32,
        # Frames given up because a loop never settled; screen frames that ran out of pixels.
        "unsettled": 16,
        "underruns": 16,
        # The passes of the last finished frame, and the clock count at which it finished.
        "passes": 24,
        "finished_at": 40,
        # The last memory test: wrong words, and the data lines on which they were wrong.
        "errors": 16,
        "bad_bits": 16,
        "view": View,
        "selected": 2,
        "pinned": range(SLOTS),
        "pinned_result": 1,
        # The top was built for a camera; one is giving frames; the memory test is running.
        "sensor": 1,
        "present": 1,
        "testing": 1,
        "_": 5,
        # Why the camera gives none. All 0 on boards that were built before it was added.
        "findings": FINDINGS,
    }
)
