"""The Fortran module: private `bind(c)` interfaces, under wrappers that take assumed-shape arrays."""

import re
import textwrap

from .header import HANDLES, Function, Header, Parameter, fill
from .shapes import forms, variants

TYPES = {
    "int32": "integer(c_int32_t)",
    "int64": "integer(c_int64_t)",
    "float": "real(c_float)",
    "double": "real(c_double)",
    "complex": "complex(c_double_complex)",
    "range": "type(slsht_range)",
} | {name: f"type(slsht_{name})" for name in HANDLES}

# What a handle notes for itself once a call has succeeded. templates/fortran/types.f90 says what each note is for.
NOTES = {
    "context_new": "out%never_default = .false.",
    "context_set_healpix_iterations": "context%never_default = .true.",
    "context_set_tolerance": "context%never_default = .true.",
    "samples_from_sphere": "out%extents = map_extents(sampling, resolution)",
    "samples_from_healpix": "out%extents = [size(pixels, kind=c_int64_t), 1_c_int64_t]",
    "samples_from_axes": "out%extents = [size(longitudes), size(colatitudes)]",
    "samples_from_points": "out%extents = [size(longitudes, kind=c_int64_t), 1_c_int64_t]",
    "survey_new": "call note_samples(out, samples)",
    "survey_add_field": "call note_spin(survey, spin)",
    "survey_add_template": "survey%templates(field + 1) = survey%templates(field + 1) + 1",
    "filterbank_new": "call forget_bank_names(out)",
    "estimator_new": "call forget_names(out)",
} | {f"estimator_from_{what}{kind}": "call forget_names(out)" for what in ("maps", "plan") for kind in ("", "_float")}

# The kinds that maps come in, with the suffix of the calls that take each, and their ranks.
MAP_KINDS = {"double": "", "float": "_float"}
MAP_RANKS = (1, 2, 3)
# The extents of a filter bank's gains of each rank, as (place, sector, band, pair).
GAINS = {2: "[1, shape(gains), 1]", 3: "[shape(gains), 1]", 4: "shape(gains)"}


def _block(lines: list[str], indent: int) -> str:
    """Indents the lines, and continues those that are too long."""
    wrapped = (textwrap.wrap(" " * indent + line, 116, subsequent_indent=" " * (indent + 6)) for line in lines)
    return "".join(" &\n".join(parts) + "\n" for parts in wrapped)


def _c_declarations(p: Parameter) -> list[str]:
    match p.role:
        case "input" | "output":
            intent = "in" if p.role == "input" else "inout"
            return [f"{TYPES[p.type]}, intent({intent}) :: {p.name}(*)", f"{TYPES['int64']}, value :: {p.name}_len"]
        case "result":
            return [f"{'type(c_ptr)' if p.type in HANDLES else TYPES[p.type]}, intent(inout) :: {p.name}"]
        case "value":
            return [f"{TYPES[p.type]}, value :: {p.name}"]
        case "text":
            return [f"character(kind=c_char), intent(in) :: {p.name}(*)"]
        case _:
            return [f"type({'c_funptr' if p.role == 'callback' else 'c_ptr'}), value :: {p.name}"]


def _interface(function: Function) -> str:
    declarations = [line for p in function.parameters for line in _c_declarations(p)]
    names = ", ".join(line.split(":: ")[1].removesuffix("(*)") for line in declarations)
    start = {"status": f"{TYPES['int32']} function", "text": "type(c_ptr) function", "void": "subroutine"}[
        function.returns
    ]
    head = f'{start} c_{function.name}({names}) bind(c, name="slsht_{function.name}")'
    return _block([head, "  import", *(f"  {line}" for line in declarations), f"end {start.split()[-1]}"], 4)


def _declaration(function: Function, p: Parameter, rank: int) -> str:
    if p.role == "callback":
        return "procedure(slsht_progress), optional :: callback"
    kind = {"text": "character(*)", "data": "type(c_ptr)"}.get(p.role) or TYPES[p.type]
    intent = "inout" if p.role in ("output", "result", "owner") else "in"
    extra = (", optional" if function.may_omit(p) or p.role == "data" else "") + (
        ", target" if p.role == "range" else ""
    )
    if function.may_be_empty(p):
        extra = ", optional, target"
    shape = f"({','.join(':' * rank)})" if p.role in ("input", "output") else ""
    return f"{kind}, intent({intent}){extra} :: {p.name}{shape}"


def _argument(function: Function, p: Parameter) -> str:
    if function.may_omit(p) or p.role in ("callback", "data"):
        return f"{p.type if p.role == 'handle' else p.name}_or_null({p.name})"
    if p.role in ("input", "output"):
        name = f"given_{p.name}" if function.may_be_empty(p) else p.name
        return f"{name}, size({name}, kind=c_int64_t)"
    if p.role == "text":
        return f"trim({p.name})//c_null_char"
    return f"{p.name}%pointer" if p.type in HANDLES else p.name


def _stand_ins(function: Function, ranks: dict[str, int]) -> list[str]:
    """Points `given_name` at each optional array or, if that is absent, at an empty one."""
    declarations, statements = [], []
    for p in filter(function.may_be_empty, function.parameters):
        rank = ranks.get(p.name, 1)
        declarations.append(f"{TYPES[p.type]}, target :: no_{p.name}({','.join('0' * rank)})")
        declarations.append(f"{TYPES[p.type]}, pointer :: given_{p.name}({','.join(':' * rank)})")
        statements += [f"given_{p.name} => no_{p.name}", f"if (present({p.name})) given_{p.name} => {p.name}"]
    return declarations + statements


