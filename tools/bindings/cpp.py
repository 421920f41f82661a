"""The C++ header: each function under its C name, with results returned and failures thrown."""

import textwrap

from .header import HANDLES, Function, Header, Parameter, fill

TYPES = {"int32": "std::int32_t", "int64": "std::int64_t", "float": "float", "double": "double"}
TYPES |= {"complex": "Complex", "range": "Range"}
TYPES |= {name: name.title() for name in HANDLES}

# The constants from this one up are flags, which are added to a sampling.
FIRST_FLAG = 256


def _declaration(p: Parameter) -> str:
    forms = {
        "value": "{} ",
        "input": "Span<const {}> ",
        "output": "Span<{}> ",
        "handle": "const {} &",
        "owner": "{} &",
        "range": "const std::optional<Range> &",
        "text": "const std::string &",
    }
    return forms[p.role].format(TYPES.get(p.type)) + p.name


def _argument(p: Parameter) -> str:
    buffer = "{0}.data(), {0}.size()"
    forms = {"input": buffer, "output": buffer, "result": "&{}", "range": "{0} ? &*{0} : nullptr", "text": "{}.c_str()"}
    forms |= dict.fromkeys(("handle", "owner"), 'detail::live({0}, "{0}")')
    return forms.get(p.role, "{}").format(p.name)


def _wrapped(line: str, indent: str) -> list[str]:
    return textwrap.wrap(line.replace(", ", ",\0").replace(" ", "\1").replace("\0", " "), 120, subsequent_indent=indent)


def _function(function: Function) -> str:
    name, results = function.name, function.having("result")
    if function.returns == "text":
        return f"inline std::string {name}() {{ return slsht_{name}(); }}\n"
    if function.returns == "void":
        return f"inline void {name}() {{ slsht_{name}(); }}\n"
    types = [TYPES[p.type] for p in results]
    returns = "void" if not types else types[0] if len(types) == 1 else f"std::tuple<{', '.join(types)}>"
    declarations = ", ".join(_declaration(p) for p in function.parameters if p.role != "result")
    lines = _wrapped(f"inline {returns} {name}({declarations}) {{", "    ")
    for p in results:
        lines.append(f"  slsht_{p.type} *{p.name}{{}};" if p.type in HANDLES else f"  {TYPES[p.type]} {p.name}{{}};")
    lines += _wrapped(f"  detail::check(slsht_{name}({', '.join(map(_argument, function.parameters))}));", "      ")
    values = ", ".join(p.name for p in results)
    if results and results[0].type in HANDLES:
        kept = ", detail::Access::callback(context)" if function.parameters[0].name == "context" else ""
        kept = ", detail::Access::callback(plan)" if function.derives_plan() else kept
        lines.append(f"  return {returns}({values}{kept});")
    elif results:
        lines.append(f"  return {values if len(results) == 1 else '{' + values + '}'};")
    return "\n".join([*lines, "}", ""]).replace("\1", " ")


def _comment(doc: tuple[str, ...], indent: str = "") -> str:
    return "".join(f"{indent}/// {line}".rstrip() + "\n" for line in doc)


def _choice(name: str, prefix: str, header: Header, *, flags: bool = False) -> str:
    """An `enum class` of the constants that start with a prefix."""
    text, last_doc = f"enum class {name} : std::int32_t {{\n", None
    for constant, value in header.constants.items():
        if constant.startswith(prefix) and (value >= FIRST_FLAG) == flags:
            doc = header.constant_docs[constant]
            member = constant.removeprefix(prefix).lower().replace("4pi", "four_pi")
            text += f"{_comment(doc if doc != last_doc else (), '  ')}  {member} = SLSHT_{constant},\n"
            last_doc = doc
    return text + "};\n"


def render(header: Header) -> str:
    choices = [
        _choice("SphereSampling", "SPHERE_", header),
        _choice("SphereFlag", "SPHERE_", header, flags=True),
        _choice("HarmonicNormalization", "NORMALIZATION_", header),
        _choice("HarmonicPhase", "PHASE_", header),
    ]
    # Destructors stand for the `_free` calls, and the template has the one that takes a callback.
    functions = [
        _comment(function.doc) + _function(function)
        for function in header.functions
        if not function.frees() and not function.having("callback")
    ]
    return fill("cpp/slsht.hpp", choices="\n".join(choices), functions="\n".join(functions))
