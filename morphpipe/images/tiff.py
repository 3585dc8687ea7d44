"""TIFF and BigTIFF, through tifffile."""

import itertools
import struct
from typing import BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, SAMPLEFORMAT

from ..errors import InputError
from ..golden.checks import Image
from .raster import MAX_PIXELS, ORIENTATION_TAG, Raster, check_size, several, truncated

_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_MAX_PAGES = 1000


def decode(file: BinaryIO) -> Raster:
    with tifffile.TiffFile(file, name="image") as tiff:
        page = _only_page(tiff)
        _check_samples(page)
        _check_complete(tiff, page)
        # Separate planes, depth, rows, columns, interleaved channels.
        planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        samples = np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
        orientation = page.tags.valueof(ORIENTATION_TAG, 1)
        if samples.dtype == bool:
            samples = samples.astype(np.uint8)
        depth = page.bitspersample
        if page.photometric == PHOTOMETRIC.PALETTE:
            samples, depth = _look_up(samples, page.colormap, depth)
        elif page.photometric == PHOTOMETRIC.MINISWHITE:
            samples[..., 0] = (1 << depth) - 1 - samples[..., 0]
    if depth in (2, 4):  # as in PNG
        samples, depth = samples * np.uint8(255 // ((1 << depth) - 1)), 8
    return Raster(samples, depth, orientation)


def _only_page(tiff: tifffile.TiffFile) -> tifffile.TiffPage:
    pages = [page.aspage() for page in itertools.islice(tiff.pages, _MAX_PAGES)]
    if not pages:
        raise truncated()
    # Thumbnails, the levels of a pyramid and transparency masks are no pages of their own.
    full = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
    if len(pages) == _MAX_PAGES:
        raise several(f"{_MAX_PAGES} pages or more")
    if len(full) > 1:
        raise several(f"{len(full)} pages")
    page = full[0]
    check_size(page.imagewidth, page.imagelength)
    # ImageJ and MetaMorph can put a whole stack behind one page.
    planes = page.imagedepth * max(series.size // page.size for series in tiff.series)
    if (planes := max(planes, (tiff.imagej_metadata or {}).get("images", 1))) > 1:
        raise several(f"{planes} planes")
    return page


def _check_samples(page: tifffile.TiffPage) -> None:
    bits = page.bitspersample
    if not isinstance(bits, int):
        raise InputError(f"the channels have {bits} bits; export it as 8- or 16-bit grey")
    if page.sampleformat != SAMPLEFORMAT.UINT or bits > 16:
        kind = {1: "unsigned", 2: "signed"}.get(page.sampleformat, "floating-point")
        raise InputError(
            f"the pixels are {bits}-bit {kind}; scale them to whole levels in 0..65535 "
            "and save them as unsigned 8 or 16 bits"
        )
    if page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE):
        channels = 1 + any(extra in _ALPHAS for extra in page.extrasamples)
    elif page.photometric == PHOTOMETRIC.RGB or (
        page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    ):
        channels = 4
    else:
        space = getattr(page.photometric, "name", page.photometric)
        space = "CMYK" if space == "SEPARATED" else space
        raise InputError(f"the colour space is {space}; export it as grey or RGB")
    if page.samplesperpixel > channels:
        raise several(f"{page.samplesperpixel} channels")
    if page.tilewidth * page.tilelength * page.tiledepth > MAX_PIXELS:
        raise ValueError("its tiles are larger than the pixel limit")


def _check_complete(tiff: tifffile.TiffFile, page: tifffile.TiffPage) -> None:
    """Refuse what tifffile would forgive: it fills in missing strips and skips lost pages."""
    handle, layout = tiff.filehandle, tiff.tiff
    handle.seek(tiff.pages.next_page_offset or handle.size)
    link = handle.read(layout.offsetsize)
    if len(link) < layout.offsetsize or struct.unpack(layout.offsetformat, link)[0] >= handle.size:
        raise truncated()
    segments = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(segments) < np.prod(page.chunked):
        raise truncated()
    if not all(start and count and start + count <= handle.size for start, count in segments):
        raise truncated()
    bits = page.size * page.bitspersample
    if page.compression == COMPRESSION.NONE and 8 * sum(page.databytecounts) < bits:
        raise truncated()


def _look_up(samples: Image, palette: Image | None, bits: int) -> tuple[Image, int]:
    if palette is None:
        raise ValueError("its palette is missing")
    # Palettes have 16-bit entries, in which writers store the 8-bit level v as 257v, 256v or v.
    depth, table = 16, palette.T
    for scale in (257, 256, 1):
        if not (table % scale).any() and table.max() <= 255 * scale:
            depth, table = 8, (table // scale).astype(np.uint8)
            break
    if bits == 1 and depth == 8 and np.isin(table, (0, 255)).all():
        depth, table = 1, table // 255
    colours = table[samples[..., 0]]
    if samples.shape[2] == 2:
        alpha = samples[..., 1].astype(np.uint32) * ((1 << depth) - 1) // ((1 << bits) - 1)
        colours = np.dstack([colours, alpha.astype(colours.dtype)])
    return colours, depth