def _checks(function: Function, ranks: dict[str, int]) -> list[str]:
    """Refuses a handle that has been freed where NULL would be taken for a default, and an array of the wrong shape."""
    checks = []
    for p in function.parameters:
        label = f'"slsht_{function.name}: {p.name}"'
        if p.role == "handle" and function.may_omit(p):
            check = f"check_not_freed({label}, {p.name}%pointer, {p.name}%never_default)"
        elif (form := forms(function).get(p.name)) and form.check and ranks[p.name] > 1:
            # `ubound` gives the shape, and is not hidden by an argument called `shape`.
            check = f"{form.check}({label}, ubound({p.name}, kind=c_int64_t), {form.arguments_with('size({})/2')})"
        else:
            continue
        condition = f"if (present({p.name})) " if function.may_omit(p) or function.may_be_empty(p) else ""
        checks += [f"{condition}status = {check}", "if (status /= SLSHT_OK) return"]
    return ["status = SLSHT_OK", *checks] if checks and checks[0].startswith("if") else checks


def _wrapper(function: Function, name: str, ranks: dict[str, int]) -> str:
    head = f"{name}({', '.join(p.name for p in function.parameters)})"
    body = [_declaration(function, p, ranks.get(p.name, 1)) for p in function.parameters]
    call = f"c_{function.name}({', '.join(_argument(function, p) for p in function.parameters)})"
    if function.returns == "void" and not function.frees():
        head, body = f"subroutine {head}", [f"call {call}"]
    elif function.returns == "void":
        head, handle = f"subroutine {head}", function.parameters[0].name
        body += ["if (c_associated(grid%pointer)) grid%never_default = .true."] if handle == "grid" else []
        body += [f"call {call}", f"{handle}%pointer = c_null_ptr"]
    elif function.returns == "text":
        head, body = (
            f"function {head} result(text)",
            ["character(:), allocatable :: text", f"call copy_text({call}, text)"],
        )
    else:
        head = f"function {head} result(status)"
        body.append(f"{TYPES['int32']} :: status")
        body += _stand_ins(function, ranks)
        body += _checks(function, ranks)
        body.append(f"status = {call}")
        body += [f"if (status == SLSHT_OK) {NOTES[function.name]}"] if function.name in NOTES else []
    return _block([head, *(f"  {line}" for line in body), f"end {head.split()[0]}"], 2)


def _axes(rank: int) -> str:
    return ", ".join(":" * rank)


def _generic_on_maps(name: str, stem: str) -> str:
    """What `@generic name stem@` stands for in a type: one method for the procedures of templates/fortran/maps.f90."""
    specifics = ", ".join(f"{stem}_{kind}_{rank}" for kind in MAP_KINDS for rank in MAP_RANKS)
    return _block([f"procedure, private :: {specifics}", f"generic :: {name} => {specifics}"], 4)


def _on_samples(kind: str, rank: int, weights_rank: int) -> str:
    # Maps of rank 2 have weights of either rank, and Fortran can choose by those only if one of them is required.
    is_required = rank == weights_rank == 2
    return fill(
        "fortran/on_samples.f90",
        kind=kind,
        rank=str(rank),
        axes=_axes(rank),
        weights_rank=str(weights_rank),
        weights_axes=_axes(weights_rank),
        optional="" if is_required else ", optional",
        has_weights=".true." if is_required else "present(weights)",
    )


def _methods_on_maps() -> str:
    """The methods that are written once, and come in each kind and rank."""
    methods = []
    for kind, suffix in MAP_KINDS.items():
        for rank in MAP_RANKS:
            maps = {"kind": kind, "rank": str(rank), "axes": _axes(rank)}
            methods.append(fill("fortran/maps.f90", suffix=suffix, **maps))
            methods += [
                fill("fortran/apply.f90", gains_rank=str(axes), gains_axes=_axes(axes), extents=extents, **maps)
                for axes, extents in GAINS.items()
            ]
        methods += [_on_samples(kind, *ranks) for ranks in ((1, 1), (2, 1), (2, 2), (3, 2))]
    methods += [
        fill("fortran/masks.f90", rank="1", axes=":", extents="product(samples%extents)"),
        fill("fortran/masks.f90", rank="2", axes=":, :", extents="samples%extents(1), samples%extents(2)"),
    ]
    return "\n".join(methods)


def render(header: Header) -> str:
    constants = [
        f"{TYPES['int32']}, parameter, public :: SLSHT_{name} = {value}" for name, value in header.constants.items()
    ]
    generics, wrappers = [], []
    for function in header.functions:
        every = variants(function)
        names = [f"slsht_{function.name}"] if len(every) == 1 else [f"{function.name}_{at}" for at in range(len(every))]
        generics.append(f"public :: slsht_{function.name}")
        if len(every) > 1:
            generics += [f"interface slsht_{function.name}", f"  module procedure {', '.join(names)}", "end interface"]
        comment = "".join(f"  ! {line}".rstrip() + "\n" for line in function.doc)
        wrappers.append(comment + "\n".join(_wrapper(function, *form) for form in zip(names, every, strict=True)))
    interfaces = "".join(map(_interface, header.functions))
    parts = {"constants": _block(constants, 2), "generics": _block(generics, 2), "interfaces": interfaces}
    module = fill("fortran/slsht.f90", wrappers="\n".join(wrappers), maps=_methods_on_maps(), **parts)
    return re.sub(r" *@generic (\w+) (\w+)@\n", lambda found: _generic_on_maps(found[1], found[2]), module)
