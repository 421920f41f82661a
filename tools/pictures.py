"""Redraws the manual's pictures, by running the tutorial's programs and some examples."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import skies

ROOT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "data").symlink_to(ROOT / "data")
    for program in re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/tutorial.md").read_text(), re.M | re.S):
        subprocess.run([sys.executable, "-c", program], cwd=folder, check=True)
    cmb = skies.write_modulated_cmb(np.random.default_rng(0), Path(folder), 0.1, 225, -20)
    for example, paths in {"cleaned_sky": [], "modulation": cmb, "olympus_mons": [], "terrain_directions": []}.items():
        subprocess.run([sys.executable, ROOT / f"python_examples/{example}.py", *paths], cwd=folder, check=True)
    for picture in Path(folder).glob("*.png"):
        shutil.copy(picture, ROOT / "docs")
