"""Decides what a program's input images are (grey, masks or labels), and the depth of the run."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from ..errors import InputError
from ..golden.checks import MAX_DEPTH, Image
from ..golden.colour import luma
from ..golden.labels import is_mask, looks_like_labels
from ..io.images import Picture
from ..language import Program, check
from ..language.colour import as_channel
from ..language.declaration import CHANNELS, Trait
from ..language.graph import Input, Value
from ..language.kinds import SUITS_LABELS, WANTS_MASK, Use, label_images
from ..language.labels import fit_labels, grey_dtype, is_wide
from ..language.masks import mask_level, with_masks
from ..language.objectwise import filtered_inputs, merging_notice, numbered_inputs, with_labels
from ..language.pitfalls import check_pitfalls
from ..language.symbols import NeedsBinary
from .roles import InputRoles

__all__ = ["Binder", "Binding", "grey_depth", "to_depth"]

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Binding:
    """A program, adapted to one depth and one kind of each input. Frames of a kind share it."""

    program: Program
    depth: int
    binary_inputs: tuple[bool, ...]
    label_inputs: tuple[bool, ...]

    @cached_property
    def _is_binary(self) -> dict[object, bool]:
        return check(self.program, self.depth, self.binary_inputs)

    @cached_property
    def labels(self) -> frozenset[object]:
        """The inputs and calls that hold labels."""
        return frozenset(label_images(self.program, self.label_inputs, self._is_binary))

    @property
    def kinds(self) -> dict[str, str]:
        """What each output is: "binary", "labels", "grey" or "colour"."""

        def kind(image: Value) -> str:
            return (
                "binary" if self._is_binary[image] else "labels" if image in self.labels else "grey"
            )

        outputs = self.program.outputs.items()
        return {name: "colour" if rest else kind(first) for name, (first, *rest) in outputs}

    @property
    def kind(self) -> str:
        """The kind of the first output."""
        return next(iter(self.kinds.values()))

    def as_given(
        self, result: Image, pictures: Sequence[Picture], kind: str | None = None
    ) -> Image:
        """A result in the fewest bits that hold it, but in 16 if an input came in 16."""
        kind = kind or self.kind
        if result.dtype == bool:
            return result
        if is_wide(result):
            result = result.astype(np.min_scalar_type(result.max()))
        pairs = zip(pictures, self.label_inputs, strict=True)
        given = [x.pixels for x, is_labels in pairs if kind == "labels" or not is_labels]
        came_in_16 = any(pixels.itemsize == 2 for pixels in given)
        return result.astype(np.uint16) if came_in_16 and result.itemsize == 1 else result


def grey_depth(pictures: Sequence[Picture]) -> int | None:
    """The depth of the deepest picture that is not binary."""
    return max((x.as_grey().depth for x in pictures if x.pixels.dtype != bool), default=None)


def grey_pixels(picture: Picture, name: str) -> Image:
    """A picture's pixels at its own depth, for a command that takes no labels."""
    return to_depth(picture, picture.as_grey().depth, False, name)


def to_depth(picture: Picture, depth: int, reduce: bool, name: str) -> Image:
    """A grey picture's pixels within `depth` bits. With `reduce`, a deeper one loses low bits."""
    picture = picture.as_grey()
    pixels = picture.pixels
    if pixels.dtype == bool:
        return pixels
    if picture.is_labels:
        highest = int(pixels.max())
        remedy = f"--range 0 {highest}" if highest >> MAX_DEPTH else "--bits 16"
        raise InputError(
            f"{name} has a type that is read as labels, but grey levels are needed; "
            f"if that is what it holds, give {remedy}, or from Python an array of uint16"
        )
    highest, spare = int(pixels.max()), picture.depth - depth
    if reduce and spare > 0:
        _log.warning("%s: dropped the low %s", name, f"{spare} bits" if spare > 1 else "bit")
        used = highest.bit_length()
        is_dark = used < picture.depth if picture.depth > 8 else used <= spare
        if used and is_dark and not picture.depth_is_stated:
            _log.warning(
                "%s: its values use only %d of %d bits, so the result is dark; "
                "say how many are in use with --bits, as in --bits %d",
                *(name, used, picture.depth, used),
            )
        pixels = pixels >> spare
    elif highest >> depth:
        raise InputError(
            f"{name} holds {highest}, which {depth} bits cannot; "
            f"use a depth of {highest.bit_length()} or more, or --reduce to drop the low bits"
        )
    return pixels.astype(grey_dtype(depth), copy=False)


