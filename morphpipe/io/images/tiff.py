"""TIFF and BigTIFF, through tifffile: which of a file's pages and planes are its frames.

What the file holds decides, not what its metadata promises. The metadata only says which plane
belongs to which channel.
"""

import struct
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import tifffile

from ...errors import InputError
from . import tiff_metadata as metadata
from .options import ReadOptions
from .raster import Raster, Stack, channel_number, truncated
from .tiff_pages import read_page
from .tiff_sizes import calibration_of, data_bar_rows

_LARGEST_THUMBNAIL = 256


@contextmanager
def decode(file: BinaryIO, options: ReadOptions) -> Iterator[Stack]:
    with tifffile.TiffFile(file, name="image") as tiff:
        planes, runs = _planes_and_runs(tiff)
        others = {key: _pick_channel(runs, key, planes.notices, True) for key in options.channels}
        if options.channels_only and options.channel is None:
            frames, run_of, channel_is_picked = others[options.channels[0]]
        else:
            frames, run_of, channel_is_picked = _pick_channel(runs, options.channel, planes.notices)
        if any(own_runs != run_of for _, own_runs, _ in others.values()):
            raise InputError("some frames lack a channel that the program reads; save those apart")
        has_several = len({run.number for run in runs}) > 1
        measured = metadata.is_from_microscope(tiff)

        def read(index: int) -> Raster:
            if index == len(frames):
                raise truncated()
            run, paged = runs[run_of[index]], others.items() if channel_is_picked else ()
            pages = {key: read_plane(own[index], run) for key, (own, _, _) in paged}
            return replace(read_plane(frames[index], run), others=pages)

        def read_plane(number: int, run: metadata.Series) -> Raster:
            page, plane = planes.locate(number)
            raster = read_page(page, plane, options.palette, measured)
            if options.palette != "stored":
                raster = _with_true_values(raster, metadata.value_offset(tiff))
            notices = [*raster.notices, *planes.notices]
            if rows := data_bar_rows(tiff, page):
                notices.append(f"ends in {rows} rows of the microscope's data bar; crop them off")
            return replace(
                raster,
                calibration=calibration_of(tiff, page, run.calibration),
                position=run.position(number, has_several),
                recorded_bits=(run.bits or metadata.recorded_bits(page))
                if raster.depth == page.bitspersample > 8
                else None,
                channel_is_picked=channel_is_picked and page.samplesperpixel == 1,
                notices=notices,
            )

        if planes.count == 1 and planes.is_cut_short:
            raise truncated()
        # One fault, after the frames that are there, stands for all that a cut file has lost.
        count = len(frames) + planes.is_cut_short
        yield Stack(count, f"{count} {planes.noun}", read)


def _planes_and_runs(tiff: tifffile.TiffFile) -> tuple["_Planes", list[metadata.Series]]:
    if tiff.is_ome:
        # OME says which pages are images, so a small one is not taken for a thumbnail.
        planes = _Planes(tiff, guess_thumbnails=False)
        if runs := metadata.ome_series(tiff, planes.page_numbers):
            if sum(len(run.planes) for run in runs) < planes.count:
                planes.notices.append(
                    "has pages that its OME metadata does not list; passing over them"
                )
            images = [run for run in runs if not run.is_thumbnail] or runs
            if len(images) < len(runs):
                planes.notices.append("has images that are named thumbnails; passing over them")
            return planes, images
    planes = _Planes(tiff, guess_thumbnails=True)
    return planes, [metadata.series_of(tiff, planes.count)]


def _with_true_values(raster: Raster, offset: int | None) -> Raster:
    """ImageJ has no signed pixels. It stores them shifted, and notes the shift."""
    if offset is None:
        notice = "has ImageJ's calibration of values, which is not applied; using the stored values"
        return replace(raster, notices=[*raster.notices, notice])
    if not offset or raster.samples.dtype.kind != "u" or raster.depth not in (8, 16):
        return raster
    values = raster.samples.astype(np.int32) + offset
    for dtype in np.int16, np.uint16:
        if np.iinfo(dtype).min <= values.min() and values.max() <= np.iinfo(dtype).max:
            return replace(raster, samples=values.astype(dtype), depth=16)
    return replace(raster, samples=values, depth=32)


