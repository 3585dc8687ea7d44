"""Random programs, elements and frames."""

import numpy as np
from hypothesis import strategies as st

from morphpipe.golden.elements import WINDOW

SHAPES = [(1, 1), (1, 9), (7, 1), (2, 2), (3, 5), (4, 8), (6, 11), (9, 17), (12, 7), (5, 35)]


def frame(rng, shape, depth, binary):
    """Noise, or plateaus with ties, or extremes: each finds other faults."""
    top = (1 << depth) - 1
    if binary:
        return rng.random(shape) < rng.choice([0.1, 0.5, 0.8, 0.95])
    levels = [np.arange(top + 1), rng.integers(0, top + 1, 3), [0, 1, top - 1, top]]
    return rng.choice(levels[rng.integers(3)], shape).astype(np.uint8 if depth <= 8 else np.uint16)


def colour_frame(rng, shape, depth):
    return np.dstack([frame(rng, shape, depth, False) for _ in range(3)])


class Writer:
    """Writes random, valid program text. Methods return the text and whether it is binary."""

    def __init__(self, rng, depth, grid, binary_inputs):
        self.rng, self.top, self.grid = rng, (1 << depth) - 1, grid
        self.named = list(zip("fg", binary_inputs, strict=True))
        self.statements = []

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def between(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def level(self):
        return self.pick(0, 1, self.top, *(self.between(0, self.top) for _ in range(3)))

    def mask(self, height, width):
        mask = self.rng.random((height, width)) < self.pick(0.2, 0.5, 0.9)
        mask[self.between(0, height - 1), self.between(0, width - 1)] = True
        return mask.astype(int)

    def unit_mask(self):
        mask = self.mask(3, 3)
        if self.grid == "hex" and self.between(0, 3):
            mask[1, 1] |= mask[::2, 2].any()
            mask[::2, 2] = 0
        return mask

    def element(self, largest=6):
        height, width = self.between(1, largest), self.between(1, largest)
        origin = (self.between(-1, height), self.between(-1, width))
        radius = self.between(0, largest // 2)
        return self.pick(
            f"element({self.unit_mask().tolist()})",
            f"element({self.mask(height, width).tolist()})",
            f"element({self.mask(height, width).tolist()}, origin={origin})",
            f"{self.pick('square', 'cross', 'disk', 'ball')}({radius})",
            f"rect({height}, {width})",
            f"line({self.between(1, 2 * largest)}, {self.between(0, 179)})",
        )

    def border(self, binary):
        level = self.between(0, 1) if binary else self.level()
        return self.pick("", "", ", border='replicate'", f", border={level}")

    def connectivity(self):
        return "" if self.grid == "hex" else self.pick("", ", connectivity=4")

    def heights(self, shape):
        spread = self.pick(1, 3, self.top // 2, min(2 * self.top, 65535))
        values = self.rng.integers(-spread, spread + 1, 3)
        return self.rng.choice(values, shape).tolist()

    def flat(self, f, binary, size):
        name = self.pick(
            *["erode", "dilate"] * 3,
            *("opening", "closing", "smooth", "gradient", "inner_gradient", "outer_gradient"),
            *("top_hat", "bottom_hat"),
        )
        return f"{name}({f}, {self.element()}{self.border(binary)})", binary

    def weighted(self, f, binary, size):
        mask = self.pick(self.unit_mask(), self.unit_mask(), self.mask(4, 5))
        name = self.pick("erode", "dilate", "opening")
        options = f"heights={self.heights(mask.shape)}{self.border(binary)}"
        return f"{name}({f}, element({mask.tolist()}), {options})", binary

    def volumic(self, f, binary, size):
        weights = self.heights((self.between(1, 3), self.between(1, 3)))
        name = self.pick("volumic_erode", "volumic_dilate")
        return f"{name}({f}, {weights}{self.border(binary)})", binary

    def rank(self, f, binary, size):
        mask = self.unit_mask()
        k = self.between(-int(mask.sum()), int(mask.sum()) - 1)
        arguments = f"{f}, {mask.tolist()}", self.border(binary)
        return self.pick(f"rank({{}}, {k}{{}})", "median({}{})").format(*arguments), binary

    def pattern(self, f, binary, size):
        A = self.pick(self.unit_mask(), self.unit_mask(), self.mask(3, 5))
        B = self.unit_mask()
        if A.shape == B.shape and (B > A).any():
            B = B & ~A
        name = self.pick("hit_or_miss", "thin", "thicken")
        return f"{name}({f}, {A.tolist()}, {B.tolist()}{self.border(binary)})", binary

    def golay(self, f, binary, size):
        name, letter = self.pick("thinning", "thickening"), self.pick(*"LMCDE")
        return f"{name}({f}, '{letter}', {self.pick(0, 1, 2, None)}{self.border(binary)})", binary

    def rule(self, f, binary, size):
        table = self.rng.integers(0, 2, 1 << len(WINDOW[self.grid])).tolist()
        source = f if binary else f"{f} > {self.level()}"
        return f"rule({source}, {table}{self.border(True)})", True

    def hats(self, f, binary, size):
        elements = f"{self.element(3)}, {self.element(3)}"
        return self.pick(
            f"flat_hat({f}, {elements}{self.border(binary)})",
            f"discriminant_top_hat({f}, {elements}, {self.pick(0, 1, self.top // 8)})",
            f"alternating({f}, {self.between(0, 2)}{self.connectivity()})",
            f"local_level({f}, {self.element(3)}, {self.pick(0, 1, self.top // 4)})",
        ), binary

    def geodesic(self, f, binary, size):
        g, other = self.image(size - 1)
        steps = self.pick(0, 1, 3, 70)
        call = self.pick(
            f"geodesic_dilate({f}, {g}, {steps}",
            f"geodesic_erode({f}, {g}, {steps}",
            f"reconstruct({f}, {g}",
            f"reconstruct_by_erosion({f}, {g}",
        )
        return f"{call}{self.connectivity()})", binary and other

    def reconstruction(self, f, binary, size):
        kind = self.pick("opening", "closing", "top_hat", "bottom_hat")
        h = self.pick(0, 1, 2, self.level(), self.top + 5)
        call, result = self.pick(
            (f"{kind}_by_reconstruction({f}, {self.element(3)}", binary),
            (f"gommette({f}, {self.element(3)}, {h}", binary),
            (f"{self.pick('fill_holes', 'clear_border')}({f}", binary),
            (f"{self.pick('h_reconstruct', 'h_domes')}({f}, {h}", binary),
            (f"{self.pick('h_maxima', 'h_minima')}({f}, {h}", True),
            (f"{self.pick('regional_maxima', 'regional_minima')}({f}", True),
            (f"rh_maxima({f}, {self.between(0, 3)}, {h}", True),
        )
        return f"{call}{self.connectivity()})", result

    def skeleton(self, f, binary, size):
        form = repr(self.pick("difference", "maragos"))
        by = repr(self.pick("opening", "closing", "reconstruction"))
        sieve = f"{self.between(0, 2)}, {by}, {self.pick(None, 'disk', 'cross')!r}"
        call, result = self.pick(
            (f"{self.pick('distance', 'quench')}({f}{self.border(True)}", False),
            (f"ultimate_erosion({f}{self.border(True)}", True),
            (f"skeleton({f}, {self.pick(None, None, 0, 2)}{self.border(binary)}", binary),
            (f"from_quench(minimum({f}, 4)", True),
            (f"skeleton_residue({f}, {self.between(0, 2)}, {form}", binary),
            (f"decomposition_filter({f}, [{self.level()}, 2], {form}", binary),
            (f"{self.pick('sieve', 'granulometric_residue')}({f}, {sieve}", binary),
            (f"granulometric_function({f}, {sieve}", False),
        )
        return f"{call}{self.connectivity()})", result

    def operand(self, size):
        if self.between(0, 2):
            return self.image(size - 1)
        return str(self.pick(self.level(), self.level(), -3, self.top + 2)), True

    def arithmetic(self, f, binary, size):
        g, other = self.operand(size)
        # The language refuses some uses of a sum itself, which ~~ hides at no cost.
        form = self.pick("(~~({} + {}))", "({} - {})", "minimum({}, {})", "maximum({}, {})")
        return form.format(*self.pick((f, g), (g, f))), binary and other

    def exact(self, f, binary, size):
        g, other = self.operand(size)
        form = self.pick("abs({} - {})", "absdiff({}, {})", "(({} + {}) // 2)", "average({}, {})")
        return form.format(*self.pick((f, g), (g, f))), binary and other

    def gain(self, f, binary, size):
        def link():
            whole, fraction = self.pick(1, 3, self.between(1, 300)), self.between(1, 400) / 100
            return self.pick(
                *(f"* {whole - 1}", f"* {whole}", f"// {whole}", f"/ {whole}", f"* {fraction}"),
                f"{self.pick('<<', '>>')} {self.between(0, 5)}",
            )

        for _ in range(self.between(1, 3)):
            f = f"({f} {link()})"
        return f, False

    def number(self):
        """A level, which a circuit's writer may make a setting."""
        return self.pick(self.level(), self.level(), self.level(), -1, self.top + 1)

    def bypass(self, f, binary, size):
        (g, other), level, on = self.image(size - 1), self.level(), self.number()
        return self.pick(
            (f"where({on}, {f}, {g})", binary and other),
            (f"where({on} > {self.level()}, {f}, {g})", binary and other),
            (f"where({on}, {level}, {f})", binary and level < 2),
        )

    def late_threshold(self, f, binary, size):
        """Flat filters that only a threshold reads, so that the compiler may move it."""
        for _ in range(self.between(1, 2)):
            name = self.pick("erode", "dilate", "opening", "closing", "smooth")
            f = self.pick(
                *[f"{name}({f}, {self.element(4)}{self.border(binary)})"] * 3,
                Writer.rank(self, f, binary, size)[0],
                f"alternating({f}, 1{self.border(binary)})",
            )
        sign = self.pick(*[" > ", " < ", " >= ", " <= "] * 2, " == ", " != ")
        return f"({sign.join(self.pick(list, reversed)([f, str(self.number())]))})", True

    def skeletonize(self, f, binary, size, rounds=(0, 1, 2, None)):
        source = f if binary else f"{f} > {self.level()}"
        return f"skeletonize({source}, {self.pick(*rounds)}, grid='square')", True

    def smoothing(self, f, binary, size):
        height, width = self.between(1, 5), self.between(1, 14)
        origin = self.between(0, height - 1), self.between(0, width - 1)
        call = self.pick(
            f"mean({f}, rect({height}, {width})",
            f"mean({f}, element([[1] * {width}] * {height}, origin={origin})",
            f"gaussian({f}, {self.between(3, 11) / 10}",
        )
        return f"(~~{call}, grid='square'))", binary

    def edge(self):
        return self.between(-1, 9)

    def region(self, f, binary, size):
        top, left, bottom, right = (self.edge() for _ in range(4))
        return f"(region({f}, {top} - 3, {left}, {bottom}, 3 * {right}) ^ ({f} > 0))", True

    def colour(self, f, binary, size):
        """Makes the first input a colour image, unless it is binary."""
        if self.named[0][1]:
            return f, binary
        name = self.pick("saturation", "luma", *["hue"] * 2 * (self.top > 179))
        source = self.pick("f", "f", f"rgb(green(f), {f}, blue(f))")
        return f"{name}({source})", False

    def comparison(self, f, binary, size):
        pair = self.pick(list, reversed)([f, self.operand(size)[0]])
        return "(" + self.pick(" > ", " < ", " >= ", " <= ", " == ", " != ").join(pair) + ")", True

    def logic(self, f, binary, size):
        g, other = self.image(size - 1)
        if other != binary:
            g = f"({g} > {self.level()})" if binary else self.level()
        return self.pick(f"(~{f})", *(f"({f} {sign} {g})" for sign in "&|^")), binary

    def selection(self, f, binary, size):
        (a, a_binary), (b, b_binary) = self.image(size - 1), self.image(size - 1)
        level = self.level()
        return self.pick(
            (f"where({f}, {a}, {b})", a_binary and b_binary),
            (f"where({f}, {a}, {level})", a_binary and level < 2),
            (f"where({f}, {level}, {b})", b_binary and level < 2),
            (f"where({f}, {level}, {self.level()})", False),
        )

    def lookup(self, f, binary, size):
        repeats = max((self.top + 1) // 16, 1)
        if self.between(0, 2):
            return f"lookup({f}, {[self.level() for _ in range(16)]} * {repeats})", False
        return f"lookup({f}, {[self.pick(True, False) for _ in range(16)]} * {repeats})", True

    def image(self, size, kind=None):
        if size <= 0:
            return self.pick(*self.named)
        kind = kind or self.pick(*KINDS, *["flat", "arithmetic", "comparison", "logic"] * 3)
        text, binary = getattr(self, kind)(*self.image(size - 1), self.between(1, size))
        # A name lets later terms use the result again.
        self.named.append((f"t{len(self.named)}", binary))
        self.statements.append(f"{self.named[-1][0]} = {text}")
        return self.named[-1]

    def program(self, size, kind=None):
        result = self.image(size, kind)[0]
        return "\n".join([*self.statements, result])


KINDS = (
    *("flat", "weighted", "volumic", "rank", "pattern", "golay", "rule", "hats", "geodesic"),
    *("reconstruction", "skeleton", "arithmetic", "comparison", "logic", "selection", "lookup"),
    *("exact", "gain", "bypass", "late_threshold", "skeletonize"),
)
#: The kinds that a circuit does, and the processor leaves to the host.
HOST_KINDS = ("smoothing", "region", "colour")


def random_case(rng, deepest, size, kind=None):
    """Program text, its two inputs, their depth and the grid."""
    depth = int(rng.choice([deepest, deepest, rng.integers(1, deepest + 1)]))
    grid, shape = str(rng.choice(["square", "hex"])), SHAPES[rng.integers(len(SHAPES))]
    binary = [bool(rng.random() < 0.3) for _ in "fg"]
    text = Writer(rng, depth, grid, binary).program(size, kind)
    return text, [frame(rng, shape, depth, flag) for flag in binary], depth, grid


generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)
