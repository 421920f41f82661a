"""The Julia calls: each function under its C name, with `!` if it writes to an array."""

from .header import HANDLES, NOTICE, Function, Header, Parameter
from .shapes import forms

TYPES = {"int32": "Int32", "int64": "Int64", "float": "Float32", "double": "Float64"}
TYPES |= {"complex": "ComplexF64", "range": "Range"}
TYPES |= dict.fromkeys(HANDLES, "Ptr{Cvoid}")
RETURNS = {"status": "Int32", "void": "Cvoid", "text": "Cstring"}


def _declaration(function: Function, p: Parameter) -> str:
    if p.role in ("input", "output"):
        kind = f"DenseArray{{{TYPES[p.type]}}}"
    elif p.role in ("handle", "owner", "range"):
        kind = p.type.title()
    else:
        kind = {"char": "AbstractString", "double": "Real", "progress": "Ptr", "void": "Ptr"}.get(p.type, "Integer")
    return (
        f"{p.name}::Union{{{kind},Nothing}}"
        if function.may_omit(p) or function.may_be_empty(p)
        else f"{p.name}::{kind}"
    )


def _passed(function: Function, p: Parameter) -> list[tuple[str, str]]:
    """The C type and the expression of each argument that a parameter stands for."""
    match p.role:
        case "input" | "output":
            return [(f"Ptr{{{TYPES[p.type]}}}", p.name), ("Int64", f"length({p.name})")]
        case "result":
            return [(f"Ref{{{TYPES[p.type]}}}", p.name)]
        case "range":
            return [("Ptr{Range}", "isnothing(range) ? C_NULL : Ref(range)")]
        case "value":
            return [(TYPES[p.type], p.name)]
        case "text":
            return [("Cstring", p.name)]
        case _:
            return [("Ptr{Cvoid}", f"something({p.name}, C_NULL)" if function.may_omit(p) else p.name)]


def _function(function: Function) -> str:
    name, results = function.name + ("!" if function.having("output") else ""), function.having("result")
    passed = [pair for p in function.parameters for pair in _passed(function, p)]
    types = ", ".join(kind for kind, _ in passed) + ("," if len(passed) == 1 else "")
    arguments = ", ".join(expression for _, expression in passed)
    call = f"ccall((:slsht_{function.name}, library), {RETURNS[function.returns]},"
    call += f"\n        ({types}),\n        {arguments})" if passed else " ())"
    declarations = ", ".join(_declaration(function, p) for p in function.parameters if p.role != "result")
    lines = ['"""', *function.doc, '"""', f"function {name}({declarations})"]
    lines += [
        f"    {p.name} = something({p.name}, {TYPES[p.type]}[])"
        for p in filter(function.may_be_empty, function.parameters)
    ]
    for array, form in forms(function).items():
        if form.check:
            lines.append(
                f'    {form.check}("Slsht.{name}: {array}", size({array}), {form.arguments_with("length({}) ÷ 2")})'
            )
    if function.name.startswith("admittance"):
        arrays = ", ".join(f"size({p.name})" for p in function.having("input") if p.name != "bands")
        lines.append(f'    check_alike("Slsht.{name}", {arrays})')
    lines += [f"    {p.name} = Ref{{{TYPES[p.type]}}}()" for p in results]
    if function.returns == "text":
        return "\n".join([*lines, f"    return unsafe_string({call})", "end", ""])
    lines.append(f"    check({call})" if function.returns == "status" else f"    {call}")
    values = ", ".join(f"{p.name}[]" for p in results) or "nothing"
    if function.returns == "void":
        lines.append(f"    {function.parameters[0].name}.pointer = C_NULL")
    elif results and results[0].type in HANDLES:
        kept = "callback_of(context)" if function.parameters[0].name == "context" else "nothing"
        kept = "plan.callback" if function.derives_plan() else kept
        values = f"finalizer({results[0].type}_free, {results[0].type.title()}({values}, {kept}))"
    return "\n".join([*lines, f"    return {values}", "end", ""])


def render(header: Header) -> str:
    constants = "".join(f"const {name} = Int32({value})\n" for name, value in header.constants.items())
    return "\n".join([f"# {NOTICE}\n", constants, *map(_function, header.functions)])
