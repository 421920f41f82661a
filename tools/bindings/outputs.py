"""Every generated file."""

from . import cpp, fortran, header, julia, python


def render() -> dict[str, str]:
    parsed = header.parse()
    return {
        "include/slsht.f90": fortran.render(parsed),
        "include/slsht.hpp": cpp.render(parsed),
        "julia/src/abi.jl": julia.render(parsed),
        "python/slsht/_library/abi.py": python.signatures(parsed),
        "python/slsht/_library/constants.py": python.constants(parsed),
    }
