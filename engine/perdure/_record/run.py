"""The record of a run."""

import functools
from typing import Any

from perdure._errors import suggest
from perdure._record.plain import strict
from perdure._record.task import StepRecord, TaskRecord
from perdure._steps.provenance import Provenance
from perdure_store import codec, queries
from perdure_store.database import Database
from perdure_store.tables import RunRow


class Run:
    """A recorded run, read from its store as needed. `run["fit"]` is one of its steps."""

    def __init__(self, database: Database, row: RunRow) -> None:
        self._database, self._row = database, row
        self.id: str = row.id
        self.name: str = row.name
        self.status: str = row.status
        """running, succeeded, failed or interrupted."""
        self.seed: int = int(row.seed)
        self.time_unit: str = row.time_unit
        self.started_at: str = row.started_at
        self.workflow: str = row.workflow
        """The workflow's text."""
        self.params: dict[str, Any] = codec.decode(row.params)
        self.warnings: list[str] = codec.decode(row.warnings)
        """About the workflow as a whole; each task has its own as well."""

    def __repr__(self) -> str:
        return f"<Run {self.id} of {self.name!r}: {self.status}>"

    def __getitem__(self, step: str) -> StepRecord:
        if step not in self.steps:
            raise KeyError(f"run {self.id} has no step '{step}'. {suggest(step, self.steps)}")
        return self.steps[step]

    @functools.cached_property
    def steps(self) -> dict[str, StepRecord]:
        steps = {row.name: row for row in queries.steps(self._database, self.id)}
        points: dict[str, list[TaskRecord]] = {name: [] for name in steps}
        read_blob = functools.partial(queries.blob, self._database)
        for row in queries.tasks(self._database, self.id):
            points[row.step].append(TaskRecord(row, steps[row.step], self.time_unit, read_blob))
        return {name: StepRecord(row, points[name]) for name, row in steps.items()}

    def to_dict(self) -> dict[str, Any]:
        """The whole record, as `perdure show --json` prints it."""
        row = self._row
        whole: dict[str, Any] = strict(
            self._summary()
            | {
                "time_unit": self.time_unit,
                "params": self.params,
                "overrides": codec.decode(row.overrides),
                "options": codec.decode(row.options),
                "workflow": {"path": row.workflow_path, "text": self.workflow},
                "git": codec.decode(row.git),
                "files": self._files(),
                "environment": codec.decode(row.environment),
                "warnings": self.warnings,
                "error": row.error,
                "steps": {name: step._to_dict() for name, step in self.steps.items()},
            }
        )
        return whole

    def _summary(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "name": self.name,
            "status": self.status,
            "seed": str(self.seed),
            "started_at": self.started_at,
            "finished_at": self._row.finished_at,
        }

    def _files(self) -> dict[str, dict[str, Any]]:
        return {row.name: {"sha256": row.sha256, "size": row.size} for row in queries.files(self._database, self.id)}

    def _provenance(self, step: str) -> Provenance:
        """What a report called `step` is told of this run. The run need not have such a step."""
        steps = [record._row for record in self.steps.values()]
        return Provenance(
            run_id=self.id,
            name=self.name,
            step=step,
            seed=self.seed,
            workflow=self.workflow,
            params=self.params,
            overrides=codec.decode(self._row.overrides),
            files={name: file["sha256"] for name, file in self._files().items()},
            versions=codec.decode(self._row.environment)["libraries"],
            uses={row.name: row.uses for row in steps},
            needs={row.name: tuple(codec.decode(row.needs)) for row in steps},
        )
