#!/bin/sh
# Gets what the tests need: system packages where apt can be used, and Julia, NaMaster and Python's in build/.
set -eu

missing=""
need() {
  package=$1
  shift
  "$@" > /dev/null 2>&1 || missing="$missing $package"
}
need g++ command -v c++
need gfortran command -v gfortran
need cmake command -v cmake
need ninja-build command -v ninja
need git command -v git
need pkg-config command -v pkg-config
need valgrind command -v valgrind
need libomp5 test "$(cc -print-file-name=libomp.so.5)" != libomp.so.5
need openmpi-bin command -v mpirun
need libopenmpi-dev mpicc --version
need libcfitsio-dev pkg-config --exists cfitsio
need libchealpix-dev pkg-config --exists chealpix
need libhealpix-dev pkg-config --exists healpix
need libsharp-dev pkg-config --exists libsharp
need python3-venv python3 -c "import ensurepip"

if [ -n "$missing" ]; then
  admin=""
  [ "$(id -u)" = 0 ] || admin="sudo -n"
  echo "Installing:$missing"
  # shellcheck disable=SC2086
  if ! { command -v apt-get > /dev/null && { $admin apt-get -qq update || true; } &&
    $admin env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends $missing > /dev/null; }; then
    echo "Could not install these, so the tests that need them are skipped. On Debian or Ubuntu:"
    echo "  sudo apt-get install$missing"
  fi
fi

# Debian has no Julia.
if ! command -v julia > /dev/null && [ ! -x build/julia/bin/julia ]; then
  echo "Installing: julia"
  if ! { command -v micromamba > /dev/null && micromamba create -q -y -p "$PWD/build/julia" -c conda-forge julia; }; then
    echo "Could not install Julia, so its tests are skipped. Put julia or micromamba on the PATH."
  fi
fi

# NaMaster has no wheel. It gets a Python of its own, in which one test runs it.
if [ ! -x build/namaster/bin/python ]; then
  echo "Installing: namaster"
  if ! { command -v micromamba > /dev/null && micromamba create -q -y -p "$PWD/build/namaster" -c conda-forge namaster=3; }; then
    echo "Could not install NaMaster, so the comparisons with it are skipped. Put micromamba on the PATH."
  fi
fi

if ! cmp -s tests/requirements.txt build/venv/requirements.txt; then
  python3 -c "import sys; sys.exit(sys.version_info < (3, 11))" || {
    echo "The tests need Python 3.11 or later as python3."
    exit 1
  }
  python3 -m venv build/venv
  build/venv/bin/pip install --quiet --disable-pip-version-check --no-compile -r tests/requirements.txt
  cp tests/requirements.txt build/venv
fi
