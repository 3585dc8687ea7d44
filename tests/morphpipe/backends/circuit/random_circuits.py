"""Seeded random circuits against the golden model. `benchmarks/random_circuits.py` runs more."""

import numpy as np

import morphpipe
from morphpipe.golden.bounds import overruns
from morphpipe.language import evaluate, parse, with_settings
from tests.morphpipe.backends.circuit.driving import drive
from tests.morphpipe.backends.processor import strategies

KINDS = (
    *("flat", "weighted", "volumic", "rank", "pattern", "golay", "rule", "hats", "geodesic"),
    *("skeleton", "arithmetic", "comparison", "logic", "selection", "lookup", "setting"),
    *("objects", "distance"),
    *("exact", "gain", "bypass", "late_threshold", "skeletonize", *strategies.HOST_KINDS),
)


class FiniteWriter(strategies.Writer):
    """Writes only programs that end after a known number of steps."""

    def __init__(self, *arguments, lanes=1):
        super().__init__(*arguments)
        self.settings, self.lanes = [], lanes

    def element(self, largest=6):
        return super().element(self.pick(largest, largest, 2 * largest))

    def rank(self, f, binary, size):
        mask = self.pick(self.unit_mask(), np.ones((3, 3), int), self.mask(3, 5), self.mask(5, 2))
        k = self.between(-int(mask.sum()), int(mask.sum()) - 1)
        arguments = f"{f}, {mask.tolist()}", self.border(binary)
        return self.pick(f"rank({{}}, {k}{{}})", "median({}{})").format(*arguments), binary

    def golay(self, f, binary, size):
        name, letter = self.pick("thinning", "thickening"), self.pick(*"LMCDE")
        return f"{name}({f}, '{letter}', {self.pick(0, 1, 1, 2)}{self.border(binary)})", binary

    def geodesic(self, f, binary, size):
        g, other = self.image(size - 1)
        name = self.pick("geodesic_dilate", "geodesic_erode")
        return f"{name}({f}, {g}, {self.between(0, 3)}{self.connectivity()})", binary and other

    def skeleton(self, f, binary, size):
        form = repr(self.pick("difference", "maragos"))
        by = repr(self.pick("opening", "closing"))
        sieve = f"{self.between(0, 2)}, {by}, {self.pick(None, 'disk', 'cross')!r}"
        call, result = self.pick(
            (f"skeleton({f}, {self.between(0, 3)}{self.border(binary)}", binary),
            (f"skeleton_residue({f}, {self.between(0, 2)}, {form}", binary),
            (f"decomposition_filter({f}, [{self.level()}, 2], {form}", binary),
            (f"{self.pick('sieve', 'granulometric_residue')}({f}, {sieve}", binary),
            (f"granulometric_function({f}, {sieve}", False),
        )
        return f"{call}{self.connectivity()})", result

    def skeletonize(self, f, binary, size):
        return super().skeletonize(f, binary, size, rounds=(0, 1, 2))

    def new_setting(self):
        self.settings.append(name := f"s{len(self.settings)}")
        self.statements.append(f"{name} = setting({self.level()})")
        return name

    def number(self):
        if self.between(0, 1):
            return super().number()
        return self.pick("{}", "({} - 1)").format(self.new_setting())

    def edge(self):
        return super().edge() if self.between(0, 2) else f"({self.new_setting()} // 32)"

    def setting(self, f, binary, size):
        name = self.new_setting()
        number = self.pick(name, name, f"({name} - 3)", f"(2 * {name} + 1)", f"({name} // 3)")
        return self.pick(
            (f"({f} {self.pick('>', '<', '>=', '<=', '==', '!=')} {number})", True),
            (f"(~~({f} {self.pick('+', '-')} {number}))", binary),
            (f"({number} - {f})", binary),
            (f"{self.pick('minimum', 'maximum')}({f}, {number})", binary),
            (f"({f} * {name} {self.pick('// 64', '/ 100', '* 0.03', '')})", False),
            (f"{self.pick('absdiff', 'average')}({f}, {number})", binary),
            (f"where({f}, {name}, {self.level()})", False),
            (f"discriminant_top_hat({f}, a={name})", binary),
            (
                f"decomposition_filter({f}, [{name}], '{self.pick('difference', 'maragos')}')",
                binary,
            ),
            (f"local_threshold({f}, {self.element(3)}, {name})", True),
        )

    def objects(self, f, binary, size):
        if self.grid == "hex" or self.lanes > 2:
            return self.flat(f, binary, size)
        mask, n = f if binary else f"({f} > {self.level()})", self.between(0, 9)
        area, bound = self.pick("area_opening", "area_closing"), f"max_rows={self.between(1, 4)}"
        rebuilt = self.pick("opening", "closing", "top_hat", "bottom_hat")
        if self.between(0, 4) == 0:
            self.settings.append(name := f"s{len(self.settings)}")
            self.statements.append(f"{name} = setting({self.level()})")
            return f"{area}({mask}, {name}, {bound})", True
        if self.between(0, 4) == 0:
            marker = f"{self.image(size - 1)[0]} > {self.level()}"
            name = self.pick("reconstruct", "reconstruct_by_erosion")
            return f"{name}({marker}, {mask}, {bound}{self.connectivity()})", True
        call = self.pick(
            f"{area}({mask}, {n}",
            f"{area}({mask}, {n}, {bound}",
            f"{self.pick('fill_holes', 'clear_border')}({mask}, {bound}",
            f"hysteresis({f}, {self.level()}, {self.level()}, {bound}",
            f"{rebuilt}_by_reconstruction({mask}, {self.element(3)}, {bound}",
            f"gommette({mask}, {self.element(3)}, {bound}",
        )
        return f"{call}{self.pick('', ', connectivity=4', ', connectivity=8')})", True

    def distance(self, f, binary, size):
        if self.grid == "hex":
            return self.flat(f, binary, size)
        options = f"limit={self.between(1, 6)}{self.pick('', '', ', border=0')}"
        return f"distance({f}, {options}{self.connectivity()})", False

    def image(self, size, kind=None):
        return super().image(size, kind or self.pick(*KINDS, *["flat"] * 4, "arithmetic"))


