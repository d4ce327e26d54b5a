"""The software and machine that a run happens on, and the workflow's place in git."""

import functools
import platform
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any

# These can change a result's bits, so they are part of every cache key.
_NUMERICAL = (
    "perdure",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "polars",
    "python-calamine",
    "matplotlib",
    "tzdata",
)
_OTHERS = (
    "charset-normalizer",
    "dask",
    "distributed",
    "jinja2",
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


def describe_environment() -> dict[str, Any]:
    return {
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": f"{platform.system()} {platform.release()} {platform.machine()}",
        "host": platform.node(),
        "libraries": _versions(_NUMERICAL + _OTHERS),
    }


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
