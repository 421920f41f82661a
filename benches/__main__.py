"""`python -m benches [NAME...]` prints the table, or runs the named groups of its rows and parts of `sizes`."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "2"

from . import routes, rows, sizes, studies

every = (*studies.GROUPS, *routes.GROUPS, *rows.GROUPS)
groups = [group for group in every if group.__name__ in sys.argv or len(sys.argv) == 1]
if groups:
    print("| work | measured | ratio | target | met |\n| --- | --- | --- | --- | --- |")
for group in groups:
    for row in group():
        print(row, flush=True)
for part in (sizes.plots, sizes.accuracy, sizes.planck):
    if part.__name__ in sys.argv:
        part()
