"""Installing, and building outside the checkout in each language."""

import shutil
import sys
import sysconfig
import tarfile
from pathlib import Path

import pytest

import slsht
from oracle import ROOT
from test_abi import NOW, exported
from toolchain import LIBRARY, assert_quickstart, build, need, package_flags, run

# These take turns at cargo's lock, and share its builds.
pytestmark = [pytest.mark.xdist_group("cargo"), pytest.mark.slow]
CARGO = {"CARGO_TARGET_DIR": str(LIBRARY.parents[1]), "CARGO_PROFILE_DEV_DEBUG": "false"}
SOURCES = {
    "C": "c_examples/quickstart.c",
    "CXX": "c_examples/quickstart.cpp",
    "Fortran": "fortran_examples/quickstart.f90",
}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    run("make", "install", f"PREFIX={prefix}", cwd=ROOT)
    return prefix


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository of its own, so that changes not yet committed are tested too."""
    copy = tmp_path_factory.mktemp("repository") / "slsht"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", "target", "build", "corpus", ".*_cache"))
    for step in ("init", "add --all", "-c user.name=test -c user.email=test -c commit.gpgsign=false commit -m copy"):
        run("git", *step.split(), cwd=copy)
    return copy


@pytest.mark.parametrize("static", [False, True])
@pytest.mark.parametrize("language", SOURCES)
def test_building_by_pkg_config(prefix, tmp_path, language, static):
    where, source = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}, shutil.copy(ROOT / SOURCES[language], tmp_path)
    flags = package_flags("--cflags", "--libs", *["--static"] * static, "slsht", env=where)
    include = Path(*package_flags("--variable=fortran_source", "slsht", env=where)).parent
    flags = [flag.replace("-lslsht", "-l:libslsht.a") if static else flag for flag in flags]
    program = build(source, tmp_path, include=include, link=[*flags, "-lm"])
    assert ("[libslsht.so.1]" in run("readelf", "-d", program).stdout) != static
    assert_quickstart(run(program, env={"LD_LIBRARY_PATH": "" if static else str(prefix / "lib")}).stdout)


@pytest.mark.parametrize("language", SOURCES)
def test_building_by_cmake_from_a_moved_prefix(tmp_path, language):
    need("cmake", "gfortran" if language == "Fortran" else "c++")
    run("make", "install", "PREFIX=/opt/slsht", f"DESTDIR={tmp_path}/stage", cwd=ROOT)
    (tmp_path / "stage/opt/slsht").rename(tmp_path / "moved here")
    source = Path(shutil.copy(ROOT / SOURCES[language], tmp_path)).name + " ${slsht_FORTRAN_SOURCE}" * (
        language == "Fortran"
    )
    lines = [
        "cmake_minimum_required(VERSION 3.16)",
        f"project(user {language})",
        "set(CMAKE_CXX_STANDARD 17)",
        "find_package(slsht 1.0 REQUIRED)",
    ]
    for kind in ("slsht", "static"):
        lines += [f"add_executable(with_{kind} {source})", f"target_link_libraries(with_{kind} slsht::{kind} m)"]
    (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
    run("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={tmp_path}/moved here", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    for kind in ("slsht", "static"):
        assert_quickstart(run(tmp_path / f"build/with_{kind}").stdout)


@pytest.mark.parametrize("way", ["pkg-config", "cmake"])
def test_an_installed_library_runs_an_estimate_and_a_filter(prefix, tmp_path, way):
    source = shutil.copy(ROOT / "tests/frozen/1.3/client.c", tmp_path)
    if way == "cmake":
        lines = ["cmake_minimum_required(VERSION 3.16)", "project(user C)", "find_package(slsht 1.3 REQUIRED)"]
        lines += ["add_executable(program client.c)", "target_link_libraries(program slsht::slsht m)"]
        (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
        run("cmake", "-B", ".", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
        run("cmake", "--build", ".", cwd=tmp_path)
    else:
        flags = package_flags("--cflags", "--libs", "slsht", env={"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")})
        build(source, tmp_path, include=tmp_path, link=[*flags, "-lm"])
    assert run(tmp_path / "program", env={"LD_LIBRARY_PATH": str(prefix / "lib")}).stdout == "done\n"


@pytest.mark.parametrize(
    ("versions", "is_found"),
    [("1.0...<2", True), ("1.0...{own}", True), ("1.0...<{own}", False), ("1.0...1.1", False), ("2...3", False)],
)
def test_cmake_keeps_to_both_ends_of_a_range_of_versions(prefix, tmp_path, versions, is_found):
    need("cmake")
    lines = ["cmake_minimum_required(VERSION 3.19)", "project(user C)"]
    lines += [
        f"find_package(slsht {versions.format(own=slsht.version())} QUIET)",
        'message(STATUS "found ${slsht_FOUND}")',
    ]
    (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
    assert f"found {is_found:d}" in run("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path).stdout


def test_two_fortran_targets_share_one_module_under_ninja(prefix, tmp_path):
    need("cmake", "ninja", "gfortran")
    lines = ["cmake_minimum_required(VERSION 3.16)", "project(user Fortran)", *["find_package(slsht REQUIRED)"] * 2]
    for name in ("first", "second"):
        lines += [
            f"add_executable({name} {ROOT / SOURCES['Fortran']})",
            f"target_link_libraries({name} slsht::fortran)",
        ]
    (tmp_path / "CMakeLists.txt").write_text("\n".join(lines))
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    assert len(list(tmp_path.rglob("slsht.mod"))) == 1
    for name in ("first", "second"):
        assert_quickstart(run(tmp_path / "build" / name).stdout)


def test_both_installed_libraries_export_only_the_header(prefix):
    names = {f"slsht_{function.name}" for function in NOW.functions}
    assert exported(prefix / "lib/libslsht.so", "-D") == exported(prefix / "lib/libslsht.a", "-g") == names


def test_uninstall_removes_what_install_made(tmp_path):
    settings = [f"DESTDIR={tmp_path}/a b", "PREFIX=/usr", "LIB=lib64"]
    run("make", "install", *settings, cwd=ROOT)
    assert "prefix=/usr\n" in (tmp_path / "a b/usr/lib64/pkgconfig/slsht.pc").read_text()
    run("make", "uninstall", *settings, cwd=ROOT)
    assert all(path.is_dir() for path in tmp_path.rglob("*"))


def test_make_dist(repository):
    run("make", "dist", cwd=repository)
    name = f"slsht-{slsht.version()}"
    with tarfile.open(repository / f"build/{name}.tar.gz") as archive:
        assert {f"{name}/{path}" for path in ("Makefile", "Cargo.lock", "LICENSE-MIT", "data/LICENSE.txt")} <= set(
            archive.getnames()
        )


def test_the_crate_packages_and_works_by_git_url(repository, tmp_path):
    run("cargo", "package", "--locked", cwd=repository, env=CARGO)
    manifest = (
        f'[package]\nname = "user"\nedition = "2024"\n[dependencies]\nslsht = {{ git = "file://{repository}" }}\n'
    )
    (tmp_path / "Cargo.toml").write_text(manifest)
    shutil.copy(ROOT / "Cargo.lock", tmp_path)
    (tmp_path / "src").mkdir()
    (tmp_path / "src/main.rs").write_text((ROOT / "docs/rust.md").read_text().split("```rust\n")[1].split("```")[0])
    assert_quickstart(run("cargo", "run", "--quiet", cwd=tmp_path, env=CARGO).stdout)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_library_with_the_package(repository, tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, ROOT, env=CARGO)
        (what,), settings = tmp_path.glob("slsht-*-py3-none-*.whl"), CARGO
    else:
        # A build of another copy would replace the library under the other tests. The dev profile is quick, too.
        what, settings = f"git+file://{repository}", CARGO | {"SLSHT_CARGO_PROFILE": "dev"}
    run(*pip, "install", "--no-deps", "--target", tmp_path / "site", what, env=settings)
    code = "import slsht; print(slsht._library.call.LIBRARY._name, slsht.window_ellipse(6, 0.6, 0.8)[1].round(4))"
    where = {"PYTHONPATH": f"{tmp_path}/site:{sysconfig.get_path('purelib')}", "SLSHT_LIBRARY": ""}
    assert run(sys.executable, "-c", code, cwd=tmp_path, env=where).stdout.split() == [
        f"{tmp_path}/site/slsht/{LIBRARY.name}",
        "[0.9895]",
    ]
    run(sys.executable, shutil.copy(ROOT / "packaging/try_wheel.py", tmp_path), cwd=tmp_path, env=where)
    assert (tmp_path / "site/slsht/py.typed").exists()
