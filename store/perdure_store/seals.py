"""The digests that pin a run down. Stores and archives are checked against these for ever, so none may change."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from perdure_store import codec

Row = Mapping[str, Any]

ENDING = ("status", "finished_at", "error")
"""The only columns that are ever updated: once, when the run ends."""
DIED = {"status": "interrupted", "finished_at": None, "error": "its process ended without finishing it"}
# Damage can put a value of any type in a column of SQLite's.
_CANONICAL = json.JSONEncoder(separators=(",", ":"), sort_keys=True, check_circular=False, default=repr)


def checksum(row: Row, *left_out: str) -> str:
    """Null columns are left out too, so that a later schema can add some without changing old digests."""
    kept = {name: value for name, value in row.items() if value is not None and name not in left_out}
    return codec.digest(_CANONICAL.encode(kept))


def task_checksum(task: Row) -> str:
    return checksum(task, "checksum")


def start_seal(run: Row, steps: Iterable[Row], files: Iterable[Row]) -> str:
    """The content of a run's `start` entry. It omits the run's number, which differs from store to store."""
    return _CANONICAL.encode(
        {
            "run": checksum(run, "number", *ENDING),
            "steps": {str(step["name"]): checksum(step) for step in steps},
            "files": {str(file["name"]): checksum(file) for file in files},
        }
    )


def finish_seal(ending: Row, tasks: Iterable[Row]) -> str:
    """The content of a run's `finish` entry."""
    checksums: dict[str, list[str]] = {}
    for task in tasks:
        checksums.setdefault(str(task["step"]), []).append(str(task["checksum"]))
    steps = {step: {"count": len(of), "digest": codec.digest("".join(sorted(of)))} for step, of in checksums.items()}
    return _CANONICAL.encode({name: ending[name] for name in ENDING} | {"tasks": steps})


def run_digest(start: str, finish: str) -> str:
    """Stands for a whole finished run, and is the same in every store that holds it."""
    return codec.digest(f"{start}\n{finish}")
