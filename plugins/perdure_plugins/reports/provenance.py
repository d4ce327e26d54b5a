"""What a report says of the run that it comes from."""

from collections.abc import Mapping
from typing import Any

import perdure

_LONGEST_PARAM = 300


def provenance_tables(run: Any, time_unit: str) -> list[perdure.Table]:
    """`run` is a context's provenance. With a baseline, the two runs stand side by side."""
    runs = {"A": run.baseline, "B": run} if run.baseline else {"": run}
    tables = [
        _side_by_side("Run", "what", "value", {name: _facts(one, time_unit) for name, one in runs.items()}),
        _side_by_side("Data", "file", "SHA-256", {name: one.files for name, one in runs.items()}),
    ]
    return [table for table in tables if table]


def _facts(run: Any, time_unit: str) -> dict[str, str]:
    facts = {"run": run.run_id, "seed": str(run.seed), "time unit": time_unit}
    facts |= {f"param {name}": _short(value) for name, value in run.params.items()}
    facts |= {f"--set {name}": _short(value) for name, value in run.overrides.items()}
    return facts | {"versions": ", ".join(f"{name} {version}" for name, version in run.versions.items())}


def _short(value: Any) -> str:
    text = perdure.format_value(value, exact=True)
    return text if len(text) <= _LONGEST_PARAM else f"{text[:_LONGEST_PARAM]}…"


def _side_by_side(title: str, key: str, heading: str, runs: Mapping[str, Mapping[str, str]]) -> perdure.Table | None:
    names = list(dict.fromkeys(name for facts in runs.values() for name in facts))
    columns = {f"{heading} in {run}" if run else heading: list(map(facts.get, names)) for run, facts in runs.items()}
    return perdure.Table(title, {key: names, **columns}) if names else None
