"""The tables from which the Python package calls the library."""

from .header import NOTICE, Header


def constants(header: Header) -> str:
    lines = [f'"""{NOTICE}"""', "", "import typing as _typing", ""]
    return "\n".join(lines + [f"{name}: _typing.Final = {value}" for name, value in header.constants.items()]) + "\n"


def signatures(header: Header) -> str:
    lines = [f'"""{NOTICE}"""', "", "# Each function's result, and its parameters as name:role:type."]
    lines.append("SIGNATURES: dict[str, tuple[str, str]] = {")
    for function in header.functions:
        parameters = " ".join(f"{p.name}:{p.role}:{p.type}" for p in function.parameters)
        lines.append(f'    "{function.name}": ("{function.returns}", "{parameters}"),')
    return "\n".join([*lines, "}"]) + "\n"
