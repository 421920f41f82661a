"""Wrote results.pickle with release 1.2: one of each kind of result, beside plain copies of a Bandpowers' numbers."""

import pickle
from pathlib import Path

import numpy as np

import slsht

assert slsht.version().startswith("1.2.")
here = Path(__file__).parent
maps = np.random.default_rng(0).standard_normal((3, 12 * 16**2))
places = slsht.Grid.from_latlon([10, -40], [20, 200])
bandpowers = slsht.estimate(slsht.Field(maps), 0.8, places=places)
fields = slsht.from_healpy(maps, 8)
survey = slsht.Survey(slsht.Samples.from_sphere(slsht.SPHERE_HEALPIX_RING, 16))
survey.add_field(2)
results = {
    "Bandpowers": bandpowers,
    "BySpectrum": bandpowers.errors,
    "EstimatorSizes": bandpowers.estimator.sizes(),
    "SurveySizes": survey.sizes(),
    "Fields": fields,
    "Anisotropy": slsht.Plan.disc(8, 1.0, places).anisotropy(fields.signals[0], [(3, 8)]),
    "FileHeader": slsht.read_header(here.parent / "1.0/table.txt"),
    "Range": slsht.Range(2, 5, -1, 1),
    "Error": slsht.Error(slsht.ERROR_ARGUMENT, "a message"),
}
numbers = {"TE": bandpowers["TE"].tolist(), "errors": bandpowers.errors["TE"].tolist()}
(here / "results.pickle").write_bytes(pickle.dumps((results, numbers), protocol=4))
