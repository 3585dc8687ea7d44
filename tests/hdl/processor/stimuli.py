"""Random frames, and random settings within what the register map defines."""

import random
from itertools import combinations

import numpy as np

from morphpipe.hdl import register_map
from morphpipe.hdl.processor.registers import Border, GreyMode
from tests.hdl.processor import model


def generator():
    """Follows Python's `random`, which cocotb seeds for each test."""
    return np.random.default_rng(random.getrandbits(64))


def pick(rng, *options):
    return options[rng.integers(len(options))]


def shapes(rng, core, count):
    """The smallest and the widest frames, then small ones of every width that matters."""
    corners = [(1, 1), (2, core.max_width), (5, 1), (1, min(core.lanes + 1, core.max_width))]
    widest = min(5 * core.lanes + 1, core.max_width)
    others = [(int(rng.integers(1, 6)), int(rng.integers(1, widest + 1))) for _ in range(count)]
    return [*corners, *others][:count]


def frame(rng, shape, depth):
    """Noise, plateaus with ties, extremes, near neighbours, or one odd pixel in a flat frame."""
    top = (1 << depth) - 1
    noise = rng.integers(0, top + 1, shape)
    flat = np.full(shape, noise[0, 0])
    flat.flat[rng.integers(flat.size)] = rng.integers(top + 1)
    near = (noise[0, 0] + rng.integers(-1, 2, shape)).clip(0, top)
    few = [rng.choice(x, shape) for x in (rng.integers(0, top + 1, 3), [0, 1, top - 1, top])]
    return pick(rng, noise, noise, noise, near, flat, *few).astype(np.uint16)


def _noise(rng, block):
    return {name: int(rng.integers(1 << field.width)) for name, field in block.fields.items()}


def _routes(rng, planes, plain):
    """Mostly a series or a wire: arbitrary routes soon lose what a cell computed."""
    straight = {f"route{k}": k for k in range(planes)}
    if rng.random() < plain:
        return straight
    return pick(rng, straight | {"route0": 3}, straight | {"route0": 3}, {})


def _mask(taps):
    return sum(1 << int(tap) for tap in taps)


def grey_settings(rng, core, plain=0.0):
    block = register_map(core).grey[0]
    s = _noise(rng, block) | _routes(rng, core.planes, plain)
    s |= {"border": int(rng.integers(3)), "limit": pick(rng, 0, 0, 0, 1, 2), "inner": 0, "rank": 0}
    taps = rng.permutation(model.HEXAGON if s["hex"] else 9)
    count = int(rng.integers(1, len(taps) + 1))
    s |= {"mask": _mask(taps[:count]), "mode": GreyMode.SUP}
    weights, bias = [0] * 9, 0
    feature = pick(rng, None, *filter(core.has, ("weights", "weights", "rank", "thinning")))
    if feature == "rank":
        s["rank"] = int(rng.integers(count))
    elif feature == "thinning":
        inner, outer = rng.integers(1, 4), pick(rng, 1, 2, 3, 9)
        inner = pick(rng, inner, inner, inner, len(taps) - 1)
        s |= {"inner": _mask(taps[:inner]), "mask": _mask(taps[inner : inner + outer])}
        s |= {"rank": int(inner), "inner_rank": int(inner) - 1}
        s["mode"] = pick(rng, GreyMode.THIN, GreyMode.HIT_OR_MISS)
        s["border"] = pick(rng, Border.CONSTANT, Border.REPLICATE)
    elif feature == "weights":
        weights = rng.integers(0, pick(rng, min(2, core.top), core.top) + 1, 9).tolist()
        bias = pick(rng, max(weights), s["bias"])
        if rng.random() < 0.5:
            rows, columns = (pick(rng, [1], [0, 1], *[range(3)] * 4) for _ in "yx")
            box = {3 * row + column for row in rows for column in columns}
            s |= {"mode": GreyMode.VOLUMIC, "mask": _mask(box & set(taps))}
    s |= {f"weight{k}": weight for k, weight in enumerate(weights)} | {"bias": bias}
    s["ties"] = _mask(k for k, (i, j) in enumerate(combinations(weights, 2)) if j < i)
    return {name: int(value) for name, value in s.items() if name in block.fields}


def point_settings(rng, core, plain=0.0):
    """The fields, and the whole table."""
    s = _noise(rng, register_map(core).point)
    s["side"] = pick(rng, 0, 0, s["side"])
    if rng.random() < plain:
        s |= {"op": 0, "use_plane": 0, "operand": 0, "use_table": 0, "side": 0}
    return s, rng.integers(0, core.top + 1, core.table_entries)


def table_entries(s, table, planes, core):
    """The entries that a frame reads; a whole table would take longer to load than the frame."""
    return {int(k): int(table[k]) for k in np.unique(model.table_index(s, planes, core)[1])}


def logic_settings(rng, core, plain=0.0):
    return _noise(rng, register_map(core).logic) | _routes(rng, 3, plain)


def binary_settings(rng, core, plain=0.0):
    """The fields, and the rule as the golden model takes it."""
    s = _noise(rng, register_map(core).binary[0]) | _routes(rng, 3, plain)
    s |= {"border": int(rng.integers(3)), "logic": pick(rng, 0xFF00, s["logic"], s["logic"])}
    rule = rng.random(128 if s["hex"] else 512) < 0.5
    if rng.random() < 0.2:
        # Nearly the identity, so that few pixels change, or none.
        centre = np.arange(len(rule)) >> (3 if s["hex"] else 4) & 1 == 1
        rule, s["logic"] = centre ^ (rng.random(len(rule)) < 0.03), 0xFF00
    return s, rule


