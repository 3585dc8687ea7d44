"""Decoding one page of a TIFF, and what its palette means."""

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, SAMPLEFORMAT

from ...errors import InputError
from ...golden.checks import Image
from . import libtiff
from .raster import MAX_PIXELS, ORIENTATION_TAG, Raster, check_size, truncated

_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
_AS_STORED = "using the stored values (--palette colours gives what a viewer shows)"


def read_page(page: tifffile.TiffPage, plane: int, palette: str | None, measured: bool) -> Raster:
    """Plane number `plane` of a page, which normally has only plane 0.

    `measured` says that the file comes from microscope software.
    """
    check_size(page.imagewidth, page.imagelength)
    _check_samples(page)
    _check_complete(page)
    samples, depth = _samples(page, plane), page.bitspersample
    orientation = page.tags.valueof(ORIENTATION_TAG, 1)
    if page.photometric in _GREY:
        colour_channels = 1 + any(extra in _ALPHAS for extra in page.extrasamples)
    else:
        # Zeiss calls two fluorescence channels RGB.
        colour_channels = 4 if page.samplesperpixel > 2 else 1
    if page.samplesperpixel > colour_channels:
        return Raster(samples, depth, orientation, is_colour=False)

    notices = []
    if page.photometric == PHOTOMETRIC.PALETTE:
        if page.colormap is None:
            raise ValueError("its palette is missing")
        table, table_depth = _palette(page.colormap, depth)
        if palette is None and depth >= 8 and (measured or _is_ramp(table)):
            palette = "stored"
            if (table != np.arange(len(table))[:, np.newaxis]).any():
                notices.append(f"has a display table; {_AS_STORED}")
        if palette == "stored":
            return Raster(
                samples[..., 0], 8 if 1 < depth < 8 else depth, orientation, notices=notices
            )
        samples, depth = _look_up(samples, table, depth, table_depth), table_depth
    elif page.photometric == PHOTOMETRIC.MINISWHITE and not _needs_rgb(page):
        # This is how ImageJ saves an inverting display table, the default for its masks.
        if palette is None and depth > 1 and page.parent.is_imagej:
            notices.append(f"has an inverting display table; {_AS_STORED}")
        elif palette != "stored" and samples.dtype.kind == "u":
            samples[..., 0] = (1 << depth) - 1 - samples[..., 0]
    if depth in (2, 4):  # as in PNG
        samples, depth = samples * np.uint8(255 // ((1 << depth) - 1)), 8
    return Raster(samples, depth, orientation, notices=notices)


def _needs_rgb(page: tifffile.TiffPage) -> bool:
    """Whether libtiff must decode the page, to RGB."""
    is_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG
    return is_ycbcr or page.compression == COMPRESSION.OJPEG


def _samples(page: tifffile.TiffPage, plane: int) -> Image:
    """Rows x columns x channels."""
    if _needs_rgb(page):
        return libtiff.decode_rgb(page)
    if page.compression in libtiff.FAX:
        return libtiff.decode_fax(page)[..., np.newaxis]
    if page.compression == COMPRESSION.JPEG and not _has_end_markers(page):
        libtiff.decode_rgb(page)  # unlike tifffile, it tells whether data is missing
    # The axes are: separate channels, depth, rows, columns, interleaved channels.
    if plane >= page.imagedepth:  # one of the planes that follow an uncompressed page
        offset = page.dataoffsets[0] + plane * page.nbytes
        dtype = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
        array = page.parent.filehandle.read_array(dtype, page.size, offset).reshape(page.shaped)
        planes = array[:, 0]
    else:
        planes = page.asarray(squeeze=False, maxworkers=1)[:, plane]
    samples = np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    return samples.astype(np.uint8) if samples.dtype == bool else samples


def _has_end_markers(page: tifffile.TiffPage) -> bool:
    handle = page.parent.filehandle
    for start, count in zip(page.dataoffsets, page.databytecounts, strict=False):
        handle.seek(start + max(count - 8, 0))
        if b"\xff\xd9" not in handle.read(min(count, 8)):
            return False
    return True


def _check_samples(page: tifffile.TiffPage) -> None:
    bits = page.bitspersample
    if not isinstance(bits, int):
        raise InputError(f"the channels have {bits} bits; export it as 8- or 16-bit grey")
    if page.sampleformat not in (SAMPLEFORMAT.UINT, SAMPLEFORMAT.INT, SAMPLEFORMAT.IEEEFP):
        raise InputError("the pixels are complex or of no stated type; export them as real numbers")
    if page.photometric not in (*_GREY, PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR):
        space = getattr(page.photometric, "name", page.photometric)
        space = "CMYK" if space == "SEPARATED" else space
        raise InputError(f"the colour space is {space}; export it as grey or RGB")
    if page.tilewidth * page.tilelength * page.tiledepth > MAX_PIXELS:
        raise ValueError("its tiles are larger than the pixel limit")
    if page.size > 4 * MAX_PIXELS:
        raise InputError("one page holds too many channels or planes; export each as a page")


def _check_complete(page: tifffile.TiffPage) -> None:
    """Refuse what tifffile would forgive: it fills in missing strips."""
    if page.compression == COMPRESSION.OJPEG:
        return  # its strip tags are often absent or wrong, and libtiff does without them
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(segments) < np.prod(page.chunked):
        raise truncated()
    size = page.parent.filehandle.size
    if not all(start and count and start + count <= size for start, count in segments):
        raise truncated()
    is_plain = page.compression == COMPRESSION.NONE and not _needs_rgb(page)
    if is_plain and 8 * sum(page.databytecounts) < page.size * page.bitspersample:
        raise truncated()


def _palette(colormap: Image, bits: int) -> tuple[Image, int]:
    """A row of red, green and blue for each index, and the depth of those."""
    # Palettes have 16-bit entries, in which writers store the 8-bit level v as 257v, 256v or v.
    depth, table = 16, colormap.T
    for scale in (257, 256, 1):
        if not (table % scale).any() and table.max() <= 255 * scale:
            depth, table = 8, (table // scale).astype(np.uint8)
            break
    if bits == 1 and depth == 8 and np.isin(table, (0, 255)).all():
        depth, table = 1, table // 255
    return table, depth


def _is_ramp(table: Image) -> bool:
    """Whether a palette goes evenly from black to one colour, as for a fluorescence channel."""
    even = np.linspace(0, table[-1].astype(float), len(table))
    is_grey = table[-1].min() == table[-1].max()
    return not is_grey and bool(np.abs(table - even).max() <= table.max() / 128)


def _look_up(samples: Image, table: Image, bits: int, depth: int) -> Image:
    colours = table[samples[..., 0]]
    if samples.shape[2] == 2:
        alpha = samples[..., 1].astype(np.uint32) * ((1 << depth) - 1) // ((1 << bits) - 1)
        colours = np.dstack([colours, alpha.astype(colours.dtype)])
    return colours