class _Planes:
    """The 2-D planes in a file. Only their offsets are kept, since a stack may be very long."""

    def __init__(self, tiff: tifffile.TiffFile, guess_thumbnails: bool) -> None:
        self._tiff = tiff
        self.notices: list[str] = []
        self._offsets, self.page_numbers = self._full_pages(guess_thumbnails)
        self.is_cut_short = _links_past_the_end(tiff)
        self._per_page, self.noun = 1, "pages"
        if len(self._offsets) == 1:
            page = self._page(self._offsets[0])
            promised = metadata.promised_planes(tiff)
            held = min(promised, _planes_behind(page))
            self._per_page, self.noun = max(page.imagedepth, held), "planes"
            if held > 1:
                self.is_cut_short = held < promised
        elif (depth := tiff.pages.first.imagedepth) > 1:
            self._per_page, self.noun = depth, "planes"
        self.count = len(self._offsets) * self._per_page

    def locate(self, plane: int) -> tuple[tifffile.TiffPage, int]:
        """The page that holds a plane, and the plane's number within that page."""
        page, within = divmod(plane, self._per_page)
        return self._page(self._offsets[page]), within

    def _page(self, offset: int) -> tifffile.TiffPage:
        self._tiff.filehandle.seek(offset)
        return tifffile.TiffPage(self._tiff, index=0)

    def _full_pages(self, guess_thumbnails: bool) -> tuple[list[int], list[int]]:
        """Offsets and numbers of the pages that are not thumbnails, pyramid levels or masks."""
        tiff, found = self._tiff, array("q")
        if not tiff.pages:
            raise truncated()
        for index in range(len(tiff.pages)):
            try:
                page = tiff.pages.get(index, aspage=True)
            except tifffile.TiffFileError:
                break  # a directory that was cut off; the link to it shows that
            assert isinstance(page, tifffile.TiffPage)
            # Cameras put a thumbnail first, and the picture in a child directory.
            for each in [page, *(self._children(page) if page.is_reduced else ())]:
                if not (each.is_reduced or each.is_mask):
                    found.extend((each.offset, index, each.imagelength, each.imagewidth))
        if not found:
            return [x.offset for x in tiff.pages if x is not None], list(range(len(tiff.pages)))
        offsets, numbers, heights, widths = np.reshape(found, (-1, 4)).T
        largest = np.argmax(heights * widths)
        height, width = heights[largest], widths[largest]
        # Some writers do not mark a thumbnail. It is a small copy in the same proportions.
        same_shape = np.abs(heights * width - widths * height) <= max(height, width)
        tiny = np.maximum(heights, widths) <= min(_LARGEST_THUMBNAIL, max(height, width) // 4)
        is_copy = (2 * heights <= height + 1) & (2 * widths <= width + 1) & (same_shape | tiny)
        is_copy &= (heights * widths < height * width) & guess_thumbnails
        if is_copy.any():
            self.notices.append("has smaller pages too; passing over them as thumbnails")
        return offsets[~is_copy].tolist(), numbers[~is_copy].tolist()

    def _children(self, page: tifffile.TiffPage) -> list[tifffile.TiffPage]:
        return [self._page(offset) for offset in page.subifds or ()]


def _links_past_the_end(tiff: tifffile.TiffFile) -> bool:
    """Whether pages were lost from the end of the file, which tifffile skips in silence."""
    handle, layout = tiff.filehandle, tiff.tiff
    handle.seek(tiff.pages.next_page_offset or handle.size)
    link = handle.read(layout.offsetsize)
    if len(link) < layout.offsetsize:
        return True
    smallest_directory = layout.tagnosize + layout.tagsize
    return struct.unpack(layout.offsetformat, link)[0] + smallest_directory > handle.size


def _planes_behind(page: tifffile.TiffPage) -> int:
    """How many planes fit where a page's data starts: ImageJ and MetaMorph put stacks there."""
    if not (page.is_final and page.nbytes):
        return 1
    start = page.dataoffsets[0]
    others = [page.offset, *(tag.valueoffset for tag in page.tags.values())]
    end = min((at for at in others if at > start), default=page.parent.filehandle.size)
    return max((end - start) // page.nbytes, 1)


def _pick_channel(
    runs: list[metadata.Series],
    channel: int | str | None,
    notices: list[str],
    in_program: bool = False,
) -> tuple["array[int]", "array[int]", bool]:
    """The planes that are frames, the run that each is in, and whether a channel was picked."""
    held = {run.index("C", plane) for run in runs for plane in run.planes}
    richest = max(runs, key=lambda run: run.channels)
    wanted = None
    if len(held) > 1 or (channel is not None and richest.channels > 1):
        wanted = channel_number(channel, richest.channels, richest.channel_names, in_program)
        if wanted not in held:
            raise InputError(
                f"channel {wanted} is in another file of the set; give that file, or "
                f"--channel {min(held)} for this one"
            )
    frames, run_of = array("q"), array("q")
    for number, run in enumerate(runs):
        own = wanted
        if wanted is not None and run.number != richest.number:
            # Each acquisition may have its own channels, in its own order.
            try:
                own = channel_number(channel, run.channels, run.channel_names, in_program)
            except InputError:
                notices.append(f"has no channel {channel} in series {run.number}; passing over it")
                continue
        for plane in run.planes:
            if own in (None, run.index("C", plane)):
                frames.append(plane)
                run_of.append(number)
    return frames, run_of, wanted is not None
