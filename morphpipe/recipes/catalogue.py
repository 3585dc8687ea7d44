"""The recipes, with their pictures and figures."""

import difflib

from ..errors import InputError
from . import photograph, photos, scenes, sizes
from .recipe import Recipe, View

# A source's author, and its title.
_VAN_REETH = 'Van Reeth, "Morphologie mathématique en niveaux de gris"'
_MIGNOTTE = 'Mignotte, "Binarisation et morphologie mathématique"'
_NAEGEL = 'Naegel and Haristoy, "Traitement d\'images, TP4 : filtres non-linéaires"'
_BONTON = (
    'Bonton, Derutin, Gallice and Grouche, "Les éléments structurants plans et volumiques en '
    "morphologie mathématique sur des images à niveaux de gris, appliqués sur un opérateur temps "
    'réel vidéo"'
)
_VACHIER = (
    'Vachier, "Extraction de caractéristiques, segmentation d\'image et morphologie mathématique"'
)
_CAICEDO = "Caicedo and others, the 2018 Data Science Bowl (Nature Methods, 2019)"
# The gallery shows these samples, which are CC0 or in the public domain.
_CAMERA = "sample:camera (Lav Varshney, CC0)"
_COFFEE = "sample:coffee (Rachel Michetti, CC0)"
_COINS = "sample:coins (Brooklyn Museum Collection, no known copyright restrictions)"
_BRICK = "sample:brick (CC0Textures, CC0)"
_TEXT = "sample:text (Wikipedia, public domain)"

_PLAIN = View("plain threshold", "histogram_threshold(f)")

