"""The arrays that may have axes in Fortran and Julia, and how each one's shape is checked.

Fortran 2008 has no assumed rank, so each rank there is a procedure of its own.
"""

from collections import ChainMap
from itertools import product
from typing import NamedTuple

from .header import Function


class Form(NamedTuple):
    """`check` names a function that both languages have. It takes the array's name, its shape and the `arguments`."""

    ranks: tuple[int, ...]
    check: str = ""
    arguments: str = ""

    def arguments_with(self, half_length: str) -> str:
        """`half_length` is a language's way to count the pairs in an array, which stands as `{}`."""
        return self.arguments.replace("band_count", half_length.format("bands"))


ROTATIONS = Form((2, 4), "check_grid", "plan, 3")
PLACES = Form((2, 3), "check_grid", "plan, 2")
MAP = Form((2,), "check_map", "sampling, resolution")


PAIRS = Form((2,), "check_rows", "2")
SELECTED = {"signals": Form((2,), "check_signals", "plan"), "pairs": PAIRS, "bands": PAIRS}
BY_BAND = Form((3,), "check_spectra", "plan, band_count")
COUPLING = Form((2,), "check_degrees", "plan")
# A column for each signal. The maps of samples on axes may also be (column, row, signal).
MAPS = Form((2, 3))
SHAPES = Form((2,), "check_degrees", "plan")
MODEL = Form((3,))
ESTIMATES = Form((3,))
DIRECTED = dict.fromkeys(("out", "errors", "quadrupoles", "chance"), ESTIMATES)
SECTOR_SPECTRA = [{"maps": MAPS}, {"pairs": PAIRS}, {"out": Form((4,)), "modes": Form((3,))}]
FILTERED = [{"maps": MAPS, "out": MAPS}, {"pairs": PAIRS}, {"gains": Form((4,))}]
ON_AXES = Form((2,))
# In these calls each group of arrays has a rank of its own. Bands and pairs that are optional stay flat lists.
GROUPS = {
    "spectra": [SELECTED, {"out": BY_BAND, "errors": BY_BAND}],
    "bandpowers": [SELECTED, {"out": BY_BAND}],
    "anisotropy": [{"bands": PAIRS}, dict.fromkeys(("angle", "strength", "chance"), ROTATIONS)],
    "rose": [{"bands": PAIRS}, {"out": Form((3,), "check_spectra", "plan, sectors")}],
    "coupling": [{"same": COUPLING, "exchanged": COUPLING}],
    "admittance_error": [
        {"bands": PAIRS},
        dict.fromkeys(("correlation", "signal_power", "other_power", "out"), Form((2, 4))),
    ],
    "fit_shapes": [{"maps": MAPS}, {"shapes": SHAPES}],
    "fit_shapes_float": [{"maps": MAPS}, {"shapes": SHAPES}],
    "estimator_new": [{"pairs": PAIRS}, {"bands": PAIRS}, {"shapes": SHAPES}],
    "estimator_from_maps": [{"maps": MAPS}],
    "estimator_from_maps_float": [{"maps": MAPS}],
    "estimator_from_plan": [{"bands": PAIRS}, {"maps": MAPS}],
    "estimator_from_plan_float": [{"bands": PAIRS}, {"maps": MAPS}],
    "survey_choose_trends": [{"bands": PAIRS}, {"maps": MAPS}],
    "survey_choose_trends_float": [{"bands": PAIRS}, {"maps": MAPS}],
    "estimator_bands": [{"bands": PAIRS}],
    "estimator_pairs": [{"pairs": PAIRS}],
    "estimator_shapes": [{"shapes": Form((2,))}],
    "default_bands": [{"bands": PAIRS}],
    "inspect_map": [dict.fromkeys(("map", "weights", "variance"), ON_AXES)],
    "inspect_map_float": [dict.fromkeys(("map", "weights", "variance"), ON_AXES)],
    "grid_latlon": [{"latitudes": ON_AXES, "longitudes": ON_AXES}],
    "estimate": [{"maps": MAPS}, {"out": ESTIMATES, "errors": ESTIMATES}],
    "estimate_float": [{"maps": MAPS}, {"out": ESTIMATES, "errors": ESTIMATES}],
    "estimate_anisotropy": [{"maps": MAPS}, DIRECTED],
    "estimate_anisotropy_float": [{"maps": MAPS}, DIRECTED],
    "estimator_simulate_anisotropy": [{"model": MODEL}, DIRECTED],
    "estimate_amounts": [{"maps": MAPS}, {"out": Form((2,))}],
    "estimate_amounts_float": [{"maps": MAPS}, {"out": Form((2,))}],
    "estimator_flags": [{"bandpowers": ESTIMATES, "out": ESTIMATES}],
    "estimator_own_leak": [{"bandpowers": ESTIMATES, "out": ESTIMATES}],
    "estimator_fit": [
        {"bandpowers": ESTIMATES},
        {"terms": Form((2,))},
        {"out": Form((2,)), "covariance": Form((3,))},
    ],
    "filterbank_new": [{"bands": PAIRS}],
    "filterbank_spectra": SECTOR_SPECTRA,
    "filterbank_spectra_float": SECTOR_SPECTRA,
    "filterbank_apply": FILTERED,
    "filterbank_apply_float": FILTERED,
    "survey_add_template": [{"maps": MAPS}],
    "survey_set_noise_spectrum": [{"spectra": Form((2,))}],
    "estimator_coverage": [{"out": Form((2,))}],
    "estimator_expected": [{"model": MODEL}, {"out": ESTIMATES}],
    "estimator_leak": [{"model": MODEL}, {"out": ESTIMATES}],
    "estimator_simulate": [{"model": MODEL}, {"out": ESTIMATES}],
    "estimator_windows": [{"out": Form((5,))}],
    "estimator_covariance": [{"model": MODEL}, {"out": Form((4,))}],
    "spectra_covariance": [{"spectra": MODEL}, {"pairs": PAIRS, "bands": PAIRS}, {"out": Form((4,))}],
    "admittance_covariance": [
        {"bands": PAIRS},
        dict.fromkeys(("cross", "signal_power", "other_power"), ROTATIONS),
        {"out": BY_BAND},
    ],
    "mask_apodize": [{"mask": ON_AXES, "out": ON_AXES}],
    "samples_areas": [{"out": ON_AXES}],
    "mask_polygon": [{"out": ON_AXES}],
}


