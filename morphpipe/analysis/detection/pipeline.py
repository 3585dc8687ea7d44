"""The detection from end to end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ... import golden
from ...golden.checks import as_image
from .measures import Measures, measure
from .rules import Rules, read_rules
from .segmentation import find_candidates, find_object


@dataclass(frozen=True, eq=False)
class Detection:
    """`labels` numbers the candidates from 1, by falling dynamics, inside the object `body`.

    For each there is an entry in `candidates`, and in `matches` the rule that selects it or None.
    """

    body: NDArray[np.bool_]
    labels: NDArray[Any]
    candidates: list[Measures]
    matches: list[str | None]

    @property
    def selected(self) -> list[Measures]:
        return [c for c, rule in zip(self.candidates, self.matches, strict=True) if rule]


def detect(image: ArrayLike, rules: Rules | None = None) -> Detection:
    """Find, measure and select the dense regions of a bright object. Not for diagnosis."""
    f, rules = as_image(image).astype(np.float32), rules or read_rules()
    # Spreading the levels over 16 bits keeps the smoothed slopes of an 8-bit image from stepping.
    f = (f - f.min()) * (65535 / max(float(np.ptp(f)), 1))
    smooth = np.rint(ndimage.gaussian_filter(f, rules.smoothing)).astype(np.uint16)
    relief = golden.gradient(smooth, golden.square(1))
    body = find_object(smooth, relief, rules.object_area)
    background = smooth.min() if body.all() else np.median(smooth[~body])
    percent = max(float(np.median(smooth[body])) - float(background), 1) / 100

    least = max(round(rules.least_dynamics * percent), 1)
    labels, dynamics = find_candidates(smooth, relief, body, least)
    candidates = list(measure(smooth / percent, labels, body, dynamics / percent))
    return Detection(body, labels, candidates, [rules.match(c) for c in candidates])
