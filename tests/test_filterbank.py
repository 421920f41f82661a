"""The filter bank's two calls against their definitions, and what they promise a host."""

import itertools

import healpy
import numpy as np
import pytest

import slsht
from bank_oracle import DenseBank
from disc_oracle import Observed, survey_of
from oracle import error
from sample_oracle import cell_areas, locations_of
from slsht._library.call import call

RING, NESTED = slsht.SPHERE_HEALPIX_RING, slsht.SPHERE_HEALPIX_NESTED
BANDS, SECTORS, RADIUS = [(0, 2), (3, 3), (6, 9)], 3, 1.0
ROTATIONS = np.array([[0.1, 1.0, 0.0], [5.9, 1.3, 0.7], [0.4, 0.7, -2.0]])
# These places leave some samples in no disc, which the definition allows.
pytestmark = pytest.mark.filterwarnings("ignore:.*uncovered-samples")


def round_the_world():
    """Longitudes from 0° to 360°. The last column repeats the first, and has no area."""
    rows, columns = np.linspace(0.2, 2.0, 10), np.linspace(0, 2 * np.pi, 25)
    areas = np.pad(cell_areas(rows, columns[:-1]).reshape(10, 24), ((0, 0), (0, 1)))
    return slsht.Samples.from_axes(rows, columns), areas


def samples_of(kind, rng):
    """Some samples and their areas."""
    if kind == "360":
        return round_the_world()
    if kind == "box":
        rows, columns = np.linspace(1.7, 0.3, 15), (np.linspace(-0.9, 1, 17) + rng.uniform(0, 0.04, 17)) % (2 * np.pi)
        return slsht.Samples.from_axes(rows, columns), cell_areas(rows, columns)
    if kind == "points":
        areas = rng.uniform(0.005, 0.02, 300)
        return slsht.Samples.from_points(rng.uniform(0.1, 2, 300), rng.uniform(-1.2, 1.2, 300), areas), areas
    samples = {
        "ring": lambda: slsht.Samples.from_sphere(RING, 6),
        "nested": lambda: slsht.Samples.from_sphere(NESTED, 8),
        "iau": lambda: slsht.Samples.from_sphere(RING | slsht.SPHERE_IAU, 6),
        "part": lambda: slsht.Samples.from_healpix(NESTED, 8, rng.permutation(768)[:500]),
        "raster": lambda: slsht.Samples.from_sphere(slsht.SPHERE_RASTER, 14),
        "columns": lambda: slsht.Samples.from_sphere(slsht.SPHERE_RASTER | slsht.SPHERE_LATITUDE_FASTEST, 14),
        "poles": lambda: slsht.Samples.from_sphere(slsht.SPHERE_MW, 13),
    }[kind]()
    return samples, samples.areas()


def cut_of(kind):
    """The radius, the edge, the windows and their shares."""
    if kind == "disc":
        return RADIUS, 0.8, [[1]], [1]
    windows, shares = (
        slsht.window_ellipse(4, 0, RADIUS, 3) if kind == "tapers" else slsht.window_ellipse(4, 0.8, RADIUS)
    )
    return RADIUS, 0.3, windows, shares


def rough(rng, samples, count):
    """Maps with a large slope under white noise. A repeated column has the first's values."""
    theta, phi = locations_of(samples).T
    maps = rng.standard_normal((count, len(samples))) + rng.normal(0, 10, (count, 1)) * np.sin(theta) * np.sin(phi + 1)
    if samples.shape == (10, 25):
        maps[:, 24::25] = maps[:, ::25]
    return maps


def holed(rng, samples):
    values = rough(rng, samples, 1)[0]
    return np.where(np.sin(99 * values) > -0.8, 1.2 + np.cos(values), 0)


