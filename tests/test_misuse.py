"""Every export, with each argument wrong in each way, gives a status and a message and writes nothing."""

import ctypes
from itertools import permutations

import numpy as np
import pytest

import oracle
import slsht
from bindings import header
from slsht._library.call import LIBRARY

FUNCTIONS = {function.name: function for function in header.parse().functions}
DTYPES = {"complex": np.complex128, "double": np.float64, "int32": np.int32, "int64": np.int64, "float": np.float32}

# A valid value, array or length for each name. The plan has Lf = 2 and Lh = 1, and so 16 components of 18 rotations.
COMMON = {
    **dict.fromkeys(["sampling", "layout", "method", "part", "m", "order"], 0),
    **dict.fromkeys(["threads", "window_lmax", "mmax", "count", "normalization", "phase", "l", "iterations"], 1),
    **dict.fromkeys(["lmax", "signal_lmax", "resolution", "parts", "bands"], 2),
    **dict.fromkeys(["signal", "other", "windows"], 9),
    **dict.fromkeys(["map", "mask", "colatitudes", "longitudes"], 15),
    **dict.fromkeys(["cross", "signal_power", "other_power", "admittance", "correlation", "power"], 72),
    **{"focus": 0.3, "semi_major": 0.9, "radius": 0.9, "concentration": 0.1, "bytes": 1 << 20, "concentrations": 1},
    **{
        "window": 4,
        "distribution": 288,
        "modulated": 64,
        "alm": 5,
        "cilm": 18,
        "angle": 24,
        "strength": 24,
        "values": 16,
    },
}
WITH_COMMON_VALUES = """
    set_last_error context_new context_set_memory_limit context_set_progress context_set_healpix_iterations
    context_threads context_simd coefficients_len coefficients_index range_len range_index range_split alm_len
    from_alm to_alm cilm_len from_cilm to_cilm window_ellipse window_ellipse_shannon window_cap window_ellipse_lmax
    window_mask window_mask_shannon window_mask_lmax grid_new grid_steerable grid_len grid_shape plan_new plan_lmax
    plan_grid forward_len inverse inverse_least_squares adjoint modulate_len power_len cross_power admittance
    orientation sphere_len sphere_shape sphere_coordinates sphere_analyze sphere_analyze_real sphere_synthesize
    sphere_synthesize_real read_coefficients read_header write_coefficients
"""
SELECTION = {"signals": 9, "spins": 1, "pairs": 2}
POLARIZATION = {"spin": 1, "q": 15, "u": 15, "e": 9, "b": 9}
FROM_MAPS = {"radius": 3.1, "bands": np.array([0, 2]), "maps": 45}
DIRECTIONS = dict.fromkeys(["out", "errors", "quadrupoles", "chance"], 18)
# These are called on a patch plan of two windows, with the same sizes.
ON_A_PATCH = {"spectra", "bandpowers", "anisotropy", "rose", "fit_shapes", "fit_shapes_float", "estimator_new"}
ON_A_PATCH |= {"estimator_from_plan", "estimator_from_plan_float", "survey_choose_trends", "survey_choose_trends_float"}
ON_A_PATCH |= {"filterbank_new"}
TABLE = {name: {} for name in WITH_COMMON_VALUES.split()} | {
    "rotate": {"alpha": 0.1, "beta": 0.2, "gamma": 0.3, "out": 9},
    "window_truncate": {"window": 9, "out": 9},
    "grid_from_axes": {"alpha": 1, "beta": 1, "gamma": 1},
    "grid_from_points": {"euler": 6},
    "grid_axes": {"alpha": 3, "beta": 2, "gamma": 3},
    "grid_angles": {"euler": 54},
    "grid_weights": {"weights": 18},
    "plan_digest": {"digest": 8},
    "grid_from_sphere": {"gamma": 1},
    "grid_split": {},
    "plan_patch": {"windows": 8, "weights": 2, "edge": 0.2},
    "plan_subset": {"first": 1},
    "plan_spin": {"spin": 1},
    "spectra": SELECTION | {"out": 18, "errors": 18},
    "bandpowers": SELECTION | {"mask": 9, "shape": 3, "out": 18, "coverage": 18},
    "coupling": {"spin": 1, "other_spin": 1, "same": 12, "exchanged": 12},
    "anisotropy": {"angle": 18, "strength": 18, "chance": 18},
    "rose": {"sectors": 2, "out": 36},
    "admittance_error": {"out": 72},
    "spectra_covariance": {"spectra": 4, "pairs": 2, "out": 1},
    "admittance_covariance": {"out": 18},
    "sphere_analyze_spin": POLARIZATION,
    "sphere_synthesize_spin": POLARIZATION,
    "plan_multitaper": {"windows": 8, "weights": 2},
    "samples_from_sphere": {},
    "samples_from_healpix": {"sampling": slsht.SPHERE_HEALPIX_RING, "nside": 2, "pixels": np.array([3, 1, 40])},
    "samples_from_axes": {"colatitudes": np.array([0.5, 0.6]), "longitudes": np.array([0.1, 0.2])},
    "samples_from_points": {"colatitudes": 2, "longitudes": 2, "areas": np.array([0.1, 0.1])},
    "samples_len": {},
    "samples_spacing": {},
    "samples_areas": {"out": 15},
    "context_set_tolerance": {"tolerance": 1e-4},
    "mask_apodize": {"mask": 15, "radius": 2.0, "out": 15},
    "mask_polygon": {"colatitudes": np.array([0.5, 0.6, 0.9]), "longitudes": np.array([0.1, 0.9, 0.4]), "out": 15},
    "survey_new": {},
    "survey_add_field": {"spin": 0, "weights": 15, "beam": 3, "variance": 15},
    "survey_purify": {"field": 1},
    "survey_detrend": {"field": 0, "degree": 1},
    "survey_add_template": {"field": 1, "maps": 30},
    "survey_set_noise_spectrum": {"field": 1, "spectra": 6},
    "survey_sizes": {},
    "fit_shapes": {"maps": 45, "shapes": 9},
    "fit_shapes_float": {"maps": 45, "shapes": 9},
    "estimator_new": {"pairs": 2, "shapes": np.ones(9)},
    "estimator_from_maps": FROM_MAPS,
    "estimator_from_maps_float": FROM_MAPS,
    "estimator_from_plan": FROM_MAPS | {"pairs": 2},
    "estimator_from_plan_float": FROM_MAPS | {"pairs": 2},
    "default_edge": {"purpose": 0},
    "default_places": {"purpose": 0},
    "default_bands": {"purpose": slsht.PURPOSE_FILTERBANK},
    "default_signal_lmax": {},
    "inspect_map": {"weights": 15, "variance": 15},
    "inspect_map_float": {"weights": 15, "variance": 15},
    "grid_latlon": {"latitudes": 18, "longitudes": 18},
    "survey_choose_trends": FROM_MAPS,
    "survey_choose_trends_float": FROM_MAPS,
    "estimator_bands": {},
    "estimator_degrees": {"degrees": 1},
    "estimator_wavelengths": {"sphere_radius": 6371.0, "wavelengths": 1},
    "estimator_first_resolved": {},
    "estimator_pairs": {"pairs": 2},
    "estimator_places": {},
    "estimator_cut": {},
    "estimator_shapes": {"shapes": 9},
    "estimator_trends": {"trends": 2},
    "estimator_sizes": {},
    "estimate": {"maps": 45, "out": 18, "errors": 18},
    "estimate_float": {"maps": 45, "out": 18, "errors": 18},
    "estimate_anisotropy": DIRECTIONS | {"maps": 45},
    "estimate_anisotropy_float": DIRECTIONS | {"maps": 45},
    "estimator_simulate_anisotropy": DIRECTIONS | {"model": 27, "seed": 1},
    "estimate_amounts": {"field": 0, "maps": 45, "out": 18},
    "estimate_amounts_float": {"field": 0, "maps": 45, "out": 18},
    "estimator_coverage": {"out": 36},
    "estimator_expected": {"model": 27, "out": 18},
    "estimator_leak": {"model": 27, "out": 18},
    "estimator_flags": {"bandpowers": np.ones(18), "out": 18},
    "estimator_own_leak": {"bandpowers": np.ones(18), "out": 18},
    "estimator_fit": {"pair": 0, "first_band": 0, "last_band": 0, "base": np.ones(3), "terms": np.ones(3)}
    | {"bandpowers": np.ones(18), "out": 18, "covariance": 18, "chi2": 18},
    "estimator_windows": {"rotation": 3, "out": 27},
    "estimator_covariance": {"rotation": 3, "model": 27, "out": 1},
    "estimator_simulate": {"model": 27, "seed": 1, "out": 18},
    "filterbank_new": {"sectors": 2},
    "filterbank_sizes": {},
    "filterbank_spectra": {"maps": 45, "pairs": 2, "out": 36, "modes": 18},
    "filterbank_spectra_float": {"maps": 45, "pairs": 2, "out": 36, "modes": 18},
    "filterbank_apply": {"maps": 45, "pairs": 2, "gains": 36, "out": 45},
    "filterbank_apply_float": {"maps": 45, "pairs": 2, "gains": 36, "out": 45},
    "forward": {"out": 288},
    "forward_modulated": {"out": 288},
    "forward_reference": {"out": 288},
    "filter": {"weights": 72, "out": 9},
    "steer": {"gamma": 0.3, "out": 96},
    "modulate": {"out": 64},
    "power": {"out": 72},
    "band_power": {"out": 18},
    "band_cross_power": {"cross": 18, "signal_power": 18, "other_power": 18},
}
# These take nothing, or give no status, and have a test of their own.
WITHOUT_STATUS = {"version", "build_info", "last_error", "warnings", "clear_warnings"}
WITHOUT_STATUS |= {f"{kind}_free" for kind in header.HANDLES}
MAY_BE_SHORTER = {("samples_from_healpix", "pixels"), ("survey_add_field", "beam")}
MAY_BE_ANYTHING = {("estimator_simulate", "seed"), ("estimator_simulate_anisotropy", "seed")}
# What is not a number marks missing data in the first two. The others read no map, since their band is not resolved.
MAY_HOLD_ANYTHING = {"inspect_map", "inspect_map_float", "survey_choose_trends", "survey_choose_trends_float"}
# What is not a number marks a hidden place in these.
MAY_BE_HIDDEN = {(f"estimator_{name}", "bandpowers") for name in ("fit", "flags", "own_leak")}
MAY_BE_HUGE = {
    ("estimator_wavelengths", "sphere_radius"),
    ("grid_split", "parts"),
    ("range_split", "parts"),
    ("window_truncate", "mmax"),
    ("context_set_memory_limit", "bytes"),
}


