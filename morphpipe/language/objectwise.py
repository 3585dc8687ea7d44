"""Labels are names. A program is adapted here to the images in it that hold them.

A connected operator gets its form that works object by object. Any other operator that would
calculate with the names, or order them, stays as it is and gets a notice.
"""

from collections.abc import Callable, Collection
from typing import Any

from ..errors import InputError
from ..golden import labels
from .declaration import Operator, Role, Trait
from .graph import Call, Input, Program, Value, is_image
from .kinds import keeps_labels, operands


def _on_labels(function: Callable[..., Any], **roles: Role) -> Operator:
    roles |= {"connectivity": Role.OPTION, "grid": Role.GRID}
    return Operator("", function, None, "labels", roles=roles)


# By the name of the operator that each stands in for.
_OBJECT_BY_OBJECT = {
    operator.name: operator
    for operator in (
        _on_labels(labels.clear_border, f=Role.LABELS),
        _on_labels(labels.fill_holes, f=Role.LABELS),
        _on_labels(labels.area_opening, f=Role.LABELS, n=Role.NUMBER),
        _on_labels(labels.area_closing, f=Role.LABELS, n=Role.NUMBER),
        _on_labels(labels.opening_by_reconstruction, f=Role.LABELS, B=Role.ELEMENT),
        _on_labels(labels.reconstruct, marker=Role.MASK, mask=Role.LABELS),
    )
}
# They number the objects of a mask afresh.
_NUMBERING = ("label", "separate")


def _objects_of(call: Call) -> Value | None:
    """The image whose objects `call` takes one by one, if that holds labels."""
    form = _OBJECT_BY_OBJECT.get(call.operator.name)
    return call.arguments[form.having(Role.LABELS)[0]] if form else None


def filtered_inputs(program: Program) -> set[Input]:
    """The inputs that mean one thing to a connected operator as labels, and another as levels."""
    return {image for image in map(_objects_of, program.calls) if isinstance(image, Input)}


def with_labels(
    program: Program, label_inputs: Collection[Value], is_fixed: bool = False
) -> tuple[Program, list[str]]:
    """The program for `label_inputs` that hold labels, and the notices that go with it.

    A program that `is_fixed`, as a compiled one is, gets only the notices.
    """
    named, notices = set(label_inputs), []
    new: dict[Value, Value] = {image: image for image in (*program.inputs, *program.read)}
    calls: list[Call] = []
    for call in program.calls:
        operator = call.operator
        arguments = {key: new[x] if is_image(x) else x for key, x in call.arguments.items()}
        takes_names = any(image in named for _, image in operands(call))
        if _objects_of(call) in named and not is_fixed:
            operator = _OBJECT_BY_OBJECT[operator.name]
            arguments = _taken_by(operator, arguments, call)
        elif takes_names and not (operator.name == "where" or Trait.COMPARES in operator.traits):
            notices.append(
                f"line {call.line}: {operator.name} takes labels as grey levels, so its result "
                "depends on how the objects are numbered; for their shapes, give it labels > 0"
            )
        elif operator.name in _NUMBERING and call.images[0] in named.difference(program.inputs):
            notices.append(merging_notice(call))
        if operator.result == "labels" or (takes_names and keeps_labels(operator, arguments)):
            named.add(call)
        is_same = operator is call.operator and all(new[x] is x for x in call.images)
        calls.append(call if is_same else Call(operator, arguments, call.line))
        new[call] = calls[-1]
    is_same = all(new[call] is call for call in program.calls)
    return program if is_same else program.rewritten(calls, new), notices


def numbered_inputs(program: Program) -> dict[Value, Call]:
    """The images that `label` or `separate` takes as a mask, each with such a call."""
    return {call.images[0]: call for call in program.calls if call.operator.name in _NUMBERING}


def merging_notice(call: Call) -> str:
    return (
        f"line {call.line}: {call.operator.name} takes labels as one mask, so objects that touch "
        "are joined, and all get new numbers"
    )


def _taken_by(operator: Operator, arguments: dict[str, Any], call: Call) -> dict[str, Any]:
    for key, value in arguments.items():
        if key not in operator.roles and value is not None:
            raise InputError(
                f"line {call.line}, in {operator.name}: {key} is for binary images, and these are "
                "labels; leave it out"
            )
    return {key: value for key, value in arguments.items() if key in operator.roles}
