"""The reference pages, from the header's comments and the package's docstrings."""

import inspect
import re

import slsht
import slsht.plot
from bindings.header import ROOT

# The job that most readers come for goes first.
FIRST = ("estimate", "Field", "Bandpowers", "BySpectrum", "Estimator", "Survey", "fit_shapes", "Samples")
# These have public methods from private base classes.
WITH_BASES = ("Plan", "Estimator", "Bandpowers", "BandpowerSeries", "SectorSeries")


def _prose(comment: list[str]) -> str:
    """A comment as Markdown. A line that starts with the names of arguments is an item of a list."""
    text = "\n".join(line[3:] for line in comment).replace("_lm", r"\_lm").replace("*", r"\*")
    text = re.sub(r"(?<![`\w])((?:slsht|SLSHT)_\w+)", r"`\1`", text)
    return re.sub(r"^(\w+(?:, \w+)*): ", r"- **\1**: ", text, flags=re.M)


def of_c() -> str:
    opening, _, body = (ROOT / "include/slsht.h").read_text().partition("// ==== ")
    rules = [line for line in opening.partition("// SPDX")[0].splitlines() if line.startswith("//")]
    parts = ["# C reference", "This page is made from `slsht.h`.", _prose(rules).replace("- **slsht**:", "`slsht` is")]
    for block in ("// ==== " + body).split("\n\n"):
        lines = block.strip().splitlines()
        if heading := re.match(r"// ==== (.+?) =", block):
            parts.append(f"## {heading[1]}")
            continue
        code = "\n".join(line for line in lines if not line.startswith(("//", "#if", "#endif", 'extern "C"', "}  //")))
        if function := re.search(r"^[a-z][\w ]+[ *](slsht_\w+)\([a-z]", code):
            parts.append(f"### {function[1]}")
        if code:
            parts += [f"```c\n{code}\n```", _prose([line for line in lines if line.startswith("//")])]
    return "\n\n".join(parts) + "\n"


def of_python() -> str:
    names = [name for name in slsht.__all__ if callable(getattr(slsht, name))]
    parts = ["Python reference\n================", ".. automodule:: slsht"]
    for name in (*FIRST, *(name for name in names if name not in FIRST)):
        if inspect.isclass(getattr(slsht, name)):
            inherited = "\n   :inherited-members: Mapping" if name in WITH_BASES else ""
            parts.append(f".. autoclass:: slsht.{name}\n   :members:{inherited}")
        else:
            parts.append(f".. autofunction:: slsht.{name}")
    parts += [f".. autofunction:: slsht.plot.{name}" for name in slsht.plot.__all__]
    return "\n\n".join([*parts, "The constants are those of the C reference, without `SLSHT_`."]) + "\n"
