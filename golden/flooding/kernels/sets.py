"""Disjoint sets, plateaus, and sums over trees whose children come before their parents."""

import numpy as np

from ..layout import Array
from . import at, kernel


@kernel
def find(link: Array, x: int) -> int:
    """The root of x, halving the path to it."""
    while link[x] != x:
        link[x] = link[link[x]]
        x = link[x]
    return x


@kernel
def subtree_sums(parent: Array, values: Array) -> None:
    for node in range(len(parent) - 1):
        values[parent[node]] += values[node]


@kernel
def subtree_maxima(parent: Array, values: Array) -> None:
    for node in range(len(parent) - 1):
        values[parent[node]] = max(values[parent[node]], values[node])


@kernel
def label_minima(levels: Array, offsets: Array, labels: Array) -> Array:
    """Number the plateaus that have no lower neighbour from 1, and return their first cells.

    `levels` is int32 and negative in the padding. `labels` must start at 0.
    """
    slopes = np.zeros(len(levels), np.bool_)  # cells with a lower neighbour, or already seen
    reach = offsets[-1]
    inner, flags = levels[reach:-reach], slopes[reach:-reach]
    for offset in offsets:
        shifted = levels[reach + offset :]
        for i in range(len(inner)):
            flags[i] |= at(shifted[i]) < at(inner[i])

    first = np.empty(len(levels) // 2 + 1, np.int32)
    plateau = np.empty(len(levels), np.int32)
    count = 0
    for start in range(len(levels)):
        level = levels[start]
        if slopes[start] or level < 0 or labels[start]:
            continue
        plateau[0], labels[start] = start, count + 1
        done, size, drains = 0, 1, False
        while done < size:
            p = plateau[done]
            done += 1
            for k in range(len(offsets)):
                q = at(p + offsets[k])
                if levels[q] == level and labels[q] == 0:
                    if slopes[q]:
                        drains = True
                    else:
                        labels[q] = count + 1
                        plateau[size] = q
                        size += 1
        if drains:
            for i in range(size):
                labels[plateau[i]], slopes[plateau[i]] = 0, True
        else:
            first[count] = start
            count += 1
    return first[:count].copy()


@kernel
def spread_distance(distance: Array, offsets: Array, unknown: int) -> None:
    """Replace `unknown` by the number of steps to the nearest 0. The padding is negative."""
    queue = np.empty(len(distance), np.int32)
    done = size = 0
    for p in range(len(distance)):
        if distance[p] == 0:
            queue[size] = p
            size += 1
    while done < size:
        p = queue[done]
        done += 1
        for k in range(len(offsets)):
            q = p + offsets[k]
            if distance[q] == unknown:
                distance[q] = distance[p] + 1
                queue[size] = q
                size += 1
