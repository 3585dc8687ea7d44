"""Builds the graph of hardware steps, sharing equal ones."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..golden.checks import Border as BorderRule
from ..hdl import Core
from ..hdl.registers import Border, PointOp
from .nodes import (
    Arithmetic,
    Cell,
    Gate,
    Given,
    Loop,
    Node,
    Rule,
    Select,
    Threshold,
    reachable,
)

MAX_STEPS = 20_000

#: Column k is tap k of each of the 512 binary windows.
WINDOWS = (np.arange(512)[:, None] >> np.arange(9) & 1).astype(bool)

_NOT = Gate(0b01)


def _is_negation(image: Node) -> bool:
    return image.step == _NOT and len(image.operands) == 1


def _pack(entries: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(entries, bitorder="little").tobytes(), "little")


class Builder:
    """Makes nodes for one core and one depth of image. Asking twice gives the same node."""

    def __init__(self, core: Core, depth: int, binary_inputs: Sequence[bool]) -> None:
        self.core, self.depth, self.top = core, depth, (1 << depth) - 1
        self._nodes: dict[object, Node] = {}
        self.inputs = [
            self.node(Given(name), binary=binary)
            for name, binary in zip("fg", binary_inputs, strict=False)
        ]

    def node(self, step: Any, *operands: Node, binary: bool = False) -> Node:
        key = (step, operands, binary)
        if key not in self._nodes:
            if len(self._nodes) == MAX_STEPS:
                raise InputError(
                    f"the program needs more than {MAX_STEPS} hardware steps; "
                    "use smaller or more regular elements, or split it"
                )
            self._nodes[key] = Node(step, operands, binary, len(self._nodes))
        return self._nodes[key]

    def top_of(self, image: Node) -> int:
        """The highest level, as a program counts it."""
        return 1 if image.binary else self.top

    def constant(self, level: int, *, binary: bool) -> Node:
        nowhere = self.node(Threshold(self.core.top), self.inputs[0], binary=True)
        if binary:
            return self.negate(nowhere) if level else nowhere
        return self.node(Select(level, level), nowhere)

    def bit(self, image: Node) -> Node:
        """Where `image` is not 0."""
        return image if image.binary else self.node(Threshold(0), image, binary=True)

    def grey(self, image: Node) -> Node:
        """`image` with true counted as 1."""
        return self.node(Select(1, 0), image) if image.binary else image

    def clip(self, image: Node) -> Node:
        """The hardware saturates at the core's top, which may be above the image's."""
        if self.top == self.core.top:
            return image
        return self.node(Arithmetic(PointOp.MIN, self.top), image)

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

    def cell(self, image: Node, grid: str, border: BorderRule, **fields: Any) -> Node:
        """A grey cell. With a `border` of None it ignores the outside."""
        step = Cell(hex=grid == "hex", **fields)
        if border == "replicate":
            step = replace(step, border=Border.REPLICATE)
        elif border is not None:
            outside = self.core.top - int(border) if step.invert else int(border)
            step = replace(step, border=Border.CONSTANT, outside=outside)
        return self.node(step, image)

    def watched(self, before: Node, after: Node) -> Node:
        """`after`, made so that an idempotence register says whether it differs from `before`."""
        if isinstance(after.step, Cell | Rule) and after.operands[0] is before:
            return self.node(replace(after.step, watch=True), *after.operands, binary=after.binary)
        # A cell that sets every pixel changes just those where the two images differ.
        if after.binary:
            same = self.gate(lambda a, b: a == b, before, after)
        else:
            same = self.negate(self.bit(self.node(Arithmetic(PointOp.DISTANCE), before, after)))
        everywhere = Rule((1 << 512) - 1, False, False, False, "test for change", watch=True)
        probe = self.node(everywhere, same, binary=True)
        if after.binary:
            return self.gate(min, probe, after)
        return self.node(Select(0, 0), probe, after)

    def loop(
        self,
        first: Sequence[Node],
        body: Callable[..., Sequence[Node]],
        rounds: int | None = None,
    ) -> Node:
        """Apply `body` to the images `first` until its watched cells rest; give the first one."""
        states = tuple(self.node(Given(f"state{len(self._nodes)}"), binary=x.binary) for x in first)
        updates = tuple(body(*states))
        varying, fixed = set(states), set[Node]()
        for node in reachable(updates, lambda node: node.number < states[0].number):
            if varying.intersection(node.operands):
                varying.add(node)
                fixed.update(node.operands)
        others = sorted(fixed - varying, key=lambda node: node.number)
        return self.node(Loop(states, updates, rounds), *first, *others, binary=first[0].binary)

    def settle(
        self, image: Node, steps: Sequence[Callable[[Node], Node]], rounds: int | None = None
    ) -> Node:
        """Apply `steps` in turn, round after round, until none changes the image."""

        def body(state: Node) -> list[Node]:
            for step in steps:
                state = self.watched(state, step(state))
            return [state]

        return self.loop([image], body, rounds)
