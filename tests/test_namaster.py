"""The estimator against NaMaster, whose mask is the weights times one disc."""

import healpy
import numpy as np
import pytest

import slsht
from oracle import ROOT
from sample_oracle import Seen, locations_of, survey_of, windows_at
from skies import cmb_maps, diagonal, healpix_maps, holes, power_law
from toolchain import run

pytestmark = pytest.mark.slow
NSIDE, PLACE = 64, (6.1, 1.0, 0)
SAMPLES = slsht.Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, NSIDE)


def both(folder, maps, weights, beams, radius, edge, *, pure):
    lmax = beams.shape[1] - 1
    bands, (window,) = slsht.even_bands(0, lmax, 19), windows_at(locations_of(SAMPLES), PLACE, radius, edge)
    np.savez(folder / "in.npz", maps=maps, weights=weights * window, beams=beams, bands=bands, pure=pure)
    run(ROOT / "build/namaster/bin/python", ROOT / "tests/programs/namaster.py", folder / "in.npz", folder / "out.npz")
    survey = survey_of(SAMPLES, [Seen(0, weights[0], beams[0]), Seen(2, weights[1], beams[1])])
    if pure:
        survey.purify(1)
    plan = slsht.Plan.disc(lmax, radius, slsht.Grid.from_points([PLACE]), edge=edge)
    return slsht.Estimator(plan, survey, bands, None).estimate(maps), np.load(folder / "out.npz")


def test_two_masks_and_two_beams_give_namasters_bandpowers(tmp_path, rng):
    weights = np.array([holes(rng, NSIDE, 300, 0.04), rng.poisson(3, len(SAMPLES))])
    beams = np.array([healpy.gauss_beam(fwhm, 150) for fwhm in (0.01, 0.02)])
    ours, theirs = both(tmp_path, cmb_maps(rng, NSIDE, 150), weights, beams, 0.35, 0.1, pure=False)
    for name in ours:
        np.testing.assert_allclose(ours[name][:, 0], theirs[name], rtol=1e-6)


def test_pure_bb_is_namasters(tmp_path, rng):
    """The two smooth the window differently, so they see nearly the same modes, and not quite."""
    maps = cmb_maps(rng, NSIDE, 128)
    ours, theirs = both(tmp_path, maps, np.ones((2, len(SAMPLES))), np.ones((2, 192)), 0.8, 0.8, pure=True)
    np.testing.assert_allclose(ours["BB"][1:6, 0], theirs["BB"][1:6], rtol=0.01)


def test_the_mean_over_contaminated_skies_is_namasters_with_the_true_spectrum(tmp_path, rng):
    """NaMaster fits with the square of its mask, so the two fits are the same only for a mask of 0 and 1."""
    nside, lmax, count = 32, 63, 150
    samples, bands = slsht.Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, nside), slsht.even_bands(0, lmax, 16)
    spectrum, mask = np.repeat([8.0, 3, 2, 1], 16), holes(rng, nside, 100, 0.06)
    templates = np.concatenate([healpix_maps(rng, nside, diagonal(power_law(lmax, -2)), (0,)) for _ in range(12)])
    skies = np.concatenate([healpix_maps(rng, nside, diagonal(spectrum), (0,)) for _ in range(count)])
    skies += rng.normal(300, 100, (count, len(templates))) @ templates
    (window,) = windows_at(locations_of(samples), PLACE, 0.7, 0)
    given = {"maps": skies, "templates": templates, "bands": bands, "spectrum": spectrum}
    np.savez(tmp_path / "in.npz", weights=mask * (window > 0), **given)
    program = ROOT / "tests/programs/namaster_templates.py"
    run(ROOT / "build/namaster/bin/python", program, tmp_path / "in.npz", tmp_path / "out.npz")
    theirs = np.load(tmp_path / "out.npz")

    survey = survey_of(samples, [Seen(0, mask)])
    for template in templates:
        survey.add_template(0, template)
    plan = slsht.Plan.disc(lmax, 0.7, slsht.Grid.from_points([PLACE]), edge=0)
    estimator = slsht.Estimator(plan, survey, bands, spectrum)
    ours = np.array([estimator.estimate(sky, errors=False)["TT"][:, 0] for sky in skies])

    def in_errors(misses):
        return misses.mean(axis=0) / misses.std(axis=0) * np.sqrt(count)

    assert np.all(abs(in_errors(ours - theirs["corrected"])) < 3.5)
    assert np.all(abs(in_errors(ours - spectrum[::16])) < 3.5)
    assert in_errors(theirs["biased"] - spectrum[::16])[0] < -10
