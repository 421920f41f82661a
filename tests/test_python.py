"""What the Python package adds to the C calls."""

import _thread
import gc
import inspect
import re
import signal
import threading

import healpy
import numpy as np
import pyshtools
import pytest

import oracle
import slsht
import slsht.plot
from oracle import error


def test_arrays_are_not_copied(rng):
    f, buffer, plan = oracle.signal(rng, 4), np.empty(5000, complex), slsht.Plan(4, oracle.signal(rng, 2))
    assert np.shares_memory(slsht._sphere.coefficients.signal_of("signal", f)[1], f)
    g = plan.forward(f, slsht.Range(1, 2), buffer)
    assert g.shape == (8, 5, 3, 5) and np.shares_memory(g, buffer)
    assert np.array_equal(plan.forward(np.repeat(f, 2)[::2], slsht.Range(1, 2)), g)


def test_arguments_that_would_be_misread_are_refused():
    plan = slsht.Plan(1, [1, 0, 0, 0])
    for kind, request in [
        (TypeError, lambda: plan.forward(np.ones(4), out=np.ones(999))),
        (TypeError, lambda: plan.forward(np.ones(4), out=np.ones(1998, complex)[::2])),
        (TypeError, lambda: slsht.sphere_analyze_real(0, 1, np.ones((2, 3), complex), 1)),
        (TypeError, lambda: slsht.Plan(1.5, [1])),
        (OverflowError, lambda: slsht.Plan(2**32 + 1, [1])),
        (ValueError, lambda: plan.forward(np.ones(3))),
        (ValueError, lambda: plan.filter(np.ones(4), None, np.ones((2, 3)))),
        (ValueError, lambda: plan.filter(np.ones(4), (0, 1, 0, 0), np.ones(3))),
        (ValueError, lambda: plan.inverse(np.ones((3, 2, 3, 9)))),
        (ValueError, lambda: slsht.sphere_analyze(0, 1, np.ones((3, 2)), 1)),
        (
            slsht.Error,
            lambda: slsht.sphere_analyze(slsht.SPHERE_HEALPIX_RING, 1, np.ma.masked_less(np.arange(12.0), 1), 1),
        ),
    ]:
        with pytest.raises(kind):
            request()


def test_a_row_of_weights_goes_by_degree_even_if_it_would_fit_alpha(rng):
    f, plan, weights = oracle.signal(rng, 6), slsht.Plan(6, oracle.signal(rng, 2)), np.arange(5.0)
    box = slsht.Range(2, 6)
    edited = plan.forward(f, box) * weights[oracle.harmonics(6)[0][4:] - 2, None, None, None]
    assert error(plan.filter(f, box, weights), plan.inverse_least_squares(edited, box)) < 1e-13


def test_healpy_and_pyshtools_objects_are_taken(rng):
    f = oracle.signal(rng, 7, real=True)
    assert np.array_equal(slsht.from_alm(healpy.almxfl(oracle.to_alms(f)[0], np.ones(8))), f)
    coefficients = pyshtools.SHCoeffs.from_array(slsht.to_cilm(f, 1, 1)).convert("schmidt", csphase=-1)
    assert error(slsht.rotate(coefficients, 0, 0, 0), f) < 1e-14


def test_ranges_tile_the_distribution_within_a_size(rng):
    plan = slsht.Plan(30, oracle.signal(rng, 2))
    pieces = [oracle.selected(32, piece) for piece in plan.ranges(max_bytes=50 * 75 * 16)]
    assert np.array_equal(np.sort(np.concatenate(pieces)), np.arange(33**2)) and max(map(len, pieces)) <= 50


def test_progress_rises_to_one_and_outlives_its_context(rng, capsys):
    seen = []
    plan = slsht.Plan(60, oracle.signal(rng, 6), context=slsht.Context(2, progress=seen.append))
    gc.collect()
    plan.power(oracle.signal(rng, 60))
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(seen) > 5
    slsht.window_cap(4, 1.0, context=slsht.Context(progress=True))
    assert capsys.readouterr().err.endswith("100%\n")


def test_a_callback_cancels_by_its_result_or_its_exception():
    with pytest.raises(slsht.Error, match="cancelled"):
        slsht.window_cap(4, 1.0, context=slsht.Context(progress=lambda _: True))
    with pytest.raises(ZeroDivisionError):
        slsht.window_cap(4, 1.0, context=slsht.Context(progress=lambda fraction: 1 / fraction))