def flow_settings(rng, core):
    return _noise(rng, register_map(core).flow)


def sweep_frames(rng, s, shape, depth):
    """A marker and a mask: any two, or few seeds that travel far, or ones already swept."""
    top = (1 << depth) - 1
    flip, mask, marker = top * s["dual"], frame(rng, shape, depth), frame(rng, shape, depth)
    if rng.random() < 0.6:
        marker = np.where(rng.random(shape) < 0.15, marker, flip).astype(np.uint16)
        mask = np.where(rng.random(shape) < 0.5, mask, top ^ flip).astype(np.uint16)
    if rng.random() < 0.3:
        marker = model.sweep(s, marker, mask, top)
        if rng.random() < 0.6:
            marker.flat[rng.integers(marker.size)] = rng.integers(top + 1)
    return marker, mask


def random_pass(rng, core, shape, kind=None):
    """Settings and two frames for a pass that is "direct", "binary" or "sweep"."""
    kinds = ["direct", "direct", "binary", "binary", *["sweep"] * core.has("recursive")]
    kind, flow = kind or pick(rng, *kinds), flow_settings(rng, core)
    a, b = (frame(rng, shape, core.depth) for _ in "ab")
    if kind == "sweep":
        flow |= {"sweep": 1, "use_b": 1}
        a, b = sweep_frames(rng, flow, shape, core.depth)
    else:
        flow |= {"binary": int(kind == "binary"), "use_b": pick(rng, 0, 1, 1, 1)}
        flow |= {"sweep": 0, "backward": 0} if core.has("recursive") else {}
        flow |= {f"route{k}": 0 for k in range(core.planes) if not flow["use_b"]}
    grey_plain, binary_plain = 0.6 if kind == "binary" else 0.25, 1 - 1.5 / (core.binary_cells + 1)
    settings = model.Settings(
        flow,
        [grey_settings(rng, core, grey_plain) for _ in range(core.grey_cells)],
        *point_settings(rng, core, 0.4),
        logic_settings(rng, core, 0.4),
        [binary_settings(rng, core, binary_plain / 2) for _ in range(core.binary_cells)],
    )
    return settings, a, b


def lone_stage(rng, core, shape, stage, fields=None):
    """A pass in which one stage alone works on noise: a grey cell, or after them the point stage.

    No later stage can then hide a wrong pixel. `fields` replaces the cell's random settings.
    """
    settings, _, _ = random_pass(rng, core, shape, "direct")
    settings.flow.update(use_b=1, route0=0, route1=1)
    if fields:
        settings.grey[stage] = fields
    for k, s in enumerate(settings.grey):
        s.update(_routes(rng, core.planes, plain=1), route0=3 * (k == stage))
    if stage < core.grey_cells:
        settings.point.update(point_settings(rng, core, plain=1)[0])
    else:
        settings.point.update(point_settings(rng, core)[0], side=int(rng.integers(3)))
    return settings, *rng.integers(0, core.top + 1, (2, *shape), np.uint16)


def one_change(rng, core, kind, lane):
    """A pass in which the sweep, or every cell, changes one pixel alone: a pit in `lane`."""
    settings, a, b = random_pass(rng, core, (2, core.lanes), kind)
    a[:] = b[:] = core.top
    a[1, lane] = 0
    settings.flow.update(route0=0, **({"dual": 0, "backward": 0} if kind == "sweep" else {}))
    settings.point.update(point_settings(rng, core, plain=1)[0], level0=0)
    for s in settings.grey:
        s.update(dict.fromkeys(s, 0), mask=511, route1=3)
    for s in (settings.logic, *(s for s, _ in settings.binary)):
        s.update(route0=0, logic=0xFFFF)
    return settings, a, b


def pass_writes(settings, a, b, core):
    """The register writes of a pass, by address."""
    registers = register_map(core)
    words = registers.frame.encode(height=a.shape[0], width=a.shape[1])
    words |= registers.flow.encode(**settings.flow)
    if settings.flow.get("sweep"):
        return words
    words |= registers.point.encode(**settings.point)
    for block, s in zip(registers.grey, settings.grey, strict=True):
        words |= block.encode(**s)
    if settings.point["use_table"]:
        planes, _ = model.grey_chain(settings, a, b, core)
        entries = table_entries(settings.point, settings.table, planes, core)
        words |= {registers.point.table.address + k: entry for k, entry in entries.items()}
    if settings.flow["binary"]:
        words |= registers.logic.encode(**settings.logic)
        for block, (s, rule) in zip(registers.binary, settings.binary, strict=True):
            words |= block.encode(**s) | dict(
                enumerate(model.rule_words(rule), block.table.address)
            )
    return words


def stray_writes(rng, core, count):
    """Writes that must do nothing: to addresses one bit away from those of the map."""
    blocks = [block for block in register_map(core) if block.writable]
    words = {address for block in blocks for address in block.encode()}
    tables = [range(t.address, t.address + t.entries) for block in blocks if (t := block.table)]
    near = [*sorted(words), *(pick(rng, *table[:64]) for table in tables for _ in range(8))]
    flips = rng.choice(near, count) ^ 1 << rng.integers(
        register_map(core).address_width, size=count
    )
    unmapped = (k for k in flips.tolist() if k not in words and not any(k in t for t in tables))
    return [(address, int(rng.integers(1 << 16))) for address in unmapped]
