"""Image files in and out: PNG, TIFF, Netpbm and .npy; in also JPEG, BMP and `sample:NAME`."""

from .arrays import as_binary, as_pixels
from .raster import MAX_PIXELS
from .reading import Picture, read_image
from .writing import check_output, write_image, write_labels

__all__ = [
    "MAX_PIXELS",
    "Picture",
    "as_binary",
    "as_pixels",
    "check_output",
    "read_image",
    "write_image",
    "write_labels",
]