def test_ctrl_c_cancels_and_other_threads_run_meanwhile():
    """The call would take an hour, and only a thread that has the GIL can interrupt it."""
    before, plan = signal.signal(signal.SIGINT, signal.default_int_handler), slsht.Plan(2000, np.arange(41**2) + 1j)
    f, out = np.ones(2001**2, complex), np.empty(81 * 81 * 41)
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        plan.band_power(f, None, [0, 2040], out)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_plots_put_values_and_angles_where_they_belong():
    grid = slsht.Grid.from_axes(np.radians([0, 10, 20]), np.radians([30, 40]), [0])
    ax = slsht.plot.map(grid, [[1, 2, 3], [4, 5, 6]], "power")
    assert np.allclose(ax.collections[0].get_coordinates()[0, 0], (-5, 65)) and ax.collections[0].get_array()[0, 0] == 1
    lines = slsht.plot.orientation(grid, np.full((2, 3), np.pi / 4), np.ones((2, 3)), ax=ax).collections[1]
    assert np.allclose(lines.U, -lines.V)
    assert slsht.plot.spectrogram([0, 1, 2], np.ones((2, 3)), l_min=5).get_ylim() == (4.5, 6.5)


def public_callables():
    classes = slsht.Plan, slsht.Grid, slsht.Range, slsht.Samples, slsht.Survey, slsht.Estimator, slsht.Field
    results = slsht.Error, slsht.Fields, slsht.FileHeader, slsht.Anisotropy, slsht.Bandpowers, slsht.BySpectrum
    derived = slsht.Fit, slsht.BandpowerSeries, slsht.ConvertedBandpowers
    derived += slsht.SectorSpectra, slsht.SectorSeries, slsht.Comparison
    classes, results = (*classes, slsht.Filterbank), (*results, slsht.FilterbankSizes)
    for owner in (slsht, slsht.plot, slsht.Bandpowers, slsht.Quadrupoles, *derived, *classes):
        for name in getattr(owner, "__all__", dir(owner)):
            value = getattr(owner, name)
            is_ours = callable(value) and str(getattr(value, "__module__", "")).startswith("slsht")
            if (
                is_ours
                and not name.startswith("_")
                and value not in (*results, *derived, slsht.Quadrupoles, slsht.SurveySizes, slsht.EstimatorSizes)
            ):
                yield pytest.param(value, id=value.__qualname__)


@pytest.mark.parametrize("function", list(public_callables()))
def test_each_public_callable_documents_its_parameters_and_its_result(function):
    text, described = inspect.getdoc(function), inspect.signature(function)
    assert re.findall(r"^\*{0,2}(\w+)(?: : |$(?<=options))", text.split("\nReturns\n")[0], re.M) == [
        name for name in described.parameters if name != "self"
    ]
    assert ("\nReturns\n-------\n" in text) == (
        not inspect.isclass(function) and described.return_annotation not in ("None", None)
    )


def test_errors_speak_of_the_python_call_and_its_argument(tmp_path):
    for message, request in {
        r"^Plan\.power: signal has 4 values; expected 9": lambda: slsht.Plan(2, [1]).power(np.ones(4)),
        r"^Plan\.disc: radius is 20": lambda: slsht.Plan.disc(2, 20, slsht.Grid(0, 1)),
        r"^Grid: sampling is 9; expected one of the slsht\.GRID constants": lambda: slsht.Grid(9, 1),
        r"^slsht\.sphere_analyze: .* add slsht\.SPHERE_MISSING_AS_ZERO": lambda: slsht.sphere_analyze(
            0, 0, [np.nan], 0
        ),
        r"from Plan\.patch$": lambda: slsht.Plan(0, [1]).rose([1], [0, 0]),
        r'^slsht\.read_coefficients: ".*/slsht_power"': lambda: slsht.read_coefficients(tmp_path / "slsht_power", 1, 1),
    }.items():
        with pytest.raises(slsht.Error, match=message):
            request()


def test_places_by_latitude_and_even_bands():
    grid = slsht.Grid.from_latlon([[90], [-30]], [-10, 20, 380])
    assert (
        grid.shape == (2, 3)
        and error(np.degrees(grid.angles()[1]), [[-10, 120, 0], [20, 120, 0], [20, 120, 0]]) < 1e-14
    )
    assert slsht.even_bands(2, 12, 4).tolist() == [[2, 5], [6, 12]] and slsht.even_bands(3, 4).tolist() == [
        [3, 3],
        [4, 4],
    ]
