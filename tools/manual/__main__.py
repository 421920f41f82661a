"""`python -m manual FOLDER` builds the site there. Any warning, such as a broken link, fails it."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from bindings.header import ROOT

from . import reference

# The files that the pages link to, besides one another.
LINKED = ("include/slsht.h", "data/README.md", "data/LICENSE.txt", "CITATION.cff")


def contents(readme: str) -> str:
    """The sidebar has the groups of the README's table of pages. A row that names none goes on with the last."""
    groups: dict[str, list[str]] = {}
    group = ""
    for name, links in re.findall(r"^\|([^|]*)\| (\[.*)", readme.partition("## Documentation")[2], re.M):
        group = name.strip() or group
        groups.setdefault(group, []).extend(re.findall(r"\]\((docs/\w+)\.md\)", links))
    groups["Reference"] += ["docs/reference_c", "docs/reference_python", "data/README"]
    trees = ("\n".join(["```{toctree}", ":hidden:", f":caption: {name}", *own, "```"]) for name, own in groups.items())
    return "\n" + "\n\n".join(trees) + "\n"


def gather(source: Path) -> None:
    shutil.copytree(ROOT / "docs", source / "docs")
    for name in LINKED:
        (source / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    readme = (ROOT / "README.md").read_text()
    (source / "index.md").write_text(readme + contents(readme))
    (source / "docs/reference_c.md").write_text(reference.of_c())
    (source / "docs/reference_python.rst").write_text(reference.of_python())


with tempfile.TemporaryDirectory() as folder:
    gather(Path(folder, "source"))
    settings = ["--conf-dir", str(Path(__file__).parent), "--doctree-dir", f"{folder}/trees"]
    sys.exit(build_main(["--fail-on-warning", "--quiet", *settings, f"{folder}/source", sys.argv[1]]))
