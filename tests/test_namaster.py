"""The estimator against NaMaster, whose mask is the weights times one disc."""

import healpy
import numpy as np
import pytest

import slsht
from oracle import ROOT
from sample_oracle import Seen, locations_of, survey_of, windows_at
from skies import cmb_maps, holes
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
