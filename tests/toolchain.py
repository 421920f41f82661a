"""Compiling and running programs, with warnings as errors."""

import atexit
import functools
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from oracle import ROOT

LIBRARY = Path(os.environ["SLSHT_LIBRARY"])
LINK = [f"-L{LIBRARY.parent}", f"-Wl,-rpath,{LIBRARY.parent}", "-lslsht", "-lm"]
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
COMPILERS = {
    ".c": ("cc", "mpicc", "-std=c99"),
    ".cpp": ("c++", "mpicxx", "-std=c++17"),
    ".f90": ("gfortran", "mpifort", "-std=f2008"),
    ".f": ("gfortran", "mpifort", "-std=f2008"),
}
FORTRAN_CHECKS = ["-ffpe-trap=invalid,zero,overflow", "-fcheck=bounds,pointer"]


def need(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"needs {tool}; `make setup` names the package")


def run(*command, check=True, env=None, timeout=600, **options):
    need(str(command[0]))
    # A make above this one must not pass its settings down.
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))} | (
        env or {}
    )
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=environment, timeout=timeout, **options
    )
    assert not check or done.returncode == 0, (
        f"{command} gave {done.returncode}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    )
    return done


def julia(code, *options, package=ROOT / "julia", env=None, cwd=ROOT):
    """Runs code beside the package. What Julia compiles is kept in build/, and compiling little is the faster here."""
    fetched = ROOT / "build/julia/bin/julia"
    # The last colon keeps Julia's own compiled libraries on the path.
    paths = {"JULIA_DEPOT_PATH": f"{ROOT}/build/julia-depot:", "JULIA_LOAD_PATH": f"{package}:@stdlib"}
    command = [fetched if fetched.exists() else "julia", "--startup-file=no", "-O0", *options, "-e", code]
    return run(*command, env=paths | (env or {}), cwd=cwd)


def package_flags(*arguments, **options):
    found = run("pkg-config", *arguments, check=False, **options)
    if found.returncode:
        pytest.skip(f"needs {arguments[-1]}; `make setup` names the package")
    return shlex.split(found.stdout)


@functools.cache
def fortran_module(compiler, include):
    """The flags that use the module, which is slow to compile and so is compiled once in each process."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    run(compiler, COMPILERS[".f90"][2], *WARNINGS, *FORTRAN_CHECKS, "-c", include / "slsht.f90", cwd=folder)
    return *FORTRAN_CHECKS, f"-I{folder}", folder / "slsht.o"


def build(source, folder, *flags, mpi=False, include=ROOT / "include", link=LINK):
    source, program = ROOT / source, folder / "program"
    plain, parallel, standard = COMPILERS[source.suffix]
    compiler = parallel if mpi else plain
    module = fortran_module(compiler, include) if plain == "gfortran" else []
    run(
        compiler,
        standard,
        *WARNINGS,
        f"-I{include}",
        *module,
        source,
        *link,
        *flags,
        "-o",
        program,
        cwd=folder,
    )
    return program


def assert_quickstart(output):
    """The concentration is that of an independent quadrature, in test_examples."""
    words = output.replace(",", "").split()
    assert words[:3] == ["concentration", "0.9895", "error"] and float(words[3]) < 1e-12
