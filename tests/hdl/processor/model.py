"""What each block's settings mean, in terms of the golden model. Frames are uint16 arrays."""

from typing import NamedTuple

import numpy as np

from morphpipe import golden
from morphpipe.hdl.processor.registers import Border, GreyMode, Limit, PointOp

HEXAGON = (0, 1, 3, 4, 5, 6, 7)


def grid_of(s):
    return "hex" if s["hex"] else "square"


def border_of(s):
    return {Border.IGNORE: None, Border.CONSTANT: s["outside"]}.get(s["border"], "replicate")


def bits(value, count):
    return np.array([value >> k & 1 for k in range(count)], bool)


def routed(s, planes, result):
    options = [planes[0], planes[1 % len(planes)], planes[2 % len(planes)], result]
    return [options[s[f"route{k}"]] for k in range(len(planes))]


def _supremum(f, s, depth):
    """The modes of a grey cell that does not invert."""
    top, border = (1 << depth) - 1, border_of(s)
    options = {"grid": grid_of(s), "depth": depth}
    mask, inner = (bits(s.get(name, 0), 9).reshape(3, 3) for name in ("mask", "inner"))
    weights = np.reshape([s.get(f"weight{k}", 0) for k in range(9)], (3, 3))
    mode = s.get("mode", GreyMode.SUP)
    if mode == GreyMode.VOLUMIC:
        return golden.volumic_dilate(
            f, weights[np.ix_(mask.any(1), mask.any(0))], border=border, **options
        )
    if mode == GreyMode.HIT_OR_MISS and not mask.any():
        return golden.erode(f, inner, border=border, **options)
    if mode != GreyMode.SUP:
        operator = golden.thin if mode == GreyMode.THIN else golden.hit_or_miss
        return operator(f, inner, mask, border=border, **options)
    if s.get("rank"):
        return golden.rank(f, mask, -1 - s["rank"], border=border or 0, **options)
    # Erosion, unlike dilation, does not reflect its element.
    border = top - border if isinstance(border, int) else border
    heights = weights - s.get("bias", 0)
    return top - golden.erode(top - f, mask, heights=heights, border=border, **options)


def grey_cell(s, planes, depth):
    """The outgoing planes and the idempotence register."""
    flip = ((1 << depth) - 1) * s["invert"]
    result = _supremum(planes[0] ^ flip, s, depth) ^ flip
    if s.get("limit"):
        result = (np.minimum if s["limit"] == Limit.MIN else np.maximum)(result, planes[1])
    going = routed(s, planes, result) if len(planes) > 1 else [result]
    return going, any(plane is result for plane in going) and bool((result != planes[0]).any())


def table_index(s, planes, core):
    """The result of the point stage's arithmetic, and the entry of the table that it reads."""
    x = planes[0].astype(int)
    y = planes[1].astype(int) if s["use_plane"] else np.full_like(x, s["operand"])
    value = {
        PointOp.ADD: x + y,
        PointOp.SUBTRACT: x - y,
        PointOp.DISTANCE: abs(x - y),
        PointOp.MIN: np.minimum(x, y),
        PointOp.MAX: np.maximum(x, y),
        PointOp.AND: x & y,
        PointOp.OR: x | y,
        PointOp.XOR: x ^ y,
    }[s["op"]].clip(0, core.top)
    return value, value + (y << core.depth) * core.two_input_table


def point_stage(s, table, planes, core):
    """The three thresholded planes and `side`."""
    value, index = table_index(s, planes, core)
    result = (table[index] if s["use_table"] else value).astype(np.uint16)
    values = [result, planes[1], planes[2 % len(planes)], np.full_like(result, s["ink"])]
    return [values[k] > s[f"level{k}"] for k in range(3)], values[s["side"]]


def logic(truth, inputs):
    return bits(truth, 16)[sum(plane.astype(int) << k for k, plane in enumerate(inputs))]


def binary_cell(s, rule, planes):
    """The outgoing planes and the idempotence register. `rule` is a table of the golden model."""
    border = "replicate" if s["border"] == Border.REPLICATE else s["outside"]
    seen = golden.rule(planes[0], rule, border=border, grid=grid_of(s))
    result = logic(s["logic"], [*planes, seen])
    return routed(s, planes, result), bool((result != planes[0]).any())


def rule_words(rule):
    """A golden table as the 32 words of a cell's table."""
    if len(rule) < 512:
        rule = rule[sum((np.arange(512) >> tap & 1) << k for k, tap in enumerate(HEXAGON))]
    return (rule.reshape(32, 16) @ (1 << np.arange(16))).tolist()


def binary_bank(first, cells, planes):
    """The binary result and the idempotence registers, from (settings, rule) of each cell."""
    planes, changed = routed(first, planes, logic(first["logic"], planes)), 0
    for k, (s, rule) in enumerate(cells):
        planes, flag = binary_cell(s, rule, planes)
        changed |= flag << k
    return planes[0], changed


def sweep(s, marker, mask, top):
    """One raster or anti-raster step of Vincent's sequential reconstruction."""
    flip, back = top * s["dual"], -1 if s["backward"] else 1
    out, mask = np.pad(marker ^ flip, 1).tolist(), np.pad(mask ^ flip, 1).tolist()
    for y in range(1, len(out) - 1)[::back]:
        behind = ((0, 1) if y % 2 == 0 else (-1, 0)) if s["hex"] else (0,)
        behind = (-1, 0, 1) if s["diagonal"] and not s["hex"] else behind
        for x in range(1, len(out[0]) - 1)[::back]:
            near = (out[y - back][x + dx] for dx in behind)
            out[y][x] = min(mask[y][x], max(out[y][x], out[y][x - back], *near))
    return np.array(out, np.uint16)[1:-1, 1:-1] ^ flip


class Settings(NamedTuple):
    """The fields of every block, and the tables."""

    flow: dict
    grey: list
    point: dict
    table: np.ndarray
    logic: dict
    binary: list


def grey_chain(settings, a, b, core):
    """The planes that reach the point stage, and the idempotence registers."""
    planes, changed = [(a, b)[settings.flow[f"route{k}"]] for k in range(core.planes)], 0
    for k, s in enumerate(settings.grey):
        planes, flag = grey_cell(s, planes, core.depth)
        changed |= flag << k
    return planes, changed


def processor(settings, a, b, core):
    """The output of a pass, and the status registers that depend on the pixels."""
    flags = dict.fromkeys(("busy", "grey_changed", "binary_changed", "sweep_changed"), 0)
    if settings.flow.get("sweep"):
        out = selected = sweep(settings.flow, a, b, core.top)
        flags["sweep_changed"] = int((out != a).any())
    else:
        planes, flags["grey_changed"] = grey_chain(settings, a, b, core)
        planes, out = point_stage(settings.point, settings.table, planes, core)
        selected = out
        if settings.flow["binary"]:
            selected, flags["binary_changed"] = binary_bank(settings.logic, settings.binary, planes)
            out = np.where(selected, out, settings.point["fill"])
    chains = {"grey_changed": settings.grey, "binary_changed": [s for s, _ in settings.binary]}
    watched = (flags[k] >> n & s["watch"] for k in chains for n, s in enumerate(chains[k]))
    flags["unsettled"] = int(any(watched) or flags["sweep_changed"])
    return out, flags | {"area": np.count_nonzero(selected), "volume": int(out.sum())}
