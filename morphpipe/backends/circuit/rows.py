"""Decides how many rows each step lags the input, so that the row memory is smallest.

A step can be done as soon as its window is complete, or later, from rows of its operand that are
stored anyway. All readers of an image share one chain of rows, as long as the neediest wants. That
is minimum-area retiming, a linear program whose optimum is in whole numbers.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...lowering.nodes import Given, Node

#: The rows above and below a pixel that a step reads of its operands; neither is negative.
Reach = tuple[int, int]


def schedule_rows(
    nodes: Sequence[Node], reach: Mapping[Node, Reach], bits: Callable[[Node], int]
) -> dict[Node, int]:
    """The lag of each of `nodes`, which are in order. The last lags as little as it can."""
    earliest: dict[Node, int] = {}
    for node in nodes:
        earliest[node] = max((earliest[x] + reach[node][1] for x in node.operands), default=0)
    edges = [(operand, node) for node in nodes for operand in node.operands]
    if all(earliest[node] - earliest[operand] == reach[node][1] for operand, node in edges):
        return earliest

    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    # Variable k is the lag of node k, and variable n + k that of its oldest stored row.
    n, place = len(nodes), {node: k for k, node in enumerate(nodes)}
    at_least = [(n + k, k, 0) for k in range(n)]
    for operand, node in edges:
        above, below = reach[node]
        at_least += [(place[node], place[operand], below), (n + place[operand], place[node], above)]
    later, earlier, gaps = np.array(at_least).T
    rows = np.tile(np.arange(len(gaps)), 2)
    signs = np.repeat([1.0, -1.0], len(gaps))
    matrix = coo_array((signs, (rows, np.concatenate([earlier, later]))), (len(gaps), 2 * n))

    widths = np.array([bits(node) for node in nodes], float)
    latest = earliest[nodes[-1]]
    # Among equal solutions the earliest wins, so that every solver gives the same circuit.
    cost = np.concatenate([1 / (2 * n + 1) - widths, widths])
    bounds = [(0, 0 if isinstance(node.step, Given) else latest) for node in nodes]
    solution = linprog(cost, matrix, -gaps, bounds=[*bounds, *[(0, None)] * n], method="highs-ds")
    return dict(zip(nodes, np.rint(solution.x).astype(int).tolist(), strict=False))
