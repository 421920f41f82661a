"""What bandpowers and directions refuse: places that a mask hides, and windows with a direction of their own."""

import numpy as np
import pytest

import slsht
from local_oracle import field

LMAX, NSIDE, HEALPIX = 64, 32, slsht.SPHERE_HEALPIX_RING
BANDS = slsht.even_bands(0, LMAX, 16)
COLATITUDES = slsht.sphere_coordinates(HEALPIX, NSIDE)[0]
SOUTH = slsht.Grid.from_latlon([-10, -30, -50, -70], [0, 100, 200, 300])


def signal(values):
    return slsht.sphere_analyze_real(HEALPIX, NSIDE, values, LMAX)


def bandpowers(plan, sky, weights):
    (found,), coverage = plan.bandpowers(signal(sky * weights), BANDS, mask=signal(weights))
    return found, coverage


@pytest.fixture
def sky(rng):
    return slsht.sphere_synthesize_real(field(rng, LMAX)[0], HEALPIX, NSIDE)


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_a_deep_field_leaves_the_bandpowers_of_far_sky_as_they_were(rng, scale):
    """The weighted sky stays within the band-limit, so that the deep field does not ring elsewhere."""
    sky = slsht.sphere_synthesize_real(field(rng, LMAX - 24)[0], HEALPIX, NSIDE)
    plan, deep = slsht.Plan.disc(LMAX, 0.4, SOUTH), 299 * np.cos(COLATITUDES / 2) ** 48
    found, coverage = bandpowers(plan, sky, scale * (1 + deep))
    np.testing.assert_allclose(coverage, scale**2, rtol=0.03)
    np.testing.assert_allclose(found, bandpowers(plan, sky, 1 + 0 * deep)[0], atol=0.05)


@pytest.mark.parametrize("deep", [49.0 * (COLATITUDES < 0.5), 299 * np.exp(-((COLATITUDES / 0.25) ** 2))])
def test_a_deep_field_does_not_hide_far_sky(sky, deep):
    found, coverage = bandpowers(slsht.Plan.disc(LMAX, 0.4, SOUTH), sky, 1 + deep)
    np.testing.assert_allclose(coverage, 1, rtol=0.03)
    assert np.isfinite(found).all()


def test_sky_with_holes_is_kept_far_from_a_deep_field(rng, sky):
    hits = (rng.random(sky.size) < 0.8) * np.where(COLATITUDES < 0.5, 50, 1)
    assert np.isfinite(bandpowers(slsht.Plan.disc(LMAX, 0.4, SOUTH), sky, hits)[0]).all()


@pytest.mark.parametrize("edge", [None, 0])
@pytest.mark.parametrize("hidden", [1.0 * (COLATITUDES < 1.2), 1e-5 + np.exp(-((COLATITUDES / 0.25) ** 2))])
def test_ringing_and_a_faint_tail_are_not_taken_for_sky(sky, hidden, edge):
    assert np.isnan(bandpowers(slsht.Plan.disc(LMAX, 0.3, SOUTH, edge=edge), sky, hidden)[0]).all()


def directions(rng, windows, weights):
    return slsht.Plan.patch(30, windows, weights, 0.5, 0, SOUTH).anisotropy(field(rng, 30)[0], [(15, 30)])


@pytest.mark.parametrize("ratio", [0.3, 0.9, 0.999])
@pytest.mark.parametrize("turn", [0, 0.7])
def test_an_ellipse_is_refused_however_nearly_round(rng, ratio, turn):
    focus = np.arccos(np.cos(0.5) / np.cos(0.5 * ratio))
    window = slsht.rotate(slsht.window_ellipse(16, focus, 0.5)[0][0], 0, 0, turn)
    with pytest.raises(slsht.Error, match="not round"):
        directions(rng, [window], [1])


@pytest.mark.parametrize("weights", [[1, 1], [1, 1, 0.9]])
def test_a_caps_tapers_are_refused_if_their_pair_of_order_1_is_unequal(rng, weights):
    with pytest.raises(slsht.Error, match="not round"):
        directions(rng, slsht.window_ellipse(16, 0, 0.5, len(weights))[0], weights)


@pytest.mark.parametrize("weights", [[1], [3, 1, 1], [1, 1, 1, 1], [1] * 6])
def test_a_caps_tapers_are_round_with_one_of_a_pair_of_order_2(rng, weights):
    tapers = [slsht.rotate(taper, 0, 0, 0.3) for taper in slsht.window_ellipse(16, 0, 0.5, len(weights))[0]]
    assert np.all(directions(rng, tapers, weights).strength > 0)
