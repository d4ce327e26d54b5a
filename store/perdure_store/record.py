"""One run as plain rows: the form in which it is checked, exported and imported."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, select
from sqlmodel import col

from perdure_store import codec, ledger, seals
from perdure_store.seals import Row
from perdure_store.tables import EntryRow, FileRow, RunRow, StepRow, TaskRow

_ID: Any = bindparam("id")
_QUERIES = (
    select(RunRow).where(col(RunRow.id) == _ID),
    select(StepRow).where(col(StepRow.run_id) == _ID).order_by(col(StepRow.position)),
    select(FileRow).where(col(FileRow.run_id) == _ID).order_by(col(FileRow.position)),
    select(TaskRow).where(col(TaskRow.run_id) == _ID).order_by(col(TaskRow.step), col(TaskRow.point)),
)
_MOST_POINTS_NAMED = 10


@dataclass(frozen=True)
class Record:
    run: Row
    steps: Sequence[Row]
    files: Sequence[Row]
    tasks: Sequence[Row]
    start: str | None
    finish: str | None
    """With `start`, the seals that the ledger holds for the rows."""
    pruned: bool

    @classmethod
    def load(cls, connection: Connection, run_id: str, entries: Sequence[EntryRow]) -> "Record":
        [run], steps, files, tasks = (
            [dict(row) for row in connection.execute(query, {"id": run_id}).mappings()] for query in _QUERIES
        )
        start, finish = (ledger.content_of(kind, entries) for kind in ("start", "finish"))
        return cls(run, steps, files, tasks, start, finish, ledger.is_pruned(entries))

    @property
    def digest(self) -> str:
        return seals.run_digest(self.start or "", self.finish or "")

    def fresh_seals(self) -> tuple[str, str]:
        """The seals of the rows as they are now."""
        return seals.start_seal(self.run, self.steps, self.files), seals.finish_seal(self.run, self.tasks)

    def blobs(self) -> dict[str, str]:
        """Each blob that the run refers to, and what it is to the run."""
        uses = {file["sha256"]: f"the input file '{file['name']}'" for file in self.files if file["kept"]}
        for task in self.tasks:
            for part in ("inputs", "outputs"):
                for name in codec.blobs_in(str(task[part])):
                    uses.setdefault(name, f"part of the {part} of step '{task['step']}'")
        return uses

    def problems(self) -> list[str]:
        """Every way in which the rows differ from their seals."""
        edited = [task for task in self.tasks if task["checksum"] != seals.task_checksum(task)]
        found = [f"the task at point {task['point']} of step '{task['step']}' was edited" for task in edited]
        try:
            start, finish = map(json.loads, self.fresh_seals())
            found += [*self._start_problems(start), *self._finish_problems(finish)]
        except (ValueError, TypeError, LookupError, AttributeError):
            found.append("its seals cannot be read")
        return [f"run {self.run['id']}: {problem}" for problem in found]

    def _start_problems(self, now: Row) -> Iterator[str]:
        if self.start is None:
            yield "the ledger has no entry for its start"
            return
        sealed = json.loads(self.start)
        if sealed["run"] != now["run"]:
            yield "its row in the table 'run' was edited"
        for part, what in (("steps", "step"), ("files", "input file")):
            for name in sealed[part] | now[part]:
                if sealed[part].get(name) != now[part].get(name):
                    fate = "added" if name not in sealed[part] else "edited" if name in now[part] else "removed"
                    yield f"the {what} '{name}' was {fate}"

    def _finish_problems(self, now: Row) -> Iterator[str]:
        if self.finish is None:
            if [self.run[name] for name in seals.ENDING] != ["running", None, None]:
                yield "the ledger has no entry for its finish"
            return
        sealed = json.loads(self.finish)
        for name in seals.ENDING:
            if sealed[name] != now[name]:
                yield f"its {name} was changed from {sealed[name]!r} to {now[name]!r}"
        for step in sealed["tasks"] | now["tasks"]:
            if sealed["tasks"].get(step) != now["tasks"].get(step):
                yield self._task_problem(step, sealed["tasks"].get(step, {"count": 0})["count"])

    def _task_problem(self, step: str, sealed_count: int) -> str:
        points = {task["point"] for task in self.tasks if task["step"] == step}
        if len(points) == sealed_count:
            return f"a task of step '{step}' was replaced"
        problem = f"step '{step}' has {len(points)} tasks, but had {sealed_count} when the run ended"
        planned = next((row["task_count"] for row in self.steps if row["name"] == step), None)
        if planned == sealed_count > len(points):
            missing = [str(point) for point in range(planned) if point not in points]
            more = ", …" if len(missing) > _MOST_POINTS_NAMED else ""
            problem += f"; removed: point {', '.join(missing[:_MOST_POINTS_NAMED])}{more}"
        return problem