def check_random_circuit(seed, kind=None, frames=3):
    """Run one random circuit on frames of random sizes, and compare each with the golden model."""
    rng = np.random.default_rng(seed)
    depth = int(rng.choice([8, rng.integers(1, 17)]))
    grid, binary = str(rng.choice(["square", "square", "hex"])), (rng.random(2) < 0.3).tolist()
    lanes = int(rng.choice([1, 2, 4, 8, 16], p=[0.4, 0.3, 0.15, 0.1, 0.05]))
    writer = FiniteWriter(rng, depth, grid, binary, lanes=lanes)
    text = writer.program(int(rng.integers(1, 3 if lanes > 2 else 4)), kind)
    max_width = int(rng.integers(1, 12 + 5 * lanes))
    options = {"lanes": lanes, "depth": depth, "max_width": max_width, "grid": grid}
    circuit = morphpipe.circuit(text, binary=binary, **options)

    cases = []
    for k in range(frames):
        shape = int(rng.integers(1, 10)), int(rng.integers(1, max_width + 1)) if k else max_width
        images = [strategies.frame(rng, shape, depth, flag) for flag in binary]
        if circuit.plan.sources[0].channels == 3:
            images[0] = strategies.colour_frame(rng, shape, depth)
        cases.append((images, {name: writer.level() for name in writer.settings}))
    # A colour pixel is one word of the stream, with red in the low bits.
    places = 1 << depth * np.arange(3)
    sent = [([x @ places if x.ndim == 3 else x for x in images], s) for images, s in cases]
    gaps, stalls = rng.choice([0, 0, 0.4], 2).tolist()
    outcomes = drive(circuit, sent, gaps=gaps, stalls=stalls, seed=seed)
    for (images, settings), outcome in zip(cases, outcomes, strict=True):
        with overruns() as notices:
            expected = evaluate(parse(with_settings(text, settings), grid), images, depth)
        case = f"seed {seed}, {options}, binary {binary}, shape {expected.shape}:\n{text[:2000]}"
        assert circuit.plan.binary == (expected.dtype == bool), case
        assert np.array_equal(outcome.image, expected), case
        assert outcome.overrun == bool(notices), case
