#!/usr/bin/env python3
"""Fails if a dependency declares a newer Rust than Cargo.toml does, or the README states another.

Clippy holds our own code to the same version, as far as it calls the standard library.
"""

import json
import subprocess
import sys
from pathlib import Path


def output(command: str) -> str:
    return subprocess.run(
        command.split(), check=True, stdout=subprocess.PIPE, text=True
    ).stdout.strip()


def numbers(version: str) -> list[int]:
    return [*map(int, version.split(".")), 0, 0][:3]


host = output("rustc --print host-tuple")
metadata = json.loads(
    output(
        f"cargo metadata --locked --all-features --format-version 1 --filter-platform {host}"
    )
)
declared = {
    package["id"]: package["rust_version"]
    for package in metadata["packages"]
    if package["rust_version"]
}
ours = declared[metadata["resolve"]["root"]]
faults = [
    f"{name} needs Rust {version}"
    for name, version in declared.items()
    if numbers(version) > numbers(ours)
]
if f"Rust {ours} or later" not in Path("README.md").read_text(encoding="utf-8"):
    faults.append("the README states another version")
if faults:
    sys.exit(f"Cargo.toml states Rust {ours}, but " + "; ".join(faults))
print(f"Rust {ours} is enough for all {len(declared)} packages that declare a version")
