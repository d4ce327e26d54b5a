"""Digests of installed code."""

import functools
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_CODE_SUFFIXES = {".py", ".so", ".pyd", ".j2", ".jinja", ".html", ".css", ".js"}
# A table of failure rates decides a result as much as code does.
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".json", ".yaml", ".yml", ".toml", ".npy", ".npz", ".parquet"}


@functools.cache
def source_digest(module_name: str) -> str:
    """Of the whole top-level package, since a step's behaviour can live in any file of it.

    Cached because the code that runs is the code that was imported, whatever is edited afterwards.
    """
    top = sys.modules.get(module_name.partition(".")[0])
    # The data in Perdure's own package is its examples, which decide nothing.
    suffixes = tuple(_CODE_SUFFIXES if module_name == "perdure" else _CODE_SUFFIXES | _DATA_SUFFIXES)
    digest = hashlib.sha256()
    for folder in getattr(top, "__path__", ()):
        for name, path in _files(folder, ""):
            if name.endswith(suffixes):
                digest.update(os.fsencode(name) + _content_digest(Path(path)))
    if not hasattr(top, "__path__") and (file := getattr(top, "__file__", None)) and Path(file).is_file():
        digest.update(_content_digest(Path(file)))
    return digest.hexdigest()


def _files(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    """Each file's name within the package, and its path. Every run waits for this, and `rglob` is slow."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        return
    for entry in entries:
        if entry.is_file():
            yield prefix + entry.name, entry.path
        elif entry.name != "__pycache__" and entry.is_dir(follow_symlinks=False):
            yield from _files(entry.path, f"{prefix}{entry.name}/")


def _content_digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest()
