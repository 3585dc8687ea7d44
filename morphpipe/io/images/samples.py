"""The pictures that come inside scikit-image's wheel, under the names of `skimage.data`."""

import importlib.util
from pathlib import Path

from ...errors import InputError

PREFIX = "sample:"

# skimage.data offers more, but downloads them.
FILES = {
    "astronaut": "astronaut.png",
    "brick": "brick.png",
    "camera": "camera.png",
    "cat": "chelsea.png",
    "cell": "cell.png",
    "checkerboard": "chessboard_GRAY.png",
    "chelsea": "chelsea.png",
    "clock": "clock_motion.png",
    "coffee": "coffee.png",
    "coins": "coins.png",
    "grass": "grass.png",
    "gravel": "gravel.png",
    "horse": "horse.png",
    "hubble_deep_field": "hubble_deep_field.jpg",
    "immunohistochemistry": "ihc.png",
    "microaneurysms": "microaneurysms.png",
    "moon": "moon.png",
    "page": "page.png",
    "retina": "retina.jpg",
    "rocket": "rocket.jpg",
    "text": "text.png",
}
# Stored with smoothed edges, but meant as a silhouette.
BINARY = {"horse"}


def locate(name: str) -> Path:
    """The file of a sample, found without importing scikit-image."""
    if name not in FILES:
        raise InputError(f"there is no sample {name!r}; choose one of {', '.join(FILES)}")
    spec = importlib.util.find_spec("skimage")
    if spec is None or spec.origin is None:
        raise InputError(
            f"{PREFIX}{name} comes with scikit-image, which is not installed; "
            "run pip install scikit-image"
        )
    path = Path(spec.origin).parent / "data" / FILES[name]
    if not path.is_file():
        raise InputError(
            f"the installed scikit-image does not bundle {PREFIX}{name}; "
            "choose another sample, or run pip install --upgrade scikit-image"
        )
    return path
