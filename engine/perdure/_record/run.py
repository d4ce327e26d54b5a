"""The record of a run."""

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from perdure._errors import PerdureError, suggest
from perdure._record.plain import listed, strict
from perdure._record.task import StepRecord, TaskRecord
from perdure._steps.provenance import Provenance
from perdure_store import blobs, codec, labels, ledger, queries, seals
from perdure_store.database import Database
from perdure_store.record import Record
from perdure_store.tables import EntryRow, FileRow, RunRow

Location = str | os.PathLike[str]
TOLERANCE = 1e-9


class Run:
    """A recorded run, read from its store as needed. `run["fit"]` is one of its steps.

    The methods that audit it return what the command of the same name prints with `--json`.
    """

    def __init__(self, database: Database, row: RunRow, entries: Sequence[EntryRow] | None = None) -> None:
        if not str(row.seed).isdecimal():
            raise PerdureError(f"the record of run {row.id} is damaged; `perdure verify` says more")
        self._database, self._row, self._known_entries = database, row, entries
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

    def _repr_html_(self) -> str:
        from perdure._presentation.notebook import run_html

        return run_html(self)

    def __getitem__(self, step: str) -> StepRecord:
        if step not in self.steps:
            raise KeyError(f"run {self.id} has no step '{step}'. {suggest(step, self.steps)}")
        return self.steps[step]

    @functools.cached_property
    def steps(self) -> dict[str, StepRecord]:
        steps = {row.name: row for row in queries.steps(self._database, self.id)}
        points: dict[str, list[TaskRecord]] = {name: [] for name in steps}
        for row in queries.tasks(self._database, self.id):
            if row.step in steps:  # otherwise the record is damaged, as `_problems` says
                points[row.step].append(TaskRecord(row, steps[row.step], self.time_unit, self._read_blob))
        return {name: StepRecord(self, row, points[name]) for name, row in steps.items()}

    @property
    def tags(self) -> list[str]:
        return ledger.tags(self._entries)

    @property
    def notes(self) -> list[dict[str, str]]:
        """Oldest first, each with its `text` and `made_at`."""
        return [{"made_at": entry.made_at, "text": entry.content} for entry in self._entries if entry.kind == "note"]

    def tag(self, *tags: str, remove: bool = False) -> None:
        """Give the run tags, or take them off. A tag that only one run has can stand for its id."""
        (labels.remove_tags if remove else labels.add)(self._database, self.id, tags)
        self._known_entries = None

    def note(self, text: str) -> None:
        """Add a note, which cannot be changed or removed."""
        labels.add(self._database, self.id, note=text)
        self._known_entries = None

    def replay(
        self,
        *,
        tolerance: float = TOLERANCE,
        files: Location | None = None,
        plugins: Sequence[Location] = (),
        workers: int | None = None,
        scheduler: str = "threads",
    ) -> dict[str, Any]:
        """Compute the run again from its record, and compare; see the `verdict`. Nothing is written.

        `files` is a folder that holds any input files the store does not; `plugins` are Python files to load.
        """
        from perdure._audit.replay import Replay

        folder = None if files is None else Path(files)
        return Replay(self, tolerance, folder, list(map(Path, plugins))).compute(scheduler, workers)

    def diff(self, other: "Run") -> dict[str, Any]:
        """What differs from this run to `other`, and why. They can be in different stores."""
        from perdure._audit.diff import diff

        return diff(self, other)

    def lineage(self, result: str) -> dict[str, Any]:
        """The steps, files, params and seed behind a result, such as "tmr" or "tmr(repair=1 h).mttf"."""
        from perdure._audit.lineage import lineage

        return lineage(self, result)

    def verify(self, head: str | None = None) -> dict[str, Any]:
        """Check the whole store that holds this run, and that it still has a `head` digest noted earlier."""
        from perdure._audit.integrity import verify

        return verify(self._database, head)

    def export(self, file: Location) -> dict[str, Any]:
        """Write the run as an RO-Crate archive, or as W3C PROV-JSON if the name ends in `.json`."""
        from perdure._audit.exporting import export

        return export(self, Path(file))

    def to_dict(self) -> dict[str, Any]:
        """The whole record, as `perdure show --json` prints it."""
        whole: dict[str, Any] = strict(listed(self._with_arrays()))
        return whole

    def _with_arrays(self) -> dict[str, Any]:
        """The same, but long arrays stay arrays, which take a fraction of the memory."""
        row = self._row
        whole: dict[str, Any] = strict(
            self._summary()
            | {
                "digest": self._digest,
                "imported": self._is_imported,
                "pruned": self._is_pruned,
                "time_unit": self.time_unit,
                "params": self.params,
                "overrides": codec.decode(row.overrides),
                "options": codec.decode(row.options),
                "workflow": {"path": row.workflow_path, "text": self.workflow},
                "git": codec.decode(row.git),
                "files": self._files(),
                "files_not_kept": [file.name for file in self._file_rows if not file.kept],
                "environment": codec.decode(row.environment),
                "warnings": self.warnings,
                "error": row.error,
                "steps": {name: step._to_dict() for name, step in self.steps.items()},
            }
        )
        return whole

    @property
    def _entries(self) -> Sequence[EntryRow]:
        if self._known_entries is None:
            self._known_entries = queries.entries(self._database, [self.id])[self.id]
        return self._known_entries

    @property
    def _digest(self) -> str | None:
        start, finish = (ledger.content_of(kind, self._entries) for kind in ("start", "finish"))
        return seals.run_digest(start, finish) if start and finish else None

    @property
    def _is_imported(self) -> bool:
        return ledger.content_of("import", self._entries) is not None

    @property
    def _is_pruned(self) -> bool:
        return ledger.is_pruned(self._entries)

    def _read_blob(self, name: str) -> bytes | None:
        return blobs.read(self._database, name, may_be_pruned=self._is_pruned)

    def _summary(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "name": self.name,
            "status": self.status,
            "seed": str(self.seed),
            "started_at": self.started_at,
            "finished_at": self._row.finished_at,
            "tags": self.tags,
            "notes": self.notes,
        }

    def _files(self) -> dict[str, dict[str, Any]]:
        return {row.name: {"sha256": row.sha256, "size": row.size} for row in self._file_rows}

    @functools.cached_property
    def _file_rows(self) -> Sequence[FileRow]:
        return queries.files(self._database, self.id)

    def _problems(self) -> list[str]:
        """What can be found from this run's rows and entries alone. `verify` checks the chain and blobs too."""
        with self._database.reading() as connection:
            entries = ledger.entries(connection, self.id)
            return Record.load(connection, self.id, entries).problems() + list(
                filter(None, map(ledger.edit_to, entries))
            )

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
            versions=codec.decode(self._row.versions),
            uses={row.name: row.uses for row in steps},
            needs={row.name: tuple(codec.decode(row.needs)) for row in steps},
        )
