#!/bin/sh
# Builds a manylinux wheel in build/wheel, checks what it needs, and tries it in a new environment outside the checkout.
set -eu

# CentOS 7's, and the oldest that Rust's standard library supports.
glibc=2.17
tools=$PWD/build/wheel-tools
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

python3 -m venv "$tools"
"$tools/bin/pip" install -r packaging/wheel-requirements.txt
rm -rf build/wheel
PATH=$tools/bin:$PATH SLSHT_GLIBC=$glibc "$tools/bin/pip" wheel --no-deps --no-build-isolation -w build/wheel .
wheel=$(echo "$PWD"/build/wheel/*.whl)

report=$("$tools/bin/auditwheel" show "$wheel" | tr '\n' ' ')
case $report in
  *"platform tag: \"manylinux_$(echo $glibc | tr . _)_"*) ;;
  *) echo "The wheel needs more than glibc $glibc: $report"; exit 1 ;;
esac

trial=$(mktemp -d)
trap 'rm -rf "$trial"' EXIT
cp packaging/try_wheel.py "$trial"
cd "$trial"
python3 -m venv venv
venv/bin/pip install "$wheel"
env -u SLSHT_LIBRARY venv/bin/python -I try_wheel.py
echo "The wheel is $wheel."
