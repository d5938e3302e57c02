"""Fails if a file includes a header from a folder that comes after its own among the layers."""

import re
import sys
from pathlib import Path

PUBLIC = "hubtarget"
LAYERS = [
    *("platform", PUBLIC, "base", "table", "io", "io/files", "io/formats", "io/messy", "upstream"),
    *("formula", "config/hubverse", "config/definitions", "config/loaders", "config"),
    *("deliveries", "storage", "history", "exports", "targets", "validate", "ingest", "amend"),
    *("maintain", "evaluate", "dashboard", "report", "api"),
]
ARROW = ("arrow/", "parquet/")
INCLUDE = re.compile(r'#include ["<]([^">]+)')


def layer_of(path: str) -> str | None:
    """The innermost layer that holds a path under src/."""
    return max((layer for layer in LAYERS if path.startswith(layer + "/")), key=len, default=None)


def may_include(layer: str, header: str) -> bool:
    if header.startswith(ARROW):
        return layer.split("/")[0] == "io"
    used = layer_of(header)
    return used is None or LAYERS.index(used) <= LAYERS.index(layer)


def faults_of(root: Path, name: Path) -> list[str]:
    """The front ends, like the public headers themselves, may use only those and `platform`."""
    layer = layer_of(name.relative_to("src").as_posix()) if name.parts[0] == "src" else PUBLIC
    if layer is None:
        return [f"{name}: add its folder to the layers in {Path(__file__).name}"]
    found = []
    for number, line in enumerate((root / name).read_text().splitlines(), 1):
        included = INCLUDE.match(line)
        if included and not may_include(layer, included[1]):
            found.append(f"{name}:{number}: {name.parent} may not use {included[1]}")
    return found


def faults(root: Path) -> list[str]:
    found = []
    for top in ("include", "src", "cli", "python"):
        for path in sorted((root / top).rglob("*")):
            if path.suffix in (".h", ".cc"):
                found += faults_of(root, path.relative_to(root))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