def assert_as_defined(rng, samples, areas, fields, cut, *, is_iau=False, context=None, limit=1e-8):
    radius, edge, windows, shares = cut
    plan = slsht.Plan.patch(9, windows, shares, radius, edge, slsht.Grid.from_points(ROTATIONS), context=context)
    bank = slsht.Filterbank(plan, survey_of(samples, fields), BANDS, SECTORS)
    count = len(bank.signals)
    # With the IAU's convention, each U has the other sign, in the templates too.
    signs = [np.array([[1], [-1 if is_iau else 1]])[: 1 + (field.spin > 0)] for field in fields]
    fields = [f._replace(templates=[own * t for t in f.templates]) for f, own in zip(fields, signs, strict=True)]
    dense, sign = (
        DenseBank(locations_of(samples), areas.ravel(), fields, ROTATIONS, cut, BANDS, SECTORS),
        np.vstack(signs),
    )
    maps, pairs = rough(rng, samples, count), list(itertools.product(range(count), repeat=2))

    found, (spectra, modes) = bank.spectra(maps, pairs=pairs), dense.spectra(sign * maps)
    for band in range(len(BANDS)):
        assert error(np.reshape(np.asarray(found), spectra.shape)[:, :, band], spectra[:, :, band]) < limit
    assert error(np.reshape(np.asarray(found.modes), modes.shape), modes) < limit

    gains = rng.standard_normal(spectra.shape)
    filtered = bank.apply(maps, {pair: gains[pair] for pair in pairs}, rest="drop")
    assert error(sign * filtered, dense.apply(sign * maps, gains)) < limit


@pytest.mark.parametrize(
    "kind", ["ring", "nested", "iau", "part", "raster", "columns", "poles", "box", "360", "points"]
)
def test_every_kind_of_samples_is_as_defined(rng, kind):
    samples, areas = samples_of(kind, rng)
    fields = [Observed(weights=holed(rng, samples)), Observed(2, trend=0, templates=[rough(rng, samples, 2)])]
    assert_as_defined(rng, samples, areas, fields, cut_of("disc"), is_iau=kind == "iau")


@pytest.mark.parametrize("windows", ["disc", "tapers", "ellipse"])
@pytest.mark.parametrize("spin", [0, 1, 2, 3])
def test_every_spin_is_as_defined_under_tapers_and_turned_ellipses(rng, spin, windows):
    samples, areas = samples_of("box", rng)
    templates = [rough(rng, samples, 1 + (spin > 0)) for _ in range(2)]
    fields = [
        Observed(spin, holed(rng, samples), trend=1, templates=templates),
        Observed(0, holed(rng, samples), trend=[None, 0, 1, 2][spin]),
    ]
    assert_as_defined(rng, samples, areas, fields, cut_of(windows))


def test_every_instruction_set_is_as_defined(rng, context):
    samples, areas = samples_of("points", rng)
    assert_as_defined(rng, samples, areas, [Observed(1), Observed()], cut_of("ellipse"), context=context)


def test_a_loose_tolerance_is_kept(rng):
    samples, areas = samples_of("ring", rng)
    fields, context = [Observed(2, holed(rng, samples), trend=1)], slsht.Context(tolerance=1e-4)
    assert_as_defined(rng, samples, areas, fields, cut_of("tapers"), context=context, limit=1e-4)


def on_a_sky(rng, context=None, nside=16):
    """A bank with the default places, maps for it, and gains from T to E and from B to B."""
    maps = rng.standard_normal((3, 12 * nside**2))
    field = slsht.Field(maps, weights=rng.random(maps.shape[1]) > 0.1, trend=1)
    bank = slsht.Filterbank.from_fields(field, 0.6, sectors=5, context=context)
    return bank, maps, rng.standard_normal((2, *bank.sizes()[2:]))


PAIRS = np.array([[1, 0], [2, 2]], np.int32)


def test_the_bits_are_the_same_on_any_threads_and_under_any_memory_limit():
    results = []
    for threads, limit in (1, None), (5, None), (2, 1 << 20):
        bank, maps, gains = on_a_sky(np.random.default_rng(0), slsht.Context(threads, memory_limit=limit))
        spectra, out = bank.spectra(maps), np.ones_like(maps)
        call("filterbank_apply", bank, maps, PAIRS, gains, out)
        results.append([np.asarray(values).tobytes() for values in (spectra, spectra.modes, out)])
    assert all(result == results[0] for result in results) and np.all(out[0] == 1) and out[1].std() > 0.01


@pytest.mark.parametrize("name", ["spectra", "apply"])
def test_progress_rises_to_one_and_a_cancel_leaves_out_alone(rng, name):
    seen, last = [], 2.0
    bank, maps, gains = on_a_sky(rng, slsht.Context(1, progress=lambda done: seen.append(done) or done >= last))
    out = np.full(gains.shape if name == "spectra" else maps.shape, 7.0)
    arguments = (bank, maps, PAIRS, *((out, np.empty(0)) if name == "spectra" else (gains, out)))
    for last in 0.0, 0.1, 0.5:
        with pytest.raises(slsht.Error, match="cancelled"):
            call(f"filterbank_{name}", *arguments)
        assert seen[-1] >= last and np.all(out == 7)
    last = 2.0
    seen.clear()
    call(f"filterbank_{name}", *arguments)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(seen) > 3 and np.any(out != 7)


