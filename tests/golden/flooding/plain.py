"""Slow versions of the flooding operators, straight from their definitions."""

import numpy as np

CONNECTIVITIES = (4, 6, 8)


def neighbours(p, shape, connectivity):
    y, x = p
    across = {4: [0], 6: [y % 2 - 1, y % 2], 8: [-1, 0, 1]}[connectivity]
    around = [(y, x - 1), (y, x + 1)] + [(y + dy, x + dx) for dy in (-1, 1) for dx in across]
    return [(v, u) for v, u in around if 0 <= v < shape[0] and 0 <= u < shape[1]]


def small_images(count, seed=0, side=8):
    """Images of few levels, so full of plateaus and ties: noise, blocks, slopes and 16-bit."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        shape = rng.integers(1, side + 1, 2)
        f = rng.integers(0, rng.choice([2, 3, 5, 12]), shape)
        if index % 4 == 1:
            f = np.kron(f, np.ones(rng.integers(1, 4, 2), int))[: side + 1, : side + 2]
        if index % 4 == 2:
            f = f + np.arange(shape[1])
        if index % 10 == 9:
            yield f > 0
        elif index % 3 == 0:
            yield (f + rng.choice([0, 250, 65535 - f.max()])).astype(np.uint16)
        else:
            yield (f + rng.choice([0, 255 - f.max()])).astype(np.uint8)


def reconstruct(marker, mask, connectivity):
    image = np.minimum(marker, mask)
    while True:
        before = image.copy()
        for p in np.ndindex(mask.shape):
            around = [image[q] for q in [p, *neighbours(p, mask.shape, connectivity)]]
            image[p] = min(max(around), mask[p])
        if (image == before).all():
            return image


def components(pixels, shape, connectivity):
    """The connected parts of a set of pixels, by their first pixels."""
    left, parts = set(pixels), []
    while left:
        part = [min(left)]
        left.remove(part[0])
        for p in part:
            reached = left.intersection(neighbours(p, shape, connectivity))
            left -= reached
            part += reached
        parts.append(frozenset(part))
    return parts


def where(mask):
    return [tuple(p) for p in np.argwhere(mask).tolist()]


def lakes(f, level, connectivity):
    return components(where(f <= level), f.shape, connectivity)


def plateaus(f, connectivity):
    parts = [components(where(f == level), f.shape, connectivity) for level in np.unique(f)]
    return sorted((part for level in parts for part in level), key=min)


def minima(f, connectivity):
    if f.min() == f.max():
        return []
    return [
        part
        for part in plateaus(f, connectivity)
        if all(f[q] >= f[p] for p in part for q in neighbours(p, f.shape, connectivity))
    ]


def radius(lake, shape, connectivity):
    """How many erosions the lake survives, when the outside of the frame is ignored."""
    size = -1
    while lake:
        lake = {p for p in lake if lake.issuperset(neighbours(p, shape, connectivity))}
        size += 1
    return size


def measure(by, f, lake, s, connectivity):
    levels = [f[p] for p in lake]
    if callable(by):
        return by(lake)
    if by == "opening":
        return radius(lake, f.shape, connectivity)
    return {
        "dynamics": s - min(levels),
        "area": len(lake),
        "volume": sum(s - level for level in levels),
        "volume-strict": sum(s - 1 - level for level in levels),
    }[by]


def extinction(f, by, connectivity):
    """{first pixel of a minimum: (value, its parent's first pixel, the parent's measure)}."""
    f = f.astype(int)
    living, table = {min(part) for part in minima(f, connectivity)}, {}
    below = []
    for s in np.unique(f):
        now = lakes(f, s, connectivity)
        for lake in now:
            rivals = []
            for old in (old for old in below if old <= lake):
                (source,) = living & old
                tie = len(old) if by == "dynamics" else -min(f[p] for p in old)
                rivals.append((-measure(by, f, old, s, connectivity), -tie, source))
            rivals.sort()
            for size, _, source in rivals[1:]:
                table[source] = (-size, rivals[0][2], -rivals[0][0])
                living.remove(source)
        last, below = below, now
    for source in living:
        whole = next(old for old in last if source in old) if by == "opening" else below[0]
        kind = "volume" if by == "volume-strict" else by
        table[source] = (measure(kind, f, whole, f.max(), connectivity), None, None)
    return table


def fill(f, enough, connectivity):
    """Raise each pixel to the lowest level s at which enough(levels of its lake, s)."""
    g, result = f.astype(int), np.full_like(f, f.max())
    for s in range(g.max(), g.min() - 1, -1):
        for lake in lakes(g, s, connectivity):
            if enough([g[p] for p in lake], s):
                result[tuple(np.transpose(list(lake)))] = s
    return result


def half_rounds(f, connectivity):
    """Yield (round, image) after each half of each round, until the image is flat."""
    f, h = f.astype(int), 0
    while f.min() < f.max():
        h += 1
        for sign in (-1, 1):
            f = f.copy()
            for part in minima(sign * f, connectivity):
                for p in part:
                    f[p] += sign
            yield h, f


def symmetric(f, connectivity):
    """{first pixel of an extremum: value}."""
    f = f.astype(int)
    living = {sign: [min(part) for part in minima(sign * f, connectivity)] for sign in (-1, 1)}
    values = {}
    for h, g in half_rounds(f, connectivity):
        for sign, sources in living.items():
            kept = [min(part.intersection(sources)) for part in minima(sign * g, connectivity)]
            values |= dict.fromkeys(set(sources) - set(kept), h)
            living[sign] = kept
    return values


def lowest_passes(f, sources, connectivity):
    """For each pixel, the lowest level of water that joins it to one of the `sources`."""
    f = f.astype(int)
    return -reconstruct(np.where(sources, -f, -f.max()), -f, connectivity)


def steps(sources, connectivity, inside=None):
    """The number of steps from `sources` to each pixel, through `inside`."""
    distance = np.where(sources, 0, np.inf)
    queue = where(sources)
    for p in queue:
        for q in neighbours(p, sources.shape, connectivity):
            if distance[q] == np.inf and (inside is None or inside[q]):
                distance[q] = distance[p] + 1
                queue.append(q)
    return distance


def touching(labels, connectivity):
    """Every pair of neighbours with different labels, the earlier pixel first."""
    pairs = (
        (p, q) for p in np.ndindex(labels.shape) for q in neighbours(p, labels.shape, connectivity)
    )
    return [(p, q) for p, q in pairs if p < q and labels[p] != labels[q]]


def random_markers(shape, rng, count=4):
    """Up to `count` labels, scattered, so that some are not connected."""
    markers = rng.integers(1, count + 1, shape) * (rng.random(shape) < 0.12)
    markers.flat[rng.integers(markers.size)] = 1
    return markers
