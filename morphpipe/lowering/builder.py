"""Builds the graph of hardware steps, sharing equal ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..golden.checks import Border as BorderRule
from .nodes import (
    Gate,
    Node,
    Rule,
    Step,
)

MAX_STEPS = 20_000

#: Column k is tap k of each of the 512 binary windows.
WINDOWS = (np.arange(512)[:, None] >> np.arange(9) & 1).astype(bool)

_NOT = Gate(0b01)


def _is_negation(image: Node) -> bool:
    return image.step == _NOT and len(image.operands) == 1


def _pack(entries: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(entries, bitorder="little").tobytes(), "little")


class NeedsHost(Exception):
    """The hardware cannot do the operator with these arguments.

    The processor leaves it to the host, and a circuit refuses it. A message, if there is one,
    follows the operator's name in that refusal, and may repeat it as `{operator}`.
    """


class LacksStep(NeedsHost):
    """A lowering has asked for a step that only the other back end has."""


class Builder(ABC):
    """Makes nodes for one depth of image. Asking twice gives the same node.

    There is one subclass for the processor and one for circuits.
    """

    #: The value at which the hardware's words saturate; it may be above the image's `top`.
    word_top: int
    #: How many 3x3 grey steps are worth putting in one round of a loop.
    steps_a_round: int

    def __init__(self, depth: int) -> None:
        self.depth, self.top = depth, (1 << depth) - 1
        self._nodes: dict[object, Node] = {}

    def node(self, step: Step, *operands: Node, binary: bool = False) -> Node:
        if self.lacks(step):
            raise LacksStep(type(step).__name__)
        key = (step, operands, binary)
        if key not in self._nodes:
            if len(self._nodes) == MAX_STEPS:
                raise InputError(
                    f"the program needs more than {MAX_STEPS} hardware steps; "
                    "use smaller or more regular elements, or split it"
                )
            self._nodes[key] = Node(step, operands, binary, len(self._nodes))
        return self._nodes[key]

    def nodes(self) -> list[Node]:
        """Every node made so far, in order."""
        return list(self._nodes.values())

    def top_of(self, image: Node) -> int:
        """The highest level, as a program counts it."""
        return 1 if image.binary else self.top

    def largest(self, number: int) -> int:
        """The most that `number` can be. In a circuit it may follow from settings."""
        return int(number)

    @abstractmethod
    def constant(self, level: int, *, binary: bool) -> Node:
        """An image of one level."""

    @abstractmethod
    def bit(self, image: Node) -> Node:
        """Where `image` is not 0."""

    @abstractmethod
    def grey(self, image: Node) -> Node:
        """`image` with true counted as 1."""

    def negate(self, image: Node) -> Node:
        if _is_negation(image):
            return image.operands[0]
        if isinstance(image.step, Gate):
            truth = image.step.truth ^ (1 << (1 << len(image.operands))) - 1
            return self.node(Gate(truth), *image.operands, binary=True)
        return self.node(_NOT, image, binary=True)

    def gate(self, function: Callable[..., object], *operands: Node) -> Node:
        """Any function of one or two binary images; `function` takes 0s and 1s."""
        count = len(operands)
        rows = ([index >> k & 1 for k in range(count)] for index in range(1 << count))
        truth = sum(bool(function(*row)) << index for index, row in enumerate(rows))
        if count == 1 and truth == 0b10:
            return operands[0]
        if count == 1 and truth == _NOT.truth:
            return self.negate(operands[0])
        return self.node(Gate(truth), *operands, binary=True)

    def rule(
        self, image: Node, entries: NDArray[np.bool_], grid: str, border: BorderRule, label: str
    ) -> Node:
        """A binary cell that gives `entries[n]` for the window `WINDOWS[n]`."""
        replicate, outside = border == "replicate", border == 1
        if _is_negation(image):
            image, entries, outside = image.operands[0], entries[::-1], not outside
            label += " of the complement"
        step = Rule(_pack(entries), grid == "hex", replicate, outside and not replicate, label)
        return self.node(step, image, binary=True)

    @abstractmethod
    def lacks(self, step: Step) -> bool:
        """Whether `step` is for the other back end alone."""

    @abstractmethod
    def has(self, feature: str) -> bool:
        """Whether the hardware has one of the features of a processor's grey cells."""

    @abstractmethod
    def watched(self, before: Node, after: Node) -> Node:
        """`after`, made so that a loop sees whether it differs from `before`."""

    @abstractmethod
    def loop(
        self,
        first: Sequence[Node],
        body: Callable[..., Sequence[Node]],
        rounds: int | None = None,
    ) -> Node:
        """Apply `body` to the images `first` until nothing watched changes, or `rounds` times.

        The result is the first of the images.
        """

    def settle(
        self, image: Node, steps: Sequence[Callable[[Node], Node]], rounds: int | None = None
    ) -> Node:
        """Apply `steps` in turn, round after round, until none changes the image."""

        def body(state: Node) -> list[Node]:
            for step in steps:
                state = self.watched(state, step(state))
            return [state]

        return self.loop([image], body, rounds)
