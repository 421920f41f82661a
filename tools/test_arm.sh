#!/bin/sh
# Cross-builds for aarch64 and runs Rust's tests under qemu, which takes the NEON kernels through them.
set -eu

target=aarch64-unknown-linux-gnu
if ! command -v aarch64-linux-gnu-gcc > /dev/null || ! command -v qemu-aarch64 > /dev/null; then
  echo "This needs a cross compiler and qemu. On Debian or Ubuntu:"
  echo "  sudo apt-get install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
  exit 1
fi
[ -d "$(rustc --print target-libdir --target $target)" ] || rustup target add $target

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
# Code that is not optimized at all takes far longer to emulate than to optimize.
CARGO_PROFILE_DEV_OPT_LEVEL=1 "${CARGO:-cargo}" test --locked --target $target