@pytest.fixture
def handles():
    survey = slsht.Survey(samples := slsht.Samples.from_sphere(0, 2))
    survey.add_field()
    survey.add_field(2)
    discs = slsht.Plan.disc(2, 3.1, grid := slsht.Grid(0, 1))
    return {
        "context": slsht.Context(2),
        "grid": grid,
        "plan": slsht.Plan(2, np.ones(4)),
        "samples": samples,
        "survey": survey,
        "estimator": slsht.Estimator(discs, survey, [(0, 1)], None, pairs="TT"),
        "filterbank": slsht.Filterbank(discs, survey, [(0, 1)], 2),
    }


def valid_arguments(function, handles, path):
    arguments, values = {}, COMMON | TABLE[function.name]
    for p in function.parameters:
        if p.role == "input" and isinstance(values[p.name], np.ndarray):
            array = np.append(values[p.name], 0).astype(DTYPES[p.type])[:-1]
            arguments |= {p.name: array, f"{p.name}_len": ctypes.c_int64(array.size)}
        elif p.role in ("input", "output"):
            # Only the first value is not zero, which makes a real signal, a valid cilm and a valid band alike.
            array = np.zeros(values[p.name] + 1, DTYPES[p.type])[:-1]
            array[: None if p.role == "output" or p.type == "int32" else 1] = 7 if p.role == "output" else 1
            if p.name in ("spins", "pairs", "e", "b") and p.role == "input":
                array[:] = 0
            if p.name in ("windows", "shape") and p.role == "input":
                array[:: 4 if p.name == "windows" else 1] = 1
            arguments |= {p.name: array, f"{p.name}_len": ctypes.c_int64(array.size)}
        elif p.role == "result":
            arguments[p.name] = np.full(3, 7, np.int64)[:2]
        elif p.role == "value":
            arguments[p.name] = np.ctypeslib.as_ctypes_type(DTYPES[p.type])(values[p.name])
        elif p.role in ("handle", "owner"):
            arguments[p.name] = ctypes.c_void_p(handles[p.type]._pointer)
        else:
            arguments[p.name] = bytes(path) if p.role == "text" else None
    return arguments