def test_swapping_each_pair_gives_the_transpose(rng):
    maps, others = rng.standard_normal((2, 3, 3072))
    bank = slsht.Filterbank.from_fields(slsht.Field(maps, weights=maps[0] > -1), 0.6, sectors=4)
    gains = rng.standard_normal(bank.sizes()[2:])
    there = bank.apply(maps, {"ET": gains, "BE": 2 * gains}, rest="drop")
    back = bank.apply(others, {"TE": gains, "EB": 2 * gains}, rest="drop")
    assert np.vdot(others, there) == pytest.approx(np.vdot(back, maps), rel=1e-7)


def test_gains_of_one_give_a_smooth_sky_back(rng):
    sky = healpy.alm2map(healpy.map2alm(rng.standard_normal(12288), 16), 32)
    assert error(slsht.filter_maps(sky, 0.6, 1, rest="drop"), sky) < 0.03


def test_a_hidden_place_is_nan_and_what_has_no_weight_is_not_read(rng):
    samples, (values,) = slsht.Samples.from_sphere(RING, 8), rng.standard_normal((1, 768))
    is_north, places = np.arange(768) < 300, slsht.Grid.from_latlon([80, -80], [0, 0])
    bank = slsht.Filterbank(slsht.Plan.disc(9, 0.8, places), survey_of(samples, [Observed(0, is_north)]), BANDS)
    gapped = np.where(is_north, values, np.nan)
    spectra = bank.spectra(gapped)["TT"]
    assert np.isnan(spectra[..., 1]).all() and np.array_equal(spectra[..., 0], bank.spectra(values)["TT"][..., 0])
    assert np.array_equal(bank.apply(gapped, 2)[is_north], bank.apply(values, 2)[is_north])


def test_bad_gains_and_an_out_that_overlaps_the_maps_are_refused_before_a_write(rng):
    bank, maps, gains = on_a_sky(rng, nside=8)
    spoilt, out, kept = gains.copy(), np.full_like(maps, 7.0), maps.copy()
    spoilt.flat[-1] = np.inf
    for status, message, arguments in [
        (slsht.ERROR_LENGTH, "gains has", (gains.ravel()[:-1], out)),
        (slsht.ERROR_LENGTH, "gains has", (gains[0], out)),
        (slsht.ERROR_NOT_FINITE, "gains", (spoilt, out)),
        (slsht.ERROR_NOT_FINITE, "overflow", (np.full_like(gains, 1e280), out)),
        (slsht.ERROR_LENGTH, "out has", (gains, out[:2])),
    ]:
        with pytest.raises(slsht.Error, match=message) as refusal:
            call("filterbank_apply", bank, maps * 1e30, PAIRS, *arguments)
        assert refusal.value.status == status and np.all(out == 7)
    with pytest.raises(slsht.Error, match="overlaps"):
        call("filterbank_apply", bank, maps, PAIRS, gains, maps)
    assert np.array_equal(maps, kept)


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ("do not overlap", {"bands": [(0, 5), (5, 9)]}),
        ("do not overlap", {"bands": [(6, 9), (0, 3)]}),
        ("sectors is 0; expected 1 to 3600", {"sectors": 0}),
        ("sectors is 3601; expected 1 to 3600", {"sectors": 3601}),
        ("field 0 is purified", {"purify": True}),
    ],
)
def test_a_bad_bank_is_refused_by_name(rng, message, options):
    field = slsht.Field(rng.standard_normal((2, 768)), spin=2, purify="purify" in options)
    with pytest.raises(slsht.Error, match=message):
        slsht.Filterbank.from_fields(field, 0.8, **{name: own for name, own in options.items() if name != "purify"})


@pytest.mark.filterwarnings("error")
def test_places_too_far_apart_draw_a_warning_that_counts_the_samples(rng):
    sky, is_far = rng.standard_normal(768), np.array(healpy.pix2ang(8, np.arange(768)))[0] >= 0.8
    with pytest.warns(slsht.SlshtWarning, match=f"{is_far.sum()} of the 768 samples.*uncovered-samples"):
        filtered = slsht.filter_maps(sky, 0.8, 2, places=slsht.Grid.from_latlon(90, 0))
    assert np.array_equal(filtered == sky, is_far)
