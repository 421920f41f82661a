"""The arrays that may have axes in Fortran and Julia, and how each one's shape is checked.

Fortran 2008 has no assumed rank, so each rank there is a procedure of its own.
"""

from typing import NamedTuple

from .header import Function


class Form(NamedTuple):
    """`check` names a function that both languages have. It takes the array's name, its shape and the `arguments`."""

    ranks: tuple[int, ...]
    check: str = ""
    arguments: str = ""


ROTATIONS = Form((2, 4), "check_grid", "plan, 3")
PLACES = Form((2, 3), "check_grid", "plan, 2")
MAP = Form((2,), "check_map", "sampling, resolution")


def _coefficients(lmax: str) -> Form:
    return Form((2,), "check_coefficients", lmax)


def forms(function: Function) -> dict[str, Form]:
    """The arrays of a function that may have a higher rank. In Fortran they all change rank together."""
    names = {p.name for p in function.parameters}
    table = {
        "windows": _coefficients("lmax" if "lmax" in names else "window_lmax"),
        "euler": Form((2,), "check_rows", "3"),
        "alm": Form((2, 3), "check_alm", "layout, lmax, mmax"),
        "cilm": Form((3,), "check_cilm", "layout, lmax"),
    } | dict.fromkeys(("map", "mask", "colatitudes", "longitudes"), MAP)
    if function.name == "admittance":
        table = dict.fromkeys(names, Form((2, 4)))
    elif function.name == "modulate":
        table["out"] = _coefficients("window_lmax")
    elif function.name == "forward_reference":
        table["out"] = Form((2, 4), "check_standard", "window_lmax")
    elif "plan" in names:
        table = dict.fromkeys(("distribution", "power", "cross", "signal_power", "other_power"), ROTATIONS)
        table |= {"weights" if function.name == "filter" else "out": PLACES if function.name == "steer" else ROTATIONS}
        table |= {"angle": PLACES, "strength": PLACES}
    return {p.name: table[p.name] for p in function.having("input", "output") if p.name in table}


def variants(function: Function) -> list[dict[str, int]]:
    """The rank of each of `forms` in each Fortran procedure."""
    table = forms(function)
    count = max((len(form.ranks) for form in table.values()), default=0)
    together = [{name: (1, *form.ranks)[at] for name, form in table.items()} for at in range(count + 1)]
    # A mask's rank says nothing of how many windows are wanted.
    if {"mask", "windows"} <= table.keys():
        together += [{"mask": 1, "windows": 2}, {"mask": 2, "windows": 1}]
    return together