def slips(function, good, handles):
    """The name that the message must hold, and the arguments to change."""
    for p in function.parameters:
        name, value = p.name, good[p.name]
        if p.role not in ("value", "callback", "data") and not function.may_omit(p):
            yield name, {name: None}
        if p.role in ("input", "output", "result"):
            yield name, {name: ctypes.c_void_p(value.ctypes.data + 1)}
        if p.role in ("input", "output"):
            shorter = () if (function.name, name) in MAY_BE_SHORTER else (value.size - 1,)
            for length in (*shorter, -1, 1 << 62):
                yield f"{name}_len" if length != value.size - 1 else "_len", {f"{name}_len": ctypes.c_int64(length)}
        if p.role == "input" and function.name not in MAY_HOLD_ANYTHING:
            missing = () if (function.name, name) in MAY_BE_HIDDEN else (np.nan,)
            for bad in (-5,) if p.type in ("int32", "int64") else (*missing, np.inf, -np.inf):
                yield name, {name: np.concatenate([[bad], value[1:]]).astype(value.dtype)}
        if p.role == "value" and (function.name, name) not in MAY_BE_ANYTHING:
            huge = () if (function.name, name) in MAY_BE_HUGE else (2**31 - 1,)
            for bad in (np.nan, np.inf, 400.0 if huge else -1.0) if p.type == "double" else (-7777, *huge):
                yield name.split("_")[-1], {name: type(value)(bad)}
        if p.role == "range":
            for bad in ((2, 1, 0, 0), (0, 1, 1, 0), (-1, 1, 0, 0), (0, 4, 0, 0), (0, 2**31 - 1, 0, 0)):
                yield name, {name: np.array(bad, np.int32)}
        if p.role in ("handle", "owner"):
            yield name, {name: ctypes.c_void_p(handles["grid" if p.type == "plan" else "plan"]._pointer)}
    for a, b in permutations(function.having("input", "output", "result"), 2):
        if a.role != "input":
            shared = np.zeros(1000, complex)
            yield "overlaps", {a.name: shared, b.name: shared}


