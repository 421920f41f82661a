"""`python -m benches [NAME...]` prints the table of speeds, some groups of its rows, or the manual's other tables."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "2"

from . import errors, estimator, routes, rows, sizes, steep, studies, textures, truth

every = (*estimator.GROUPS, *textures.GROUPS, *studies.GROUPS, *routes.GROUPS, *rows.GROUPS)
groups = [group for group in every if group.__name__ in sys.argv or len(sys.argv) == 1]
if groups:
    print("| work | measured | ratio | target | met |\n| --- | --- | --- | --- | --- |")
for group in groups:
    for row in group():
        print(row, flush=True)
tables = (truth.scatter, truth.tolerance, truth.pure_b, steep.trends, steep.chance, errors.tapers)
for part in (sizes.plots, sizes.accuracy, sizes.planck, *tables):
    if part.__name__ in sys.argv:
        part()
