"""Turns a block with AXI ports into Verilog that can live in someone else's design."""

import re
from collections.abc import Sequence

from amaranth.lib import wiring

from ..hdl.verilog.yosys import to_verilog
from .interfaces import vivado_attributes

__all__ = ["WAIVERS", "finish"]

#: The warnings of `verilator --lint-only -Wall` that the file turns off for itself, and why.
WAIVERS = {
    "DECLFILENAME": "All modules are in this one file.",
    "UNUSEDSIGNAL": "Second names of signals, spare carry bits and ignored bus bits are kept.",
    "CMPCONST": "The lanes share one description, so a test can be constant in the last lane.",
}

_NAME = r"(?:\\\S+ |[A-Za-z_][\w$]*)"
_PIECE = rf"{_NAME}(?:\[\d+(?::\d+)?\])?|\d+'[hd][0-9a-fx]+"
_OPERAND = rf"{_PIECE}|\{{[^{{}}]*\}}"
_DECLARATION = re.compile(rf"(?m)^  (?:wire|reg|input|output) (signed )?(?:\[(\d+):0\] )?({_NAME})")
_OPERATION = re.compile(
    rf"(?m)^  assign (?P<y>{_NAME}) = (?:(?P<a>{_OPERAND}) )?"
    rf"(?P<op>[-+&|^<>!]|[=!<>]=|<<|>>) (?P<b>{_OPERAND});$"
)
_KEPT = re.compile(
    rf"  \(\* keep = 1 \*\)\n  (?:wire|reg|output) (?:signed )?(?:\[\d+:0\] )?({_NAME})"
)
_ALIAS = re.compile(rf"(?m)^  assign ({_NAME}) = ({_NAME});")
_REG = re.compile(rf"(?m)^  reg (?:signed )?(?:\[\d+:0\] )?(?P<name>{_NAME});")
_FLIP_FLOP = re.compile(rf"(?m)^  always @\(posedge \S+ ?\)\n    (?P<name>{_NAME}) <= ")

# Vivado reads `keep`, Quartus `preserve` and `dont_merge`, and Synplify those that begin `syn_`.
_KEEP_REGISTER = '(* keep = "true", preserve, dont_merge, syn_preserve = 1 *)'
_KEEP_WIRE = '(* keep = "true", syn_keep = 1 *)'


def _match_widths(module: str) -> str:
    """Write out the extensions and truncations that Yosys leaves to Verilog's rules."""
    declarations = _DECLARATION.findall(module)
    declared = {name: int(top or 0) + 1 for _, top, name in declarations}
    signed = {name for sign, _, name in declarations if sign}

    def width(operand: str) -> int:
        if operand.startswith("{"):
            return sum(width(piece) for piece in re.findall(_PIECE, operand))
        if operand in declared:
            return declared[operand]
        if part := re.search(r"\[(\d+)(?::(\d+))?\]$", operand):
            return int(part[1]) - int(part[2] or part[1]) + 1
        return int(operand.partition("'")[0])

    def extend(operand: str, bits: int) -> str:
        missing = bits - width(operand)
        return f"{{ {missing}'h0, {operand} }}" if missing > 0 else operand

    def rewrite(line: re.Match[str]) -> str:
        y, a, op, b = line.group("y", "a", "op", "b")
        if signed.intersection((a, b)):  # these extend by other rules
            return line.group()
        if a is None:
            return f"  assign {y} = ~| {b};" if op == "!" else line.group()
        if op in ("==", "!=", "<", ">", "<=", ">="):
            bits = max(width(a), width(b))
            return f"  assign {y} = {extend(a, bits)} {op} {extend(b, bits)};"
        shifts = op in ("<<", ">>")
        bits = max(width(y), width(a), 0 if shifts else width(b))
        value = f"{extend(a, bits)} {op} {b if shifts else extend(b, bits)}"
        if bits == width(y):
            return f"  assign {y} = {value};"
        wide = "\\" + y.strip("\\ ") + "$wide "
        return f"  wire [{bits - 1}:0] {wide} = {value};\n  assign {y} = {wide}[{width(y) - 1}:0];"

    return _OPERATION.sub(rewrite, module)


