"""What an OV7670 needs before it gives a good grey picture: its registers, and its pauses.

The values are those of Linux's driver, except for the clock and what follows from it.
"""

from .capture import CAMERA_CLOCK_HZ

#: Its write address on SCCB.
DEVICE = 0x42
#: The pause in and after a reset, and after each write. The data sheet asks for 1 ms and none, but
#: drivers that work on real modules wait this long, against a lock-up.
RESET_SECONDS, WRITE_SECONDS = 10e-3, 1e-3

# A frame is 510 rows of 784 pixel times, which take two clocks each.
_ROWS, _ROWS_A_SECOND = 510, CAMERA_CLOCK_HZ / 2 / 784
# Lamps flicker at twice the mains' rate. An exposure of whole flickers shows no bands.
_FLICKER_50, _FLICKER_60 = (int(_ROWS_A_SECOND / (2 * hz)) for hz in (50, 60))

RESET = (0x12, 0x80)  # COM7: every register to its default.
# TSLB: the luma comes first. As the first setting it is also the witness: if it still reads back,
# the camera was there for the whole set-up and has kept its power since.
WITNESS = (0x3A, 0x04)
SETTINGS = (
    WITNESS,
    (0x12, 0x00),  # COM7: VGA, YUV 4:2:2.
    (0x11, 0x80),  # CLKRC: no prescaler.
    (0x6B, 0x0A),  # DBLV: no PLL, so PCLK is XCLK.
    (0x0C, 0x00),  # COM3: no scaling, no swap of bits.
    (0x3E, 0x00),  # COM14: PCLK is not divided.
    (0x15, 0x00),  # COM10: PCLK runs freely; HREF and VSYNC are active high.
    (0x40, 0xC0),  # COM15: levels from 0 to 255.
    (0x42, 0x00),  # COM17: no colour bars, which one edition of the data sheet has on by default.
    (0x17, 0x13),  # HSTART, HSTOP and HREF: columns 158 to 14, modulo 784.
    (0x18, 0x01),
    (0x32, 0xB6),
    (0x19, 0x02),  # VSTART, VSTOP and VREF: rows 10 to 490.
    (0x1A, 0x7A),
    (0x03, 0x0A),
    # A top-hat or a gradient would show every hot pixel, and the noise.
    (0x76, 0xE1),  # REG76: correct white and black pixels.
    (0x41, 0x38),  # COM16: set the strength of denoising and of edges automatically,
    (0x77, 0x01),  # with this offset for the first, and this lower limit for the second.
    (0x75, 0x05),
    (0xB0, 0x84),  # Reserved, and set by every driver: it affects the colours.
    (0xB1, 0x0C),  # ABLC1: calibrate the black level automatically,
    (0xB2, 0x0E),  # with a reserved value and this target.
    (0xB3, 0x82),
    (0x9D, _FLICKER_50),  # BD50ST and BD60ST: the rows in a flicker.
    (0x9E, _FLICKER_60),
    (0xA5, _ROWS // _FLICKER_50 - 1),  # BD50MAX and BD60MAX: the flickers in a frame, less one.
    (0xAB, _ROWS // _FLICKER_60 - 1),
    (0x3B, 0x12),  # COM11: detect 50 or 60 Hz, and expose for less than a flicker in strong light.
    (0x13, 0xE7),  # COM8: the banding filter; automatic exposure, gain and white balance.
)
