"""A valid call of any operator, written from the roles in its declaration."""

from morphpipe.language.declaration import Role
from morphpipe.language.operators import OPERATORS

#: The operators that can read a mask.
GREY_OPERATORS = [name for name, x in OPERATORS.items() if not x.having(Role.COLOUR)]

_CONSTANTS = {
    **dict.fromkeys((Role.LEVEL, Role.FIXED_LEVEL, Role.SIZE), "1"),
    **dict.fromkeys((Role.COUNT, Role.NUMBER, Role.PLACE, Role.SIZES, Role.OPTION), "3"),
    Role.LEVELS: "[1, 1]",
    Role.WEIGHTS: "[[0, 3, 0]]",
    Role.RULE: "lambda w: sum(w) >= 4",
    Role.TABLE: "[True, False]",
}
# They do not overlap, as the two masks of a hit-or-miss must not.
_ELEMENTS = ["element([[0, 1, 1]])", "element([[1, 0, 0], [0, 0, 0], [0, 1, 0]])"]
#: Arguments that their role alone does not get right.
SPECIAL = {
    "rank": {"k": "1"},
    "region": {"top": "1", "left": "2", "bottom": "5", "right": "6"},
    "gaussian": {"sigma": "0.6"},
    "rh_maxima": {"r": "1"},
    "extinction_filter": {"count": "1"},
    "correct_by_arcs": {"regions": "2"},
}


def required(first, second):
    """The first image argument is `first`, and any other that is required is `second`."""
    texts = iter([first])
    return lambda key, parameter: next(texts, second * (parameter.default is parameter.empty))


def call(name, images=None, **chosen):
    """A call of `name`, with the `chosen` arguments.

    `images(key, parameter)` gives the text of an image argument, or nothing to leave it out.
    """
    operator, given = OPERATORS[name], {}
    images, elements = images or required("f", "g"), iter(_ELEMENTS)
    for key, parameter in operator.signature.parameters.items():
        role = operator.role(key)
        if key in chosen:
            given[key] = f"[{chosen[key]}]" if role is Role.LEVELS else chosen[key]
        elif operator.takes_image(key) or role is Role.COLOUR:
            given[key] = images(key, parameter)
        elif key in SPECIAL.get(name, ()):
            given[key] = None if given.get("markers") else SPECIAL[name][key]
        elif parameter.default is parameter.empty:
            given[key] = next(elements) if role is Role.ELEMENT else _CONSTANTS[role]
    return f"{name}({', '.join(f'{key}={text}' for key, text in given.items() if text)})"


def arguments_of(*roles):
    """Each operator and argument that has one of these roles."""
    return [(name, key) for name, x in OPERATORS.items() for key in x.having(*roles)]