def _coefficients(lmax: str) -> Form:
    return Form((2,), "check_coefficients", lmax)


def forms(function: Function) -> dict[str, Form]:
    """The arrays of a function that may have a higher rank."""
    if function.name in GROUPS:
        return {name: form for group in GROUPS[function.name] for name, form in group.items()}
    names = {p.name for p in function.parameters}
    table = {
        "windows": _coefficients("lmax" if "lmax" in names else "window_lmax"),
        "euler": Form((2,), "check_rows", "3"),
        "alm": Form((2, 3), "check_alm", "layout, lmax, mmax"),
        "cilm": Form((3,), "check_cilm", "layout, lmax"),
    }
    if "resolution" in names:
        table |= dict.fromkeys(("map", "mask", "colatitudes", "longitudes", "q", "u"), MAP)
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


def _together(table: dict[str, Form]) -> list[dict[str, int]]:
    count = max((len(form.ranks) for form in table.values()), default=0)
    return [{name: (1, *form.ranks)[at] for name, form in table.items()} for at in range(count + 1)]


def variants(function: Function) -> list[dict[str, int]]:
    """The rank of each of `forms` in each Fortran procedure. Those of one group change rank together."""
    table = forms(function)
    groups = GROUPS.get(function.name, [table])
    if groups[0] is SELECTED:
        groups = [{name: form} for name, form in SELECTED.items()] + groups[1:]
    # Fortran cannot choose a procedure by optional arrays alone, so a group of those has only its last ranks.
    required = {p.name for p in function.parameters if not function.may_be_empty(p)}
    choices = [_together(group) if required & group.keys() else _together(group)[-1:] for group in groups]
    together = [dict(ChainMap(*ranks)) for ranks in product(*choices)]
    # A mask's rank says nothing of how many windows are wanted.
    if {"mask", "windows"} <= table.keys():
        together += [{"mask": 1, "windows": 2}, {"mask": 2, "windows": 1}]
    return together
