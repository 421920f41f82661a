"""Runs in NaMaster's own Python: the bandpowers of many scalar skies less their templates, between two .npz files.

The bias of the deprojection is found from the true spectrum, and subtracted.
"""

import sys

import numpy as np
import pymaster

given = dict(np.load(sys.argv[1]))
bands, lmax = given["bands"], int(given["bands"].max())
degrees = np.arange(lmax + 1)
bins = pymaster.NmtBin(bpws=np.searchsorted(bands[:, 1], degrees), ells=degrees, weights=2.0 * degrees + 1, lmax=lmax)
options = {"lmax": lmax, "lmax_mask": 2 * lmax, "n_iter": 0, "n_iter_mask": 0, "templates": given["templates"][:, None]}
fields = [pymaster.NmtField(given["weights"], sky[None], **options) for sky in given["maps"]]
workspace = pymaster.NmtWorkspace.from_fields(fields[0], fields[0], bins)
bias = pymaster.deprojection_bias(fields[0], fields[0], given["spectrum"][None], n_iter=0)
pseudo = [pymaster.compute_coupled_cell(field, field) for field in fields]
np.savez(
    sys.argv[2],
    corrected=[workspace.decouple_cell(one, cl_bias=bias)[0] for one in pseudo],
    biased=[workspace.decouple_cell(one)[0] for one in pseudo],
)
