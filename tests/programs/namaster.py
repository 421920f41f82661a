"""Runs in NaMaster's own Python: the bandpowers of a scalar and a spin-2 field, from one .npz file to another."""

import sys

import numpy as np
import pymaster

given = np.load(sys.argv[1])
bands, lmax, is_pure = given["bands"], int(given["bands"].max()), bool(given["pure"])
degrees = np.arange(lmax + 1)
bins = pymaster.NmtBin(bpws=np.searchsorted(bands[:, 1], degrees), ells=degrees, weights=2.0 * degrees + 1, lmax=lmax)
options = {"lmax": lmax, "lmax_mask": 2 * lmax, "n_iter": 0, "n_iter_mask": 0}
if is_pure:
    options = {"lmax": lmax, "lmax_mask": lmax}
scalar = pymaster.NmtField(given["weights"][0], given["maps"][:1], beam=given["beams"][0], **options)
spin = pymaster.NmtField(given["weights"][1], given["maps"][1:], beam=given["beams"][1], purify_b=is_pure, **options)
(tt,), (te, tb), (ee, eb, _, bb) = (
    pymaster.compute_full_master(*fields, bins) for fields in ((scalar, scalar), (scalar, spin), (spin, spin))
)
np.savez(sys.argv[2], TT=tt, TE=te, TB=tb, EE=ee, EB=eb, BB=bb)
