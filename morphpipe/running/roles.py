"""What a program takes each input for, and so how that input's files are to be read."""

import logging
from dataclasses import replace

from ..golden.checks import MAX_DEPTH
from ..io.images import ReadOptions
from ..language import Program
from ..language.graph import needed_calls
from ..language.kinds import SUITS_LABELS, WANTS_MASK, Use, input_uses
from ..language.levels import compared_numbers, level_arguments
from ..language.objectwise import filtered_inputs

_log = logging.getLogger(__name__)


class InputRoles:
    """The roles of `f` and `g` in `program`. `labels` says that its result is labels.

    Attributes
    ----------
    uses:
        Everything that the program makes of each input.
    names:
        For each, "labels" if an operator wants those, "mask" if that is all it is, else "grey".
    passed_on:
        Whether its values go to the first output, and could be labels all the way.
    declared:
        Whether the user has thus said that it is labels.
    """

    def __init__(self, program: Program, labels: bool = False) -> None:
        self._program, self._labels = program, labels
        self.uses = input_uses(program)
        self.names = tuple(map(_role, self.uses))
        first = replace(program, further=(), calls=needed_calls(program.calls, [program.output]))
        # The first of these is the input's `pixels`, whatever further outputs are asked for.
        self._channels = dict.fromkeys((*first.input_channels, *program.input_channels))
        self.passed_on = tuple(
            Use.OUTPUT in own and use in SUITS_LABELS
            for own, use in zip(input_uses(first), self.uses, strict=True)
        )
        self.declared = tuple(labels and flag for flag in self.passed_on)

    def holds_the_objects(self, index: int) -> bool:
        """Whether this input alone gives the first output its values."""
        return self.passed_on[index] and sum(self.passed_on) == 1

    def read_options(self, options: ReadOptions, index: int) -> ReadOptions:
        """`options` for one input: with the channels that are read, and no range for labels."""
        program = self._program
        image, use, role = program.inputs[index], self.uses[index], self.names[index]
        wanted = [x.channel for x in self._channels if x.name == image.name]
        keys = tuple(key for key in wanted if key is not None)
        is_regions = self._labels or role != "grey" or image in filtered_inputs(program)
        options = replace(
            options,
            channels=keys,
            channels_only=bool(keys) and image not in program.read,
            may_be_labels=options.may_be_labels or (is_regions and use in SUITS_LABELS),
        )
        is_alone = program.input_count == 1
        if not is_alone and self.holds_the_objects(index) and Use.COMPARED not in use:
            options = replace(options, spares_labels=True)
        if self.declared[index]:
            # A palette only shows labels. Alone, a range can make labels of fractions.
            strict = replace(options.for_labels(), palette=options.palette or "stored")
            return replace(strict, value_range=options.value_range) if is_alone else strict
        if role == "labels" and (index or not options.value_range):
            return options.for_labels()
        if (
            options.value_range
            and not is_alone
            and (role == "labels" or (index and role == "mask"))
        ):
            return replace(options, labels=True)  # the range is meant for the other input
        if options.value_range and use:
            _tell_of_levels(program, options)
        return options


def _role(use: Use) -> str:
    if Use.LABELS in use and use in SUITS_LABELS:
        return "labels"
    return "mask" if use and use in WANTS_MASK else "grey"


def _tell_of_levels(program: Program, options: ReadOptions) -> None:
    """Give a notice if a number in the program looks like one of the file's own values."""
    assert options.value_range
    low, high = map(float, options.value_range)
    scale = ((1 << (options.bits or MAX_DEPTH)) - 1) / (high - low)
    compared = compared_numbers(program)
    examples = [
        f"{x:g} is level {round((x - low) * scale)}"
        for x in compared
        if low <= x <= high and abs((x - low) * scale - x) > 0.5
    ] + [
        f"a step of {x} is {round(x * scale)} levels"
        for x in level_arguments(program)
        if 0 < x <= high - low and abs(x * scale - x) > 0.5 and not _is_among(x, compared)
    ]
    if examples:
        _log.warning(
            "numbers in a program are levels, not the file's values: with --range %g %g, %s",
            *(low, high, ", and ".join(list(dict.fromkeys(examples))[:3])),
        )


def _is_among(level: int, compared: list[float]) -> bool:
    return any(abs(level - number) < 1 for number in compared)
