"""What was released stays, and every language has all of it under the same names."""

import inspect
import re

import pytest

import slsht
from bindings import header, outputs
from oracle import ROOT
from toolchain import LIBRARY, WARNINGS, assert_quickstart, build, run

NOW, RELEASES = header.parse(), sorted((ROOT / "tests/frozen").iterdir())
HEADER = (ROOT / "include/slsht.h").read_text()
JULIA_TYPES = {
    "int32_t": "Int32",
    "int64_t": "Int64",
    "float": "Float32",
    "double": "Float64",
    "slsht_complex": "ComplexF64",
    "slsht_range": "Range",
}


def exported(library, *options):
    return {
        line.split()[-1] for line in run("nm", "--defined-only", *options, library).stdout.splitlines() if " " in line
    }


def test_the_library_exports_the_header_and_nothing_else():
    assert exported(LIBRARY, "-D") == {f"slsht_{function.name}" for function in NOW.functions}


def test_the_header_has_headings_and_short_lines_and_names_each_buffer():
    assert max(map(len, HEADER.splitlines())) <= 120 and HEADER.count("\n// ==== ") >= 10
    for function in NOW.functions:
        words = set(re.findall(r"\w+", " ".join(function.doc)))
        assert function.doc and {p.name for p in function.having("input", "output")} <= words, function.name


@pytest.mark.parametrize("frozen", RELEASES, ids=lambda path: path.name)
def test_a_released_header_still_holds(frozen):
    then, signatures = header.parse(frozen / "slsht.h"), {f.name: (f.returns, f.parameters) for f in NOW.functions}
    assert len(then.functions) > 70 and all(signatures[f.name] == (f.returns, f.parameters) for f in then.functions)
    for name, value in then.constants.items():
        if name.startswith("MAX_") and name.endswith("_LMAX"):
            assert NOW.constants[name] >= value
        elif not name.startswith("VERSION_"):
            assert NOW.constants[name] == value


@pytest.mark.parametrize("frozen", RELEASES, ids=lambda path: path.name)
def test_a_client_of_a_released_header_runs(tmp_path, frozen):
    output = run(build(frozen / "client.c", tmp_path, include=frozen)).stdout
    if frozen.name == "1.0":
        assert_quickstart(output)
    else:
        assert output == "done\n"


@pytest.mark.parametrize("frozen", RELEASES, ids=lambda path: path.name)
def test_released_prototypes_are_compatible_with_todays(tmp_path, frozen):
    prototypes = re.findall(r"^[a-z].*slsht_\w+\([a-z][^;]*\);$", (frozen / "slsht.h").read_text(), re.M)
    layout = "typedef char same[sizeof(slsht_range) == 16 && offsetof(slsht_range, m_min) == 8 ? 1 : -1];"
    (tmp_path / "both.c").write_text("\n".join(["#include <stddef.h>", "#include <slsht.h>", *prototypes, layout, ""]))
    assert run("cc", "-std=c99", *WARNINGS, f"-I{ROOT}/include", "-fsyntax-only", tmp_path / "both.c").stderr == ""


@pytest.mark.parametrize("name", outputs.render())
def test_a_generated_binding_is_current(name):
    assert (ROOT / name).read_text() == outputs.render()[name], "run `make generate`"


def test_python_has_every_function_under_its_name():
    # Constructors, finalizers, exceptions, warnings and an array's own type stand for these.
    implicit = re.compile(r".*_(new|free)|.*last_error|.*warnings|context_set_.*|.*_float")
    plan = slsht.Plan(0, [1])
    owners = {
        "context": slsht.Context,
        "grid": slsht.Grid,
        "plan": plan,
        "range": slsht.Range,
        "samples": slsht.Samples,
        "survey": slsht.Survey,
        "estimate": slsht.Estimator,
        "estimator": slsht.Estimator,
        "filterbank": slsht.Filterbank,
    }
    # What is found along with an estimate is an option of it, or a method of its estimator.
    options = inspect.signature(slsht.Estimator.estimate).parameters
    for name in (function.name for function in NOW.functions if not implicit.fullmatch(function.name)):
        kind, _, rest = name.partition("_")
        assert (
            hasattr(slsht, name)
            or hasattr(plan, name)
            or hasattr(owners[kind], rest)
            or hasattr(owners[kind], f"__{rest}__")
            or (kind == "estimate" and rest in options)
        ), name


def julia_types(declaration):
    """What a C parameter may be in a ccall. It is read apart from the generator."""
    base, stars = re.fullmatch(r"(?:const )?(?:struct )?(\w+) (\**)\w+", declaration).groups()
    if base in JULIA_TYPES:
        return {f"Ptr{{{JULIA_TYPES[base]}}}", f"Ref{{{JULIA_TYPES[base]}}}"} if stars else {JULIA_TYPES[base]}
    return {"Cstring" if base == "char" else "Ref{Ptr{Cvoid}}" if stars == "**" else "Ptr{Cvoid}"}


def test_every_call_from_julia_has_the_headers_types_and_arity():
    text = "".join(path.read_text() for path in (ROOT / "julia/src").glob("*.jl"))
    calls = {
        name: (re.findall(r"::([\w{}]+)", arguments), result or "Int32")
        for name, arguments, result in re.findall(
            r"@(?:checked|library) (slsht_\w+)\(((?:\n        .*)+\n    |.*?)\)(?:::(\w+))?", text
        )
    }
    declared = re.findall(r"^([a-z][\w ]*?[ *])(slsht_\w+)\((.*)\);", HEADER.replace(",\n    ", ", "), re.M)
    assert set(calls) == {name for _, name, _ in declared}
    for returns, name, parameters in declared:
        types, result = calls[name]
        assert result == {"slsht_status ": "Int32", "void ": "Cvoid", "const char *": "Cstring"}[returns], name
        for kind, parameter in zip(types, [] if parameters == "void" else parameters.split(", "), strict=True):
            assert kind in julia_types(parameter), name


def test_julia_checks_each_shape_that_fortran_checks():
    fortran = set(
        re.findall(
            r'(check_(?!not_freed)\w+)\(\s*(?:&\s*)?"slsht_(\w+): (\w+)"', (ROOT / "include/slsht.f90").read_text()
        )
    )
    julia = set(re.findall(r'(check_\w+)\("Slsht\.(\w+)!?: (\w+)"', (ROOT / "julia/src/abi.jl").read_text()))
    assert ("check_map", "sphere_analyze_real", "map") in julia and julia == fortran
    defined = (ROOT / "julia/src/shapes.jl").read_text()
    assert all(f"{check}(name::String, found::Dims" in defined for check, *_ in julia)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["cpp", "f90"])
@pytest.mark.parametrize("name", ["wrappers", "methods", "from_maps", "filterbank"])
def test_the_wrappers(tmp_path, name, suffix):
    source = f"{name}.{suffix}"
    # Every other program is C++17. This one also tries std::span.
    standard = ["-std=c++20"] if source == "methods.cpp" else []
    done = run(build(f"tests/programs/{source}", tmp_path, *standard), tmp_path / "table.txt")
    assert (done.stdout.strip(), done.stderr) == ("done", "")
