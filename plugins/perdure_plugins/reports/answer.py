"""What a report opens with: each model's reliability at the mission time."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import perdure

_MOST_ROWS = 24
_ALWAYS_LISTED = 4
_MOST_CURVES = 16
_MOST_LEAD_ROWS = 16
_MOST_LEAD_SENTENCES = 3

Results = Sequence[perdure.Swept[Any]]
Model = perdure.Point[perdure.Reliability]


def is_model(step: perdure.Swept[Any]) -> bool:
    return bool(step.points) and all(isinstance(point.value, perdure.Reliability) for point in step.points)


def model_table(models: Results, mission: float | None, time_unit: str) -> perdure.Table:
    rows: list[dict[str, Any]] = []
    notes: list[str] = []
    crowded = sum(len(step.points) for step in models) > _MOST_ROWS
    for step in models:
        points = list(step.points)
        if crowded and len(points) > _ALWAYS_LISTED:
            known = [point for point in points if not math.isnan(_unreliability(point, mission))] or points
            points = [pick(known, key=lambda point: _unreliability(point, mission)) for pick in (max, min)]
            notes.append(f"For {step.name}, the least and the most reliable of its {len(step.points):,} points.")
        rows += [{"step": step.name, "at": point.label, **_row(point.value, mission, time_unit)} for point in points]
    # The method comes last even when a later row brings more columns.
    headings = sorted(dict.fromkeys(heading for row in rows for heading in row), key="method".__eq__)
    columns = {heading: [row.get(heading) for row in rows] for heading in headings}
    if not any(columns["at"]):
        del columns["at"]
    if any(
        row.keys() <= {"step", "at", f"time ({time_unit})", "reliability", "unreliability", "method"} for row in rows
    ):
        notes.append("A figure without an interval takes its inputs as exact.")
    return perdure.Table("", columns, " ".join(notes))


def lead(step: perdure.Swept[Any], views: Sequence[perdure.View], *, beside_models: bool) -> list[perdure.View]:
    """A description starts with its answer; this is that start, if it is short and no warning repeats it."""
    sentences = [f"{step.name}: {view}" for view in itertools.takewhile(lambda view: isinstance(view, str), views)]
    # A sweep's sentences are quoted all or none: the first point's is no more the answer than another's.
    if 0 < len(sentences) <= _MOST_LEAD_SENTENCES:
        warned = {warning.lower().rstrip(".") for warning in step.points[0].warnings}
        return [said for said in sentences if said.lower().rstrip(".") not in warned]
    first = views[len(sentences)] if len(views) > len(sentences) else None
    if isinstance(first, perdure.Table) and row_count(first) <= (1 if beside_models else _MOST_LEAD_ROWS):
        return [replace(first, title=f"{step.name}: {first.title}")]
    return []


def row_count(table: perdure.Table) -> int:
    return len(next(iter(table.columns.values()), ()))


def has_time(result: perdure.Reliability, time: float) -> bool:
    return result.times is None or bool(np.isclose(result.times, time, rtol=1e-9, atol=0).any())


def _index(times: Any, mission: float | None) -> int:
    """Of the mission time or the next after it, which errs on the safe side; failing that, of the latest."""
    times = np.asarray(times, dtype=np.float64)
    later = times >= (math.inf if mission is None else mission * (1 - 1e-9))
    return int(np.argmin(np.where(later, times, np.inf)) if later.any() else np.argmax(times))


def _unreliability(point: Model, mission: float | None) -> float:
    result = point.value
    if not result.unreliability.size:
        return math.nan
    return float(result.unreliability[0 if result.times is None else _index(result.times, mission)])


def _row(result: perdure.Reliability, mission: float | None, time_unit: str) -> dict[str, Any]:
    """From the model's own table, which has every kind of uncertainty that it knows of."""
    time = f"time ({time_unit})"
    needed = {"reliability", "unreliability"} | ({time} if result.times is not None else set())
    views = result.describe(time_unit)
    own = [view for view in views if isinstance(view, perdure.Table) and needed <= view.columns.keys()]
    table = own[0] if own else perdure.Reliability.describe(result, time_unit)[0]
    assert isinstance(table, perdure.Table)
    if not row_count(table):
        return {"method": result.method}
    index = _index(table.columns[time], mission) if time in table.columns else 0
    return {heading: column[index] for heading, column in table.columns.items()} | {"method": result.method}


def model_plots(models: Results, time_unit: str) -> list[perdure.View]:
    """Several steps' curves, overlaid as if the step were one more swept value."""
    points = [
        replace(point, sweep={"step": step.name, **point.sweep}, value=_base(point.value))
        for step in models
        for point in step.points[: _MOST_CURVES + 1]
        if point.value.times is not None and point.value.times.size > 1
    ]
    if len({point.sweep["step"] for point in points}) < 2 or len(points) > _MOST_CURVES:
        return []
    views = perdure.Swept("", "", tuple(points)).describe(time_unit, rows=1)
    return [view for view in views if isinstance(view, perdure.Plot) and view.title in ("Reliability", "Unreliability")]


def _base(result: perdure.Reliability) -> perdure.Reliability:
    return perdure.Reliability.model_construct(
        **{name: getattr(result, name) for name in perdure.Reliability.model_fields}
    )