def invoke(name, arguments):
    passed = [
        ctypes.c_void_p(value.ctypes.data) if isinstance(value, np.ndarray) else value for value in arguments.values()
    ]
    return getattr(LIBRARY, f"slsht_{name}")(*passed)


def test_the_table_has_every_export():
    assert set(TABLE) | WITHOUT_STATUS == set(FUNCTIONS)


@pytest.mark.parametrize("name", TABLE)
def test_every_slip_is_refused(name, handles, tmp_path):
    (path := tmp_path / "table").write_text("0 0 1 0\n")
    function = FUNCTIONS[name]
    if name in ON_A_PATCH:
        handles["plan"] = slsht.Plan.patch(2, np.eye(4)[[0, 2]], [1, 1], 1.0, 0.5)
    if name.startswith("estimate_amounts"):
        handles["survey"].add_template(0, np.arange(15.0))
        discs = slsht.Plan.disc(2, 3.1, handles["grid"])
        handles["estimator"] = slsht.Estimator(discs, handles["survey"], [(0, 1)], None, pairs="TT")
    good = valid_arguments(function, handles, path)
    for label, changes in slips(function, good, handles):
        arguments = good | changes
        before = [value.tobytes() for value in arguments.values() if isinstance(value, np.ndarray)]
        status, message = invoke(name, arguments), LIBRARY.slsht_last_error().decode()
        assert status not in (slsht.OK, slsht.ERROR_INTERNAL), changes
        assert message.startswith(f"slsht_{name}: ") and label in message.split(": ", 1)[1], (changes, message)
        assert before == [value.tobytes() for value in arguments.values() if isinstance(value, np.ndarray)], changes
    assert path.read_text() == "0 0 1 0\n"
    assert invoke(name, good) == slsht.OK, LIBRARY.slsht_last_error()


def test_freeing_null_or_the_wrong_kind_does_nothing(handles):
    for kind in handles:
        getattr(LIBRARY, f"slsht_{kind}_free")(None)
    LIBRARY.slsht_grid_free(ctypes.c_void_p(handles["plan"]._pointer))
    assert b"not a live slsht_grid" in LIBRARY.slsht_last_error()
    assert handles["plan"].forward_len() == 288
    assert (
        slsht.version() in slsht.build_info()
        and f'version = "{slsht.version()}"' in (oracle.ROOT / "Cargo.toml").read_text()
    )


@pytest.mark.parametrize(("variable", "value"), [("SLSHT_SIMD", "sse9"), ("SLSHT_NUM_THREADS", "many")])
def test_a_bad_variable_is_named(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(slsht.Error, match=variable):
        slsht.Context()


def test_the_count_of_threads_follows_its_order_of_precedence(monkeypatch):
    monkeypatch.delenv("SLSHT_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "5,2")
    assert slsht.Context().threads == 5
    monkeypatch.setenv("SLSHT_NUM_THREADS", "3")
    assert (slsht.Context().threads, slsht.Context(7).threads) == (3, 7)
