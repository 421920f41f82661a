"""Imports point one way, in the Rust core and in the Python package."""

import graphlib
import re
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"
# Each imports only from those after it.
FLOORS = [
    "ffi",
    "maps",
    "signals",
    "pseudo_cl",
    "spectra",
    "patch",
    "transform",
    "window",
    "reference",
    "sphere",
    "io",
    "harmonic",
    "runtime",
    "simd",
]


def paths_in(tree):
    """The paths of `a::{b, c::{d, e}}`, each as a tuple of names."""
    stack, path = [()], ()
    for token in re.findall(r"\w+|[{},]", "{" + re.sub(r" as \w+", "", tree) + "}"):
        if token == "{":
            stack.append(path)
        elif token in ",}":
            if path != stack[-1]:
                yield path
            if token == "}":
                stack.pop()
            path = stack[-1]
        else:
            path += (token,)


def imports():
    """For each module, the others that its code names. Its tests may import anything."""
    files = {file.relative_to(SOURCE).with_suffix("").parts: file for file in SOURCE.rglob("*.rs")}
    files = {parts[:-1] if parts[-1] == "mod" else parts: file for parts, file in files.items() if parts[-1] != "tests"}
    graph = {}
    for module, file in files.items():
        code, graph[module] = re.sub(r"//.*|pub\(in .*?\)", "", file.read_text().partition("mod tests {")[0]), set()
        trees = re.findall(r"^ *(?:pub\S* )?use (.+?);", code, re.M | re.S)
        for tree in trees + re.findall(r"(?<![\w:])[a-z_]+(?:::\w+)+", re.sub(r"use [^;]+;", "", code)):
            for path in paths_in(tree):
                start = () if path[0] == "crate" else module[: len(module) - path.count("super")]
                whole = start + tuple(name for name in path if name not in ("crate", "super", "self"))
                found = next((whole[:end] for end in range(len(whole), 0, -1) if whole[:end] in files), module)
                graph[module] |= {found} - {module}
    return graph


def test_no_files_import_each_other_in_a_circle():
    graph = imports()
    assert ("patch", "tolerance") in graph["patch", "from_samples", "grid"]
    graphlib.TopologicalSorter(graph).prepare()


def test_no_floor_imports_one_above_it():
    floor = {name: number for number, name in enumerate(FLOORS)}
    pairs = [(module, other) for module, others in imports().items() for other in others]
    assert [(a, b) for a, b in pairs if a[0] in floor and b[0] in floor and floor[b[0]] < floor[a[0]]] == []


def test_no_python_folder_imports_one_above_it():
    package, folders = SOURCE.parent / "python/slsht", ["plot", "_maps", "_signals", "_sphere", "_inputs", "_library"]
    pairs = {
        (file.parent.name, other)
        for file in package.glob("*/*.py")
        for other in re.findall(r"^ *from \.\.(_\w+)", file.read_text(), re.M)
    }
    assert ("_maps", "_library") in pairs
    assert [(a, b) for a, b in pairs if folders.index(b) < folders.index(a)] == []
