"""From a decoder's samples to one upright image of grey levels, bits or labels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from ...golden.checks import MAX_DEPTH, Image
from ...golden.colour import LUMA_BITS, LUMA_WEIGHTS, luma
from .calibration import Calibration
from .options import ReadOptions
from .raster import COLOURS, Raster, channel_number

Notify = Callable[[str], None]

# By TIFF and EXIF orientation: whether to transpose, then the steps along rows and columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_COLOURS = (*COLOURS, "alpha")


@dataclass(frozen=True, eq=False)
class Picture:
    """One image, with what its file and the reading options say about it.

    Attributes
    ----------
    pixels:
        A 2-D array: bool, uint8 or uint16; for labels int32, or int64 if they need it.
    depth:
        The bits of a pixel that are in use.
    calibration:
        The size of a pixel, if the file has one.
    depth_is_stated:
        The user or the file's metadata gave `depth`; it is not just the size of a stored word.
    is_labels:
        The file has a type that cameras do not write, such as int32, so it names regions.
    may_be_grey:
        It is labels only for being signed. Some cameras do write int16.
    channels:
        The further channels that were kept, by their number or name in lower case.
    is_luma:
        `pixels` is the luma of red, green and blue, which are among `channels`.
    """

    pixels: Image
    depth: int
    calibration: Calibration | None = None
    depth_is_stated: bool = False
    is_labels: bool = False
    may_be_grey: bool = False
    channels: Mapping[str, "Picture"] = field(default_factory=dict, repr=False)
    is_luma: bool = False

    def channel(self, key: int | str) -> "Picture":
        """One of `channels`. Every colour of a grey picture is that picture."""
        name = str(key).casefold()
        if not self.channels and name in (*COLOURS, "0"):
            return self
        if name not in self.channels:
            raise InputError(
                f"the picture was read without its channel {key}; "
                f"give read_image channels=[{key!r}], or give the array"
            )
        return self.channels[name]

    def as_grey(self) -> "Picture":
        """The picture as 16-bit grey levels if it `may_be_grey`, and otherwise as it is."""
        if not self.may_be_grey:
            return self
        pixels = self.pixels.astype(np.uint16)
        return replace(self, pixels=pixels, depth=MAX_DEPTH, is_labels=False, may_be_grey=False)

    @property
    def colour(self) -> Image:
        """Red, green and blue, as an array of (rows, columns, 3)."""
        return np.dstack([self.channel(name).pixels for name in COLOURS])


def flatten(raster: Raster, options: ReadOptions, notify: Notify) -> Picture:
    """The frame as one image, with the further channels that `options` asks for."""
    for notice in raster.notices:
        notify(notice)
    if not options.channels:
        return _settled(raster, *_one_plane(raster, options.channel, notify), options, notify)
    if raster.others:
        channels = {
            str(key).casefold(): flatten(page, replace(options, channels=()), notify)
            for key, page in raster.others.items()
        }
        return replace(flatten(raster, replace(options, channels=()), notify), channels=channels)
    return _with_channels(raster, options, notify)


def _with_channels(raster: Raster, options: ReadOptions, notify: Notify) -> Picture:
    """`flatten` for a raster that holds all its channels."""
    planes = np.moveaxis(np.atleast_3d(raster.samples), 2, 0)
    keys = [str(key).casefold() for key in options.channels]
    if not any(raster.channel_names) and len(planes) in (3, 4) and set(keys) & set(COLOURS):
        raster = replace(raster, is_colour=True)
    names = raster.channel_names
    if len(planes) == 1 or (len(planes) == 2 and raster.is_colour):
        # Many programs save a colour image as grey if it has no colour in it.
        if set(keys) - {"0", "alpha"}:
            notify("is grey, so all its channels are the same")
        planes, names = planes[[0, 0, 0, *range(1, len(planes))]], _COLOURS
        is_luma = True
    elif is_luma := raster.is_colour:
        names = _COLOURS
    is_luma &= options.channel is None
    keys += ["0", "1", "2", *COLOURS] * is_luma
    numbers = {key: channel_number(key, len(planes), names, in_program=True) for key in keys}
    pictures = {
        k: _settled(raster, planes[k], raster.depth, options, notify) for k in set(numbers.values())
    }
    if options.channels_only and not is_luma:
        picture = pictures[numbers[keys[0]]]
    else:
        plane, bits = _one_plane(raster, options.channel, notify, says_luma=False)
        picture = _settled(raster, plane, bits, options, notify)
    channels = {key: pictures[k] for key, k in numbers.items()}
    return replace(picture, channels=channels, is_luma=is_luma)


def _settled(
    raster: Raster, plane: Image, stored_bits: int, options: ReadOptions, notify: Notify
) -> Picture:
    """Turn one plane upright, and settle what its values mean."""
    transpose, down, across = _UPRIGHT.get(raster.orientation, (False, 1, 1))
    plane = (plane.T if transpose else plane)[::down, ::across]
    calibration = raster.calibration
    if calibration and transpose:
        calibration = calibration.transposed()
    calibration = options.calibration(calibration)
    has_label_type = plane.dtype.kind != "f" and stored_bits > MAX_DEPTH
    if (options.labels or (options.spares_labels and has_label_type)) and _is_countable(plane):
        options = options.for_labels()

    if stored_bits == 1:
        depth, stated = 1, False
    elif options.value_range is not None:
        depth, stated = options.bits or MAX_DEPTH, True
        if has_label_type and _is_countable(plane):
            notify(f"is {plane.dtype.name}, as labels are; --range makes grey levels of it")
        plane = _scaled(plane, options.value_range, depth, notify)
    else:
        _check_whole(plane, options)
        is_grey_type = plane.dtype.kind == "u" and stored_bits <= MAX_DEPTH
        if not is_grey_type and options.bits is None:
            highest = int(plane.max())
            labels = np.require(plane, np.int64 if highest >> 31 else np.int32, ["C", "A", "W"])
            depth = max(highest.bit_length(), 1)
            may_be_grey = plane.dtype.kind == "i" and stored_bits == MAX_DEPTH
            return Picture(labels, depth, calibration, is_labels=True, may_be_grey=may_be_grey)
        limit = stored_bits if is_grey_type else MAX_DEPTH
        recorded = None if options.labels else raster.recorded_bits
        depth = _bits_in_use(plane, limit, options.bits, recorded, notify)
        stated = depth in (options.bits, recorded) or depth not in (8, 16)
    dtype = bool if depth == 1 else np.uint8 if depth <= 8 else np.uint16
    return Picture(np.require(plane, dtype, ["C", "A", "W"]), depth, calibration, stated)


def _one_plane(
    raster: Raster, channel: int | str | None, notify: Notify, says_luma: bool = True
) -> tuple[Image, int]:
    """The chosen channel, or the luma, and the bits that it is stored in."""
    planes, depth = list(np.moveaxis(np.atleast_3d(raster.samples), 2, 0)), raster.depth
    channel = None if raster.channel_is_picked else channel
    if len(planes) > 1 and not raster.is_colour:
        return planes[channel_number(channel, len(planes), raster.channel_names)], depth
    if channel is not None and len(planes) > 2:
        return planes[channel_number(channel, len(planes), _COLOURS)], depth
    if len(planes) == 2 and str(channel).casefold() in ("1", "alpha"):
        return planes[1], depth
    if channel is not None and str(channel) != "0":
        notify(f"has one channel, so --channel {channel} does not apply to it")

    opaque = (1 << depth) - 1 if raster.samples.dtype.kind == "u" else 1
    if len(planes) in (2, 4) and (planes.pop() != opaque).any():
        notify("has transparent pixels; ignoring its alpha channel")
    if all(np.array_equal(planes[0], plane) for plane in planes[1:]):
        return planes[0], depth
    if says_luma:
        notify(
            "is in colour; using its luma (0.299 R + 0.587 G + 0.114 B), as no --channel is given"
        )
    if depth == 1:  # pure colours are neither black nor white
        return _luma(raster.samples * np.uint8(255)), 8
    return _luma(raster.samples), depth


def _luma(samples: Image) -> Image:
    planes = list(np.moveaxis(samples[..., :3], 2, 0))
    if planes[0].dtype.kind != "u" or planes[0].itemsize > 2:
        with np.errstate(invalid="ignore", over="ignore"):  # infinities of both signs give NaN
            mean = np.average(planes, axis=0, weights=np.divide(LUMA_WEIGHTS, 1 << LUMA_BITS))
        return mean if planes[0].dtype.kind == "f" else np.rint(mean).astype(planes[0].dtype)
    return luma(samples[..., :3])


def _is_countable(plane: Image) -> bool:
    """Whether all the values are whole numbers from 0 that int64 holds."""
    if plane.dtype.kind in "bu" and plane.itemsize < 8:
        return True
    if not (plane.min().item() >= 0 and plane.max().item() < 1 << 63):  # NaN fails this too
        return False
    return plane.dtype.kind != "f" or bool((plane == np.floor(plane)).all())


def _check_whole(plane: Image, options: ReadOptions) -> None:
    """Refuse values that are neither grey levels nor labels as they stand."""
    # ImageJ has no 32-bit integers, and keeps labels as floating point.
    if (plane.dtype.kind != "f" or options.labels or options.may_be_labels) and _is_countable(
        plane
    ):
        return
    finite = plane[np.isfinite(plane)] if plane.dtype.kind == "f" else plane
    low, high = (finite.min().item(), finite.max().item()) if finite.size else (0, 1)
    if options.labels:
        raise InputError(
            f"the labels are {plane.dtype.name} from {low:g} to {high:g}; "
            "number the regions with whole numbers from 1, and the background 0"
        )
    kind = {"f": "floating-point", "i": "signed", "u": "unsigned"}[plane.dtype.kind]
    if low >= 0 and high <= 1:
        example = "0 1"
    else:
        example = f"{int(np.floor(low))} {max(int(np.ceil(high)), int(np.floor(low)) + 1)}"
    raise InputError(
        f"the pixels are {8 * plane.itemsize}-bit {kind} ({plane.dtype.name}), from {low:g} to "
        f"{high:g}; say which values are black and white, as in --range {example}"
        + (". If they name regions, give run or measure --labels" if _is_countable(plane) else "")
    )


def _scaled(plane: Image, value_range: tuple[float, float], depth: int, notify: Notify) -> Image:
    """The range spread over 0..2**depth - 1, rounded to the nearest level."""
    (low, high), top = map(float, value_range), (1 << depth) - 1
    with np.errstate(over="ignore", invalid="ignore"):
        levels = np.rint((plane.astype(np.float64) - low) * (top / (high - low)))
    if (missing := np.isnan(levels)).any():
        notify("has pixels that are not numbers (NaN); they become 0")
        levels[missing] = 0
    if levels.min() < 0 or levels.max() > top:
        notify(f"has values outside --range {low:g} {high:g}; they are clipped to it")
    return np.clip(levels, 0, top, out=levels)


def _bits_in_use(
    plane: Image, stored: int, given: int | None, recorded: int | None, notify: Notify
) -> int:
    """The depth: what the user gives, else what the file records, else what it stores."""
    claimed = given or recorded
    if claimed is None:
        return stored
    highest = int(plane.max())
    if not highest >> claimed:
        if given and given > stored:
            notify(f"stores {stored} bits a pixel, so --bits {given} does not apply to it")
        return min(claimed, stored)
    if given is None:
        notify(f"records {claimed} bits a pixel but holds higher values; using all {stored} bits")
        return stored
    if highest == (1 << stored) - 1 and ((plane == 0) | (plane == highest)).all():
        notify(f"is a mask of 0 and {highest}, so --bits {given} does not apply to it")
        return stored
    if highest >> MAX_DEPTH:
        remedy = f"scale it with --range 0 {highest}"
    else:
        remedy = (
            f"give --bits {highest.bit_length()} or more, or keep the high bits "
            f"with --depth {given} --reduce in place of --bits"
        )
    raise InputError(f"the image holds {highest}, which --bits {given} cannot; {remedy}")