def _drop_empty_wires(module: str) -> str:
    """Yosys declares a value without bits as two bits that nothing uses."""
    for line, name in re.findall(rf"(?m)^(  wire \[-1:0\] ({_NAME});\n)", module):
        if module.count(name) == 1:
            module = module.replace(line, "")
    return module


def _add_default(case: re.Match[str]) -> str:
    indent, arms = case.groups()
    if f"\n{indent}  default:" not in arms:
        arms += f"{indent}  default: ;\n"
    return f"{indent}{arms}{indent}endcase"


def _plain_module_names(text: str, top: str) -> str:
    """Amaranth names a module by its path, with dots and dollars that some tools refuse."""
    names: dict[str, str] = {}
    for name in re.findall(r"(?m)^module (\\\S+ )", text):
        plain = top + re.sub(r"\W", "_", name[1 + len(top) : -1].replace(".", "__"))
        while plain in names.values():
            plain += "_"
        names[name] = plain
    pattern = r"(?m)^(module |  )(\\\S+ )"
    return re.sub(pattern, lambda m: f"{m[1]}{names[m[2]]} " if m[2] in names else m[0], text)


def _keep_for_every_tool(module: str) -> str:
    """Say `keep` in each synthesis tool's own way, so that duplicated registers stay apart."""
    kept = set(_KEPT.findall(module))
    # Of several names for one register, Yosys declares one as the `reg` and assigns the others.
    kept |= {source for name, source in _ALIAS.findall(module) if name in kept}

    def mark(line: re.Match[str], attribute: str) -> str:
        return f"  {attribute}\n{line[0]}" if line["name"] in kept else line[0]

    module = re.sub(r"  \(\* keep = 1 \*\)\n(?=  reg )", "", module)
    module = module.replace("(* keep = 1 *)", _KEEP_WIRE)
    module = _REG.sub(lambda line: mark(line, _KEEP_REGISTER), module)
    # Yosys takes a flip-flop's attributes from its `always` block, and not from the `reg`.
    return _FLIP_FLOP.sub(lambda line: mark(line, "(* keep *)"), module)


def _name_interfaces(top: str, design: wiring.Component) -> str:
    attributes = vivado_attributes(design)

    def mark(port: re.Match[str]) -> str:
        return "".join(f"  {line}\n" for line in attributes.get(port[1], ())) + port[0]

    return re.sub(r"(?m)^  (?:input|output) (?:\[\d+:0\] )?(\w+);", mark, top)


def finish(design: wiring.Component, name: str, heading: Sequence[str]) -> str:
    """`design` as one Verilog-2005 file that opens with the comment lines `heading`.

    The top module is `name`, and every other's name begins with it. The design's members must be
    plain signals, its clock among them; `interfaces` says which names Vivado is told about.
    """
    text = to_verilog(design, name)
    text = text[text.index("\nmodule ") :]
    # `top` would make Yosys take this block for the user's whole design.
    text = re.sub(r"(?m)^ *\(\* (?:top|generator|init|enum_\w+) = .*\n", "", text)
    ports = ",\n".join(f"  {port}" for port in design.signature.members)
    text = re.sub(rf"(?m)^module {name}\([^;]*;", f"module {name} (\n{ports}\n);", text)
    # As statements, initial values also wake the combinational blocks at time zero.
    initialised = rf"(?m)^(  reg (?:signed )?(?:\[\d+:0\] )?({_NAME})) = (.+);$"
    text = re.sub(initialised, r"\1;\n  initial \2 = \3;", text)
    text = re.sub(r"(?ms)^( +)(casez .*?)^\1endcase", _add_default, text)
    modules = []
    for module in re.split(r"(?m)(?=^module )", text):
        if module.startswith(f"module {name} ("):
            module = _name_interfaces(module, design)
        modules.append(_keep_for_every_tool(_match_widths(_drop_empty_wires(module))))

    head = [f"// {line}".rstrip() for line in heading]
    head += ["", "/* verilator lint_save */"]
    for rule, why in WAIVERS.items():
        head += [f"// {why}", f"/* verilator lint_off {rule} */"]
    body = _plain_module_names("".join(modules), name)
    return "\n".join([*head, body, "/* verilator lint_restore */", ""])
