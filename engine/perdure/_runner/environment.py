"""The software and machine that a run happens on, and the workflow's place in git."""

import functools
import platform
import re
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from perdure._host.source import source_digest

# These can change a result's bits, so they are part of every cache key.
_NUMERICAL = (
    "perdure",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "polars",
    "python-calamine",
    "charset-normalizer",
    "matplotlib",
    "pillow",
    "jinja2",
    "xlsxwriter",
    "tzdata",
)
_OTHERS = (
    "dask",
    "distributed",
    "pluggy",
    "pydantic",
    "ruamel.yaml",
    "sqlmodel",
)


@functools.cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _versions(packages: tuple[str, ...]) -> dict[str, str]:
    return {package: version for package in packages if (version := _version(package))}


def numerical_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | _versions(_NUMERICAL)


@functools.cache
def dependency_versions(package: str) -> dict[str, str]:
    """Of the libraries that a plugin's package asks for, where they are not among Perdure's own."""
    try:
        required = [] if package == "perdure" else metadata.requires(package) or []
    except (metadata.PackageNotFoundError, ValueError):
        return {}
    names = {re.split(r"[^\w.-]", requirement)[0].lower() for requirement in required}
    return _versions(tuple(sorted(names.difference(_NUMERICAL))))


def describe_environment(plugin_packages: Iterable[str]) -> dict[str, Any]:
    libraries = _versions(_NUMERICAL + _OTHERS)
    for package in plugin_packages:
        libraries |= dependency_versions(package)
    return {
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "host": platform.node(),
        "processor": _processor(),
        "engine": source_digest("perdure"),
        "libraries": libraries,
    }


def _processor() -> str:
    """Numerical libraries choose their code by processor, so it can decide a result's last bits."""
    try:
        with Path("/proc/cpuinfo").open(errors="replace") as lines:
            return next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), "")
    except OSError:
        return platform.processor()


def git_state(workflow: Path, text: str) -> dict[str, Any] | None:
    """The commit checked out around the workflow, and whether the file differs from that commit's."""
    commit = _git(workflow.parent, "rev-parse", "HEAD")
    if commit is None:
        return None
    # Not `git status`, which can run programs named in the repository's configuration.
    committed = _git(workflow.parent, "cat-file", "blob", f"HEAD:./{workflow.name}")
    same = committed is not None and committed.splitlines() == text.splitlines()
    return {"commit": commit.strip(), "workflow_modified": not same}


def _git(folder: Path, *arguments: str) -> str | None:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, timeout=10, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode("utf-8-sig", errors="replace")
