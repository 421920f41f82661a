"""`python -m benches [NAME...]` prints the table, or the named groups of rows. The name `plots` redraws the figures."""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "2"

from . import rows

if "plots" in sys.argv:
    from . import plots

    plots.draw()
else:
    print("| work | measured | ratio | target | met |\n| --- | --- | --- | --- | --- |")
    for group in rows.GROUPS:
        if group.__name__ in sys.argv or len(sys.argv) == 1:
            for row in group():
                print(row, flush=True)
