"""The builder for the processor: grey cells, and loops that stop on idempotence registers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..golden.checks import Border as BorderRule
from ..hdl import Core
from ..hdl.processor.registers import Border, PointOp
from .builder import Builder
from .nodes import (
    Arithmetic,
    Cell,
    CircuitStep,
    Given,
    Loop,
    Node,
    Rule,
    Select,
    Step,
    Threshold,
    reachable,
)


class ProcessorBuilder(Builder):
    """Makes the nodes that one core can run. Each of `inputs` says whether it is binary."""

    def __init__(self, core: Core, depth: int, inputs: Sequence[tuple[Given, bool]]) -> None:
        super().__init__(depth)
        self.inputs = [self.node(given, binary=binary) for given, binary in inputs]
        self.core, self.word_top, self.steps_a_round = core, core.top, core.grey_cells

    def lacks(self, step: Step) -> bool:
        return isinstance(step, CircuitStep)

    def has(self, feature: str) -> bool:
        return self.core.has(feature)

    def constant(self, level: int, *, binary: bool) -> Node:
        nowhere = self.node(Threshold(self.word_top), self.inputs[0], binary=True)
        if binary:
            return self.negate(nowhere) if level else nowhere
        return self.node(Select(level, level), nowhere)

    def bit(self, image: Node) -> Node:
        return image if image.binary else self.node(Threshold(0), image, binary=True)

    def grey(self, image: Node) -> Node:
        return self.node(Select(1, 0), image) if image.binary else image

    def clip(self, image: Node) -> Node:
        """The hardware saturates at the core's top, which may be above the image's."""
        if self.top == self.core.top:
            return image
        return self.node(Arithmetic(PointOp.MIN, self.top), image)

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
