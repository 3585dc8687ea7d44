"""Image files in and out: PNG, TIFF, Netpbm and .npy; in also JPEG, BMP and `sample:NAME`."""

from .arrays import as_binary, as_pixels
from .calibration import Calibration
from .options import ReadOptions
from .picture import Picture
from .raster import MAX_PIXELS
from .reading import picture_of, read_image
from .writing import check_output, write_image, write_labels

__all__ = [
    "MAX_PIXELS",
    "Calibration",
    "Picture",
    "ReadOptions",
    "as_binary",
    "as_pixels",
    "check_output",
    "picture_of",
    "read_image",
    "write_image",
    "write_labels",
]
