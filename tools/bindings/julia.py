"""The Julia calls: each function under its C name, with `!` if it writes to an array."""

import re

from .header import HANDLES, NOTICE, Function, Header, Parameter
from .shapes import forms

TYPES = {"int32": "Int32", "int64": "Int64", "float": "Float32", "double": "Float64"}
TYPES |= {"complex": "ComplexF64", "range": "Range"}
TYPES |= dict.fromkeys(HANDLES, "Ptr{Cvoid}")
# What a call's docstring adds to the header's comment.
REMARKS = {"warnings": ("", "This package logs them and clears the list after every call, so here it is empty.")}


def _name(function: Function) -> str:
    return function.name + ("!" if function.having("output") else "")


def _docstring(signature: str, doc: tuple[str, ...], header: Header) -> list[str]:
    """The header's comment, with Julia's names, and with an argument's line as an item of a list."""
    names = {f"slsht_{function.name}": _name(function) for function in header.functions}

    def as_code(found: re.Match[str]) -> str:
        return found[0] if found[0][0] == "`" else f"`{names.get(found[0], found[0].removeprefix('SLSHT_'))}`"

    lines = [re.sub(r"`[^`]*`|\b\w+_\w+", as_code, line).replace("\\", "\\\\").replace("$", "\\$") for line in doc]
    lines = [
        re.sub(r"^(\w+|`\w+`)(, (\w+|`\w+`))*: ", r"- \g<0>", line) if "" in doc[:at] else line
        for at, line in enumerate(lines)
    ]
    return ['"""', f"    {signature}", "", *lines, '"""']


def _declaration(function: Function, p: Parameter) -> str:
    if p.role in ("input", "output"):
        kind = "AbstractArray" if p.role == "input" else f"StridedArray{{{TYPES[p.type]}}}"
    elif p.role in ("handle", "owner", "range"):
        kind = p.type.title()
    else:
        kind = {"char": "AbstractString", "double": "Real"}.get(p.type, "Integer")
    optional = function.may_omit(p) or function.may_be_empty(p)
    return f"{p.name}::Union{{{kind},Nothing}}" if optional else f"{p.name}::{kind}"


def _arguments(function: Function, p: Parameter) -> list[str]:
    """The typed C arguments that a parameter stands for."""
    match p.role:
        case "input":
            return [f"dense({TYPES[p.type]}, {p.name})::Ptr{{{TYPES[p.type]}}}", f"length_of({p.name})::Int64"]
        case "output":
            buffer = f'writable("Slsht.{_name(function)}: {p.name}", {p.name})'
            return [f"{buffer}::Ptr{{{TYPES[p.type]}}}", f"length_of({p.name})::Int64"]
        case "result":
            return [f"{p.name}::Ref{{{TYPES[p.type]}}}"]
        case "range":
            return ["(isnothing(range) ? C_NULL : Ref(range))::Ptr{Range}"]
        case "text":
            return [f"{p.name}::Cstring"]
        case "handle" if function.may_omit(p) and p.type != "context":
            return [f"something({p.name}, C_NULL)::Ptr{{Cvoid}}"]
        case _:
            return [f"{p.name}::{TYPES[p.type]}"]


def _shape_checks(function: Function) -> list[str]:
    name = f"Slsht.{_name(function)}"
    lines = [
        f'{form.check}("{name}: {array}", size_of({array}), {form.arguments_with("length({}) ÷ 2")})'
        for array, form in forms(function).items()
        if form.check
    ]
    if function.name.startswith("admittance"):
        arrays = ", ".join(f"size({p.name})" for p in function.having("input") if p.name != "bands")
        lines.append(f'check_alike("{name}", {arrays})')
    return lines


def _returned(function: Function) -> str:
    results = function.having("result")
    values = ", ".join(f"{p.name}[]" for p in results) or "nothing"
    if not results or results[0].type not in HANDLES:
        return values
    kind, first = results[0].type, function.parameters[0].name
    kept = f"{first}.callback" if first == "context" or function.derives_plan() else "nothing"
    handle = f"owned({kind}_free, {kind.title()}({values}, {kept}))"
    return f"watch!({handle}, nothing)" if kind == "context" else handle


def _body(function: Function, call: str) -> list[str]:
    if function.returns == "text":
        return [f"return unsafe_string(@library slsht_{function.name}()::Cstring)"]
    if not function.parameters:
        return [f"@library slsht_{function.name}()::Cvoid", "return nothing"]
    first = function.parameters[0].name
    if function.frees():
        return [
            f"pointer, {first}.pointer = {first}.pointer, C_NULL",
            f"@library slsht_{function.name}(pointer::Ptr{{Cvoid}})::Cvoid",
            "return nothing",
        ]
    lines = []
    if first == "context" and function.may_omit(function.parameters[0]):
        lines.append(f"isnothing(context) && return with_default_context(context -> {call})")
    lines += _shape_checks(function)
    lines += [f"{p.name} = Ref{{{TYPES[p.type]}}}()" for p in function.having("result")]
    arguments = [f"    {', '.join(_arguments(function, p))}," for p in function.parameters]
    return [*lines, f"@checked slsht_{function.name}(", *arguments, ")", f"return {_returned(function)}"]


def _function(function: Function, header: Header) -> str:
    given = [p for p in function.parameters if p.role != "result"]
    call = f"{_name(function)}({', '.join(p.name for p in given)})"
    results = ", ".join(p.type.title() if p.type in HANDLES else p.name for p in function.having("result"))
    head = f"function {_name(function)}({', '.join(_declaration(function, p) for p in given)})"
    doc = function.doc + REMARKS.get(function.name, ())
    docstring = _docstring(f"{call} -> {results}" if results else call, doc, header)
    return "\n".join([*docstring, head, *(f"    {line}" for line in _body(function, call)), "end", ""])


def render(header: Header) -> str:
    constants = [
        "\n".join([*_docstring(name, header.constant_docs[name], header), f"const {name} = Int32({value})", ""])
        for name, value in header.constants.items()
    ]
    # progress.jl has the call that takes a callback.
    functions = [_function(function, header) for function in header.functions if not function.having("callback")]
    return "\n".join([f"# {NOTICE}\n", *constants, *functions])
