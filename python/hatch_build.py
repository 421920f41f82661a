"""Builds the library with cargo, and puts it in the wheel.

If SLSHT_GLIBC names a version, Zig's linker links against that glibc, and the wheel is tagged as manylinux.
"""

import json
import os
import platform
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not shutil.which("cargo"):
            raise RuntimeError("building slsht needs Rust's cargo; see https://rustup.rs")
        profile = os.environ.get("SLSHT_CARGO_PROFILE", "release")
        command, tag = ["cargo", "build"], sysconfig.get_platform()
        if glibc := os.environ.get("SLSHT_GLIBC"):
            command = ["cargo", "zigbuild", f"--target={platform.machine()}-unknown-linux-gnu.{glibc}"]
            tag = f"manylinux_{glibc}_{platform.machine()}"
        command += [f"--profile={profile}", "--locked", "--message-format=json-render-diagnostics"]
        lines = subprocess.run(
            command, cwd=self.root, check=True, stdout=subprocess.PIPE, text=True
        ).stdout.splitlines()
        files = (Path(name) for line in lines for name in json.loads(line).get("filenames", []))
        library = next(file for file in files if file.name in ("libslsht.so", "libslsht.dylib"))
        build_data.update(pure_python=False, tag="py3-none-" + tag.replace("-", "_").replace(".", "_"))
        build_data["force_include"][str(library)] = f"slsht/{library.name}"
        if version == "editable":
            shutil.copy(library, Path(self.root, "python/slsht"))
