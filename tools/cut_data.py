"""Makes data/ from an unpacked pyshtools source package: `python tools/cut_data.py PATH`."""

import sys
from pathlib import Path

LMAX = 128
SOURCES = {
    "mars_topography.txt": "MarsTopo719.shape",
    "earth_topography.txt": "srtmp300.msl",
    "mars_gravity.txt": "gmm3_120_sha.tab",
}


def cut(source: Path) -> str:
    """Keeps the header, and l, m, C and S up to LMAX, with their digits as they are."""
    rows = [line.replace(",", " ").split() for line in source.read_text().splitlines() if line.strip()]
    kept = (row[:4] if row[0].isdigit() else row for row in rows if not row[0].isdigit() or int(row[0]) <= LMAX)
    return "".join(" ".join(row) + "\n" for row in kept)


if __name__ == "__main__":
    for name, original in SOURCES.items():
        (Path(__file__).parents[1] / "data" / name).write_text(
            cut(Path(sys.argv[1], "examples/ExampleDataFiles", original))
        )
