"""Puts the passes in order and gives each image a plane."""

from collections.abc import Sequence
from itertools import count

from ....hdl import Core
from ....lowering.nodes import Host, Loop, Node, Sweep
from .cones import pack
from .placement import Placement, fit
from .program import HostStep, Pass, Repeat, Step
from .roles import pass_roles, sweep_roles
from .writes import pass_writes, streams_of, sweep_writes


def _reads(item: Placement | Node) -> Sequence[Node]:
    return streams_of(item) if isinstance(item, Placement) else item.operands


def _makes(item: Placement | Node) -> Node:
    return item.root if isinstance(item, Placement) else item


class _Scheduler:
    """Turns packed nodes into steps. `planes` says where each image still needed is."""

    def __init__(self, core: Core, top: int, inputs: Sequence[Node]) -> None:
        self._core, self._top = core, top
        self.planes = {node: k for k, node in enumerate(inputs)}

    def _free_plane(self) -> int:
        return next(k for k in count() if k not in self.planes.values())

    def _pass(self, item: Placement | Node, inputs: Sequence[int], out: int) -> Pass:
        a, b = inputs[0], inputs[1] if len(inputs) > 1 else None
        if isinstance(item, Placement):
            writes = pass_writes(item, self._core, self._top)
            return Pass(writes, a, b, out, roles=pass_roles(item, self._core))
        sweep = item.step_as(Sweep)
        return Pass(sweep_writes(sweep, self._core), a, b, out, sweep.backward, sweep_roles(sweep))

    def copy(self, node: Node, out: int) -> Pass:
        placement = fit(node, frozenset(), self._core)
        assert placement is not None
        return self._pass(placement, [self.planes[node]], out)

    def run(self, outputs: Sequence[Node], homes: Sequence[Node] = ()) -> list[Step]:
        """The steps that compute `outputs`.

        In a loop, `homes` are the states that the outputs replace; nothing else from before the
        loop may be overwritten.
        """
        items = pack(outputs, set(self.planes), self._core)
        kept = {*outputs, *(self.planes if homes else ())}
        last_read = {node: k for k, item in enumerate(items) for node in _reads(item)}
        home_of = dict(zip(outputs, homes, strict=False))
        steps: list[Step] = []
        for k, item in enumerate(items):
            node = _makes(item)
            spent = {x for x in _reads(item) if last_read[x] == k} - kept
            if isinstance(node.step, Loop):
                steps += self._loop(node, spent)
                continue
            inputs = tuple(self.planes[x] for x in _reads(item))
            for x in spent:
                del self.planes[x]
            home = home_of.get(node)
            in_place = home is not None and last_read.get(home, k) <= k
            out = self.planes[node] = self.planes[home] if home and in_place else self._free_plane()
            if isinstance(node.step, Host):
                steps.append(HostStep(node.step.name, node.step.function, inputs, out))
            else:
                steps.append(self._pass(item, inputs, out))
        for node, home in home_of.items():
            if self.planes[node] != self.planes[home]:
                steps.append(self.copy(node, self.planes[home]))
        return steps

    def _loop(self, node: Node, spent: set[Node]) -> list[Step]:
        loop = node.step_as(Loop)
        steps: list[Step] = []
        for state, first in zip(loop.states, node.operands, strict=False):
            if first in spent and node.operands.count(first) == 1:
                self.planes[state] = self.planes[first]
            else:
                steps.append(self.copy(first, self._free_plane()))
                self.planes[state] = self._free_plane()
        outside = dict(self.planes)
        passes = [step for step in self.run(loop.updates, loop.states) if isinstance(step, Pass)]
        self.planes = {x: k for x, k in outside.items() if x not in spent and x not in loop.states}
        self.planes[node] = outside[loop.states[0]]
        return [*steps, Repeat(tuple(passes), loop.rounds)]


def schedule(
    outputs: Sequence[Node], inputs: Sequence[Node], core: Core, top: int
) -> tuple[list[Step], list[int]]:
    """The steps of a program, and the plane that holds each of its outputs."""
    scheduler = _Scheduler(core, top, inputs)
    steps = scheduler.run(outputs)
    planes = [scheduler.planes[output] for output in outputs]
    # The counters describe the last pass, so that one should give the output, if there is just one.
    last = steps[-1] if steps else None
    last = last.passes[-1] if isinstance(last, Repeat) else last
    if last is None or (len(planes) == 1 and last.out != planes[0]):
        steps.append(scheduler.copy(outputs[0], planes[0]))
    return steps, planes