_LISTED = [
    Recipe(
        "coins",
        "Coins found and counted under uneven lighting",
        _VAN_REETH,
        photos.coins,
        [
            _PLAIN,
            View("top hat, threshold and clean-up", "coins"),
            View("objects", "f", ["coins"], counted=True),
        ],
        credit=_COINS,
    ),
    Recipe(
        "uneven-lighting",
        "Uneven lighting removed before a threshold",
        _VAN_REETH,
        photos.galaxies,
        [_PLAIN, View("top hat", "flattened"), View("its threshold", "grains")],
        credit="part of sample:hubble_deep_field (NASA, public domain), with generated glare",
    ),
    Recipe(
        "salt-and-pepper",
        "Salt-and-pepper noise removed",
        _MIGNOTTE,
        photos.specks,
        [
            View("opening, then closing", "smooth(f, square(1))"),
            View("median", "median(f, square(1))"),
            View("median of the specks only", "cleaned"),
        ],
        credit=f"part of {_CAMERA}, with generated noise",
    ),
    Recipe(
        "scratches",
        "Scratches removed, and the rest kept",
        _NAEGEL,
        photos.scratched,
        [
            View("plain closing", "filled"),
            View("scratches found", "f", ["scratches"]),
            View("mended", "mended"),
        ],
        credit=f"part of {_CAMERA}, with generated scratches",
    ),
    Recipe(
        "cracks",
        "Cracks made bright on black",
        _NAEGEL,
        photos.vessels,
        [_PLAIN, View("bottom hat", "narrow"), View("cracks", "cracks")],
        credit="the vessels in part of sample:retina (Mikael Häggström, CC0)",
    ),
    Recipe(
        "circuit-board",
        "Small discs kept on a circuit board",
        _NAEGEL,
        scenes.board,
        [
            View("without tracks", "pads"),
            View("small discs", "discs"),
            View("found", "f", ["small"]),
        ],
    ),
    Recipe(
        "particles",
        "Particles sorted by the discriminant top hat",
        _BONTON,
        scenes.rock,
        [
            _PLAIN,
            View("discriminant top hat", "kept"),
            View("bright (orange) and dark (blue)", "f", ["bright", "dark"]),
        ],
    ),
    Recipe(
        "valleys",
        "Narrow and wide valleys told apart by a volumic closing",
        _BONTON,
        scenes.valleys,
        [
            View("raised by a flat closing", "f", ["bottom_hat(f, square(2)) > 8"]),
            View("raised by the volumic closing", "f", ["narrow > 8"]),
            View("the middle row", "f", ["closed"], profile=True),
        ],
    ),
    Recipe(
        "shapes",
        "A shape detected by hit-or-miss",
        _MIGNOTTE,
        scenes.shapes,
        [
            View("hits, enlarged", "f", ["dilate(hits, square(1))"]),
            View("rebuilt", "squares"),
            View("found", "f", ["squares"]),
        ],
    ),
    Recipe(
        "thin-text",
        "Handwriting thinned to lines",
        _MIGNOTTE,
        photos.handwriting,
        [View("bottom hat", "hat"), View("handwriting", "ink"), View("thinned", "strokes")],
        credit=f"part of {_TEXT}",
    ),
    Recipe(
        "cells",
        "Cells segmented by area extinction",
        _VACHIER,
        photos.wall,
        [
            View("watershed of all minima", "f", ["watershed_lines(relief)"]),
            View("markers, enlarged", "f", ["dilate(markers, square(1))"]),
            View("watershed of the markers", "f", ["walls"]),
        ],
        credit=f"part of {_BRICK}",
    ),
    Recipe(
        "nuclei",
        "Fluorescent nuclei told apart, for a table",
        _CAICEDO,
        scenes.nuclei,
        [
            View("without background", "signal"),
            View("stained", "stained"),
            View("nuclei", "f", ["nuclei"], counted=True),
        ],
    ),
    Recipe(
        "photograph",
        "A photograph simplified to 100 regions",
        _VACHIER,
        photos.camera,
        script=photograph.script,
        credit=_CAMERA,
    ),
    Recipe(
        "noisy-threshold",
        "Three thresholds of a noisy image",
        _MIGNOTTE,
        photos.noisy_cell,
        [
            View("by histogram", "by_histogram"),
            View("by minimum error", "by_minimum_error"),
            View("after smoothing", "after_smoothing"),
        ],
        credit="part of sample:cell (Paul Müller and others, CC0), with generated noise",
    ),
    Recipe(
        "local-threshold",
        "A threshold that follows the lighting",
        _MIGNOTTE,
        photos.shaded_wall,
        [
            View("the middle row", "f", profile=True),
            _PLAIN,
            View("local threshold", "marks"),
        ],
        credit=f"part of {_BRICK}, with generated shade",
    ),
    Recipe(
        "sizes",
        "Particle sizes by granulometry",
        _NAEGEL,
        photos.small_coins,
        script=sizes.script,
        credit=f"{_COINS}, at a quarter of its size",
    ),
    Recipe(
        "fibres",
        "Straight fibres extracted size by size",
        _VACHIER,
        photos.tripod,
        [
            View("thin and straight", "thin"),
            View("thick and straight", "thick"),
            View("both, over the input", "f", ["thin > 100", "thick > 100"]),
        ],
        credit=f"the negative of part of {_CAMERA}",
    ),
    Recipe(
        "by-colour",
        "Objects found by their colour, and outlined on the picture",
        None,
        photos.astronaut,
        [
            View("blue pixels", "picked"),
            View("objects", "f", ["objects"], counted=True),
            View("overlay", "overlay"),
        ],
        credit="sample:astronaut (NASA, public domain)",
    ),
    Recipe(
        "changes",
        "A frame compared with a reference",
        None,
        photos.crumbs,
        [
            View("plain difference above 12", "abs(f - g) > 12"),
            View("smoothed, less the edges, times 4", "excess * 4"),
            View("changes", "f", ["changed"], counted=True),
        ],
        credit=f"part of {_COFFEE}, with generated shake, noise and crumbs",
    ),
]

RECIPES = {recipe.name: recipe for recipe in _LISTED}


def find(name: str) -> Recipe:
    if name not in RECIPES:
        close = difflib.get_close_matches(name, RECIPES, 1)
        remedy = f"did you mean {close[0]}?" if close else "'morphpipe recipe' lists them"
        raise InputError(f"there is no recipe {name!r}; {remedy}")
    return RECIPES[name]
