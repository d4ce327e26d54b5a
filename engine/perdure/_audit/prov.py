"""A run in W3C PROV-JSON: tasks are activities; files, params and results are entities; plugins are agents."""

from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote

from perdure._audit.crate import literal
from perdure._audit.written import Written
from perdure._record.run import Run
from perdure._record.task import TaskRecord
from perdure_store import codec

NAMESPACE = "urn:perdure:"
_ROLES = {
    "used": ("prov:activity", "prov:entity"),
    "wasGeneratedBy": ("prov:entity", "prov:activity"),
    "wasDerivedFrom": ("prov:generatedEntity", "prov:usedEntity"),
    "wasInformedBy": ("prov:informed", "prov:informant"),
    "wasAssociatedWith": ("prov:activity", "prov:agent", "prov:plan"),
}


class _Document:
    def __init__(self, run_id: str) -> None:
        prefixes = {"perdure": NAMESPACE, "run": f"{NAMESPACE}run:", "this": f"{NAMESPACE}run:{run_id}:"}
        self.parts: dict[str, dict[str, Any]] = {"prefix": prefixes}

    def add(self, part: str, identifier: str, kind: str, label: str, **attributes: Any) -> str:
        facts = {
            f"{'prov' if name in ('value', 'startTime', 'endTime') else 'perdure'}:{name}": literal(value)
            for name, value in attributes.items()
            if value is not None
        }
        typed = {"prov:type": {"$": kind, "type": "prov:QUALIFIED_NAME"}, "prov:label": label}
        self.parts.setdefault(part, {})[identifier] = typed | facts
        return identifier

    def relate(self, relation: str, *ends: str) -> None:
        known = self.parts.setdefault(relation, {})
        known[f"_:{relation}{len(known)}"] = dict(zip(_ROLES[relation], ends, strict=False))


def _id(*parts: object) -> str:
    return "this:" + "/".join(quote(str(part), safe="", errors="backslashreplace") for part in parts)


def prov_document(run: Run) -> dict[str, Any]:
    document, written, row = _Document(run.id), Written(run), run._row
    add = document.add
    whole = add(
        "activity",
        f"run:{run.id}",
        "perdure:Run",
        run.name,
        startTime=row.started_at,
        endTime=row.finished_at,
        status=run.status,
    )
    plan = add(
        "entity", _id("workflow"), "prov:Plan", run.name, value=run.workflow, overrides=codec.decode(row.overrides)
    )
    engine = add("agent", _id("engine"), "prov:SoftwareAgent", "Perdure", versions=codec.decode(row.versions))
    document.relate("wasAssociatedWith", whole, engine, plan)
    given = [add("entity", _id("seed"), "perdure:Seed", "seed", value=str(run.seed))]
    given += [add("entity", _id("param", name), "perdure:Param", name, value=at) for name, at in run.params.items()]
    given += [add("entity", _id("file", name), "perdure:File", name, **file) for name, file in run._files().items()]
    for entity in given:
        document.relate("used", whole, entity)
    for name, step in run.steps.items():
        about = step._row
        plugin = add(
            "agent",
            _id("plugin", about.plugin),
            "prov:SoftwareAgent",
            about.plugin,
            version=about.plugin_version,
            source=about.plugin_source,
        )
        params = [_id("param", top) for top in dict.fromkeys(used.partition(".")[0] for used in written.params(name))]
        for task in step.points:
            activity = _add_task(document, task, params)
            document.relate("wasAssociatedWith", activity, plugin, plan)
            document.relate("wasInformedBy", activity, whole)
    return document.parts


def _add_task(document: _Document, task: TaskRecord, params: list[str]) -> str:
    row = task._row
    activity = document.add(
        "activity",
        _id("task", row.step, row.point),
        "perdure:Reuse" if task.cached else "perdure:Task",
        row.step,
        startTime=row.started_at,
        endTime=(datetime.fromisoformat(row.started_at) + timedelta(seconds=row.seconds)).isoformat(),
        uses=task._step.uses,
        sweep=task.sweep or None,
        inputs=task.inputs,
        status=row.status,
        error=row.error,
        warnings=task.warnings or None,
    )
    sources = params + [_id("file", name) for name in codec.decode(row.files)]
    sources += [] if row.bit_generators == "[]" else [_id("seed")]
    if row.status != "skipped":
        sources += [_id("result", step, point) for step, points in codec.decode(row.needs).items() for point in points]
    for source in sources:
        document.relate("used", activity, source)
    if row.cached_from:
        document.relate(
            "wasInformedBy",
            activity,
            document.add("activity", f"run:{row.cached_from}", "perdure:Run", row.cached_from),
        )
    if row.outputs is not None:
        result = _id("result", row.step, row.point)
        document.add("entity", result, "perdure:Result", row.step, value=task.outputs, digest=row.digest)
        document.relate("wasGeneratedBy", result, activity)
        for source in sources:
            document.relate("wasDerivedFrom", result, source)
    return activity