class Binder:
    """Fits each frame's pictures to one program.

    Parameters
    ----------
    depth:
        The depth that the user asked for, if any.
    reduce:
        Drop the low bits of grey pictures that are deeper than the run.
    compiled_for:
        For a compiled program, which inputs are binary. Such a program cannot be adapted.
    labels:
        The inputs whose values go to the result are labels, whatever their type.
    """

    def __init__(
        self,
        program: Program,
        depth: int | None,
        reduce: bool,
        compiled_for: tuple[bool, ...] | None = None,
        labels: bool = False,
    ) -> None:
        self._program, self._depth, self._reduce = program, depth, reduce
        self.inputs = InputRoles(program, labels)
        self._compiled_for, self._uses = compiled_for, self.inputs.uses
        self._filtered, self._numbered = filtered_inputs(program), numbered_inputs(program)
        self._told: set[str] = set()
        self._looked_at: set[Input] = set()
        self._bindings: dict[object, Binding] = {}

    @property
    def roles(self) -> tuple[str, ...]:
        """What the program takes `f` and `g` for: "labels", only a "mask", or "grey"."""
        return self.inputs.names

    def bind(self, pictures: Sequence[Picture], deepest: int) -> tuple[Binding, list[Image]]:
        """The program and the images for one frame. `deepest` is the most bits the target takes."""
        if pictures[0].pixels.shape != pictures[-1].pixels.shape:
            sizes = " and ".join("{1}x{0}".format(*x.pixels.shape) for x in pictures)
            raise InputError(f"the two images are {sizes} pixels; crop or pad them to one size")
        if self._compiled_for is not None:
            pictures = self._as_compiled(pictures, self._compiled_for)
        pictures = [self._grey_if_wanted(x, k, deepest) for k, x in enumerate(pictures)]
        pictures, kinds = zip(*map(self._classify, pictures, range(len(pictures))), strict=True)
        depth = self._depth or self._default_depth(pictures, kinds, deepest)

        images = []
        for given, picture, kind in zip(self._program.inputs, pictures, kinds, strict=False):
            self._tell_of_doubts(given, picture, kind)
            if kind == "labels":
                images.append(fit_labels(picture.pixels, depth))
            elif kind == "mask" or (kind == "mask and grey" and self._reduce):
                clipped = picture.pixels.clip(max=(1 << depth) - 1)
                images.append(clipped.astype(grey_dtype(depth), copy=False))
            else:
                images.append(to_depth(picture, depth, self._reduce, f"image {given}"))

        levels = [
            mask_level(image, depth) if kind.startswith("mask") else None
            for image, kind in zip(images, kinds, strict=True)
        ]
        binary = [image.dtype == bool for image in images]
        key = (depth, tuple(binary), tuple(kind == "labels" for kind in kinds), tuple(levels))
        if key not in self._bindings:
            self._bindings[key] = self._adapt(*key)
        binding = self._bindings[key]
        pairs = zip(images, binding.binary_inputs, strict=True)
        return binding, [image != 0 if is_binary else image for image, is_binary in pairs]

    def planes(
        self, binding: Binding, pictures: Sequence[Picture], images: Sequence[Image]
    ) -> dict[Value, Image]:
        """The `images` that `bind` gave, and each channel that the program reads of `pictures`."""
        program, depth = binding.program, binding.depth
        planes: dict[Value, Image] = dict(zip(program.inputs, images, strict=False))
        for image, picture in zip(program.inputs, pictures, strict=False):
            wanted = [x for x in program.input_channels if x.name == image.name]
            colours = [Input(image.name, name) for name in CHANNELS if wanted and picture.is_luma]
            planes |= {x: self._channel(picture, x, depth) for x in wanted + colours}
            if colours and planes[image].dtype != bool:
                # From the channels as they are at this depth, which is all that a circuit sees.
                planes[image] = luma(np.dstack([planes[x] for x in colours]))
        return planes

    def _channel(self, picture: Picture, image: Input, depth: int) -> Image:
        assert image.channel is not None
        pixels = to_depth(picture.channel(image.channel), depth, self._reduce, str(image))
        return as_channel(pixels, depth=depth)

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            _log.warning("%s", notice)

    def _grey_if_wanted(self, picture: Picture, index: int, deepest: int) -> Picture:
        """int16 is grey if the program calculates with it, or filters it for a threshold."""
        image, use = self._program.inputs[index], self._uses[index]
        if not picture.may_be_grey or self.inputs.declared[index]:
            return picture
        readers = (call.operator for call in self._program.calls if image in call.images)
        is_filtered = any(Trait.KEEPS_LABELS in operator.traits for operator in readers)
        is_levels = Use.COMPARED in use and not (Use.LABELS in use or self.inputs.passed_on[index])
        for_threshold = is_filtered and is_levels
        if use in SUITS_LABELS and not (for_threshold and (self._depth or deepest) == MAX_DEPTH):
            return picture
        self._tell(f"image {image} is int16, and is taken as grey levels, as with --bits 16")
        return picture.as_grey()

    def _tell_of_doubts(self, image: Input, picture: Picture, kind: str) -> None:
        """Say so where labels may have been taken for grey levels, or the reverse."""
        index = self._program.inputs.index(image)
        if kind == "labels" and picture.is_labels and image in self._numbered:
            self._tell(merging_notice(self._numbered[image]))
        if image not in self._filtered or self.inputs.declared[index]:
            return
        if kind == "labels" and (picture.may_be_grey or Use.COMPARED in self._uses[index]):
            self._tell(
                f"image {image} has a type that is read as labels, so it is filtered object by "
                "object; give --bits 16 if it holds grey levels"
            )
        elif kind == "grey" and self.inputs.passed_on[index] and image not in self._looked_at:
            self._looked_at.add(image)  # one frame will do
            if not is_mask(picture.pixels) and looks_like_labels(picture.pixels):
                self._tell(
                    f"image {image} looks like labels, but is filtered as grey levels; "
                    "give --labels to filter it object by object"
                )

    def _classify(self, picture: Picture, index: int) -> tuple[Picture, str]:
        """A picture with its kind: "binary", "mask", "mask and grey", "labels" or "grey"."""
        use, role = self._uses[index], self.roles[index]
        pixels = picture.pixels
        if pixels.dtype == bool:
            return picture, "binary"
        wants_mask = use & (WANTS_MASK if picture.is_labels else WANTS_MASK | Use.SHAPE)
        if wants_mask and (level := self._mask_level(picture)) is not None:
            if picture.is_labels:
                bits = 8 if level < 256 else 16
                narrow = pixels.astype(bool if level <= 1 else grey_dtype(bits))
                picture = replace(picture, pixels=narrow, depth=bits, is_labels=False)
            return picture, "mask" if use in WANTS_MASK else "mask and grey"
        is_labels = use in SUITS_LABELS if picture.is_labels else role == "labels"
        is_labels |= self.inputs.declared[index] and not is_mask(pixels)
        return picture, "labels" if is_labels else "grey"

    def _default_depth(
        self, pictures: Sequence[Picture], kinds: Sequence[str], deepest: int
    ) -> int:
        def depth_of(*wanted: str) -> int | None:
            pairs = zip(pictures, kinds, strict=True)
            return grey_depth([x for x, kind in pairs if kind in wanted and not x.is_labels])

        if depth := depth_of("grey", "mask and grey"):
            return min(depth, deepest) if self._reduce else depth
        return min(depth_of("mask") or 8, deepest)

    def masks_as_binary(self, pictures: Sequence[Picture], binary: Sequence[bool]) -> list[Picture]:
        """`pictures`, with each mask made binary where fixed hardware takes a `binary` input."""
        return [
            Picture(x.pixels != 0, 1) if flag and self._mask_level(x) is not None else x
            for x, flag in zip(pictures, binary, strict=False)
        ]

    def _as_compiled(self, pictures: Sequence[Picture], binary: tuple[bool, ...]) -> list[Picture]:
        fitted = self.masks_as_binary(pictures, binary)
        if tuple(x.pixels.dtype == bool for x in fitted) != binary:
            kinds = " and ".join("a binary image" if flag else "a grey image" for flag in binary)
            raise InputError(
                f"the program was compiled for {kinds}; give that, or compile it again"
            )
        return fitted

    def _mask_level(self, picture: Picture) -> int | None:
        level = mask_level(picture.pixels, picture.depth)
        return mask_level(picture.pixels, self._depth) if level is None and self._depth else level

    def _adapt(
        self,
        depth: int,
        binary: tuple[bool, ...],
        labels: tuple[bool, ...],
        levels: tuple[int | None, ...],
    ) -> Binding:
        try:
            check(self._program, depth, binary)
        except NeedsBinary:
            binary = self._whole_masks(depth, binary, levels)
        levels = tuple(None if flag else level for flag, level in zip(binary, levels, strict=True))
        program = with_masks(self._program, depth, binary, levels)
        if self._compiled_for is not None and program is not self._program:
            program = self._program
            if 1 in levels:
                _log.warning(
                    "the program was compiled for grey images, so a mask of 0 and 1 is not read "
                    "as one; compile it with --binary"
                )
        named = [image for image, flag in zip(program.inputs, labels, strict=False) if flag]
        program, notices = with_labels(program, named, is_fixed=self._compiled_for is not None)
        for notice in notices:
            self._tell(notice)
        is_binary = check(program, depth, binary)
        if self._compiled_for is None:  # a compiled program runs as it always did
            check_pitfalls(program, is_binary)
        return Binding(program, depth, binary, labels)

    def _whole_masks(
        self, depth: int, binary: tuple[bool, ...], levels: tuple[int | None, ...]
    ) -> tuple[bool, ...]:
        """The fewest masks to read as binary throughout, for a program that refuses grey images."""
        free = {
            k
            for k, level in enumerate(levels)
            if level is not None and not self._uses[k] & (Use.COMPARED | Use.LEVEL)
        }
        for chosen in chain.from_iterable(
            combinations(sorted(free), n + 1) for n in range(len(free))
        ):
            tried = tuple(flag or k in chosen for k, flag in enumerate(binary))
            try:
                check(self._program, depth, tried)
                return tried
            except NeedsBinary:
                continue
        return binary
