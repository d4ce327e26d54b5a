"""What a report says, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

import perdure
from perdure_plugins.reports import answer

_MOST_WARNINGS = 30
_MOST_ROWS_ABOVE_PLOTS = 12
_MISSION_PARAMS = ("mission", "mission_time")


class ReportInputs(perdure.Inputs):
    results: list[perdure.Swept[Any]] = Field(min_length=1)
    """The steps or outputs to report, in order, such as `[$fit, $tmr]`."""
    title: str | None = None
    """By default, the workflow's name."""
    mission: perdure.Time | None = None
    """The time at which the opening answer is given, which should be among the models' `times`. By default
    the param `mission` or `mission_time` if there is one, and otherwise each model's latest time."""
    rows: int = Field(default=40, ge=1, le=10_000)
    """A longer table is thinned, with a note. `table-export` writes every number."""


@dataclass(frozen=True)
class Section:
    step: str
    uses: str
    views: Sequence[perdure.View]


@dataclass(frozen=True)
class Document:
    title: str
    answer: Sequence[perdure.View]
    warnings: Sequence[str]
    sections: Sequence[Section]


def compose(inputs: ReportInputs, context: perdure.Context) -> Document:
    described = [step.describe(context.time_unit, inputs.rows) for step in inputs.results]
    models = [step for step in inputs.results if answer.is_model(step)]
    opening = answer.model_views(models, _mission(inputs, models, context), context.time_unit) if models else []
    for step, views in zip(inputs.results, described, strict=True):
        if not answer.is_model(step) and (len(step.points) == 1 or not models):
            for view in answer.lead(views, tables=not models):
                named = f"{step.step}: {view if isinstance(view, str) else view.title}"
                opening.append(named if isinstance(view, str) else replace(view, title=named))
    sections = [
        Section(step.step, step.uses, _long_tables_last(views))
        for step, views in zip(inputs.results, described, strict=True)
    ]
    warnings = [*context.warnings, *_warnings(inputs.results)]
    return Document(inputs.title or context.provenance.name, opening, warnings, sections)


def _mission(inputs: ReportInputs, models: answer.Results, context: perdure.Context) -> float | None:
    if inputs.mission is None:
        for name in _MISSION_PARAMS:
            try:
                return _Mission(time=context.provenance.params[name]).time
            except (KeyError, ValueError):
                continue
        return None
    for step in models:
        if not all(answer.has_time(point.value, inputs.mission) for point in step.points):
            context.warn(
                f"the mission time {inputs.mission:g} {context.time_unit} is not among the times of '{step.step}', "
                "so its answer is given at another time; add it to that step's times"
            )
    return inputs.mission


class _Mission(perdure.Inputs):
    time: perdure.Time


def _long_tables_last(views: Sequence[perdure.View]) -> list[perdure.View]:
    if not any(isinstance(view, perdure.Plot) for view in views):
        return list(views)
    return sorted(views, key=lambda v: isinstance(v, perdure.Table) and answer.row_count(v) > _MOST_ROWS_ABOVE_PLOTS)


def _warnings(results: answer.Results) -> list[str]:
    """Each once, with the points it applies to. If there are too many, every step still has its say."""
    found: dict[str, str] = {}
    for step in results:
        points: dict[str, list[perdure.Point[Any]]] = {}
        for point in step.points:
            for warning in point.warnings:
                points.setdefault(warning, []).append(point)
        for warning, at in points.items():
            more = f" and {len(at) - 1:,} more points" if len(at) > 1 else ""
            place = f" (at {answer.sweep_label(at[0].sweep)}{more})" if len(at) < len(step.points) else ""
            found.setdefault(warning, warning + place)
    # Warnings that differ only in their numbers are of one kind; the first of each kind goes before any second.
    seen: dict[str, int] = {}
    turn: dict[str, int] = {}
    for warning in found:
        step_name, _, text = warning.partition(": ")
        kind = step_name + "".join(letter for letter in text if letter.isalpha())
        turn[warning] = seen[kind] = seen.get(kind, 0) + 1
    kept = set(sorted(found, key=turn.__getitem__)[:_MOST_WARNINGS])
    left_out = [f"{len(found) - len(kept):,} more warnings are in the record: perdure show --json lists them all."]
    return [said for warning, said in found.items() if warning in kept] + left_out * (len(found) > len(kept))


def provenance_tables(run: Any, time_unit: str) -> list[perdure.Table]:
    facts = {"run": run.run_id, "seed": str(run.seed), "time unit": time_unit}
    facts |= {
        f"param {name}": answer.sweep_label({"": value}).removeprefix(" = ")[:400]
        + " (from --set)" * (name in run.overrides)
        for name, value in run.params.items()
    }
    facts["versions"] = ", ".join(f"{name} {version}" for name, version in run.versions.items())
    tables = [perdure.Table("Run", {"what": list(facts), "value": list(facts.values())})]
    if run.files:
        tables.append(perdure.Table("Data", {"file": list(run.files), "SHA-256": list(run.files.values())}))
    return tables
