"""One run, from a plan to a finished record."""

import os
import secrets
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from perdure._errors import PerdureError
from perdure._runner.cache import find_cached
from perdure._runner.environment import describe_environment, git_state
from perdure._runner.job import Job, make_jobs
from perdure._runner.out_folder import OutFolder, default_out
from perdure._runner.outcome import Outcome, now
from perdure._runner.recorder import Recorder, json_text, storable
from perdure._runner.scheduling import OnDone, make_scheduler
from perdure._steps.context import route_python_warnings
from perdure._values.files import Files
from perdure._workflow.outline import checked_seed
from perdure._workflow.plan import Plan, TaskId
from perdure_store import writing
from perdure_store.database import Database

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Options:
    seed: int | None = None
    cache: bool = True
    workers: int | None = None
    scheduler: str = "threads"
    out: Path | None = None


class Runner:
    """Checks the options when made, so that a wrong call leaves no record."""

    def __init__(self, plan: Plan, options: Options) -> None:
        self.plan, self.options = plan, options
        self.run_id = secrets.token_hex(8)
        chosen = plan.seed if options.seed is None else checked_seed(options.seed)
        self.seed = secrets.randbits(63) if chosen is None else chosen
        self.workers = _usable_cores() if options.workers is None else options.workers
        if not 1 <= self.workers <= MAX_WORKERS:
            raise PerdureError(f"--workers must be from 1 to {MAX_WORKERS}, not {self.workers}")
        self._scheduler = make_scheduler(options.scheduler, self.workers)
        inputs = [file._source for file in plan.files.values() if isinstance(file._source, Path)]
        self.out = OutFolder(options.out or default_out(plan.name), [Path(plan.source.file), *inputs])
        self._succeeded = True

    def run(self, database: Database, observe: OnDone = lambda *_: None) -> None:
        jobs = make_jobs(self.plan, self.seed, self.run_id)
        self._begin(database)
        try:
            with closing(Recorder(database, self.run_id)) as recorder:
                self._compute(database, jobs, lambda key, outcome: self._end(jobs[key], outcome, recorder, observe))
        except BaseException as error:
            status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            with suppress(PerdureError):  # the store may be what failed, and that is the error to show
                writing.finish_run(database, self.run_id, status, now(), storable(str(error)) or None)
            raise
        writing.finish_run(database, self.run_id, "succeeded" if self._succeeded else "failed", now(), None)

    def _compute(
        self, database: Database, jobs: Mapping[TaskId, Job], on_done: Callable[[TaskId, Outcome], None]
    ) -> None:
        cached = find_cached(database, jobs) if self.options.cache else {}
        for key, outcome in cached.items():
            on_done(key, outcome)
        with warnings.catch_warnings(), closing(self._scheduler) as scheduler:
            route_python_warnings()
            scheduler.run({key: job for key, job in jobs.items() if key not in cached}, cached, on_done)

    def _end(self, job: Job, outcome: Outcome, recorder: Recorder, observe: OnDone) -> None:
        if isinstance(outcome.result, Files):
            try:
                self.out.write(job.task, outcome.result)
            except PerdureError as error:
                outcome.status, outcome.error = "failed", str(error)
        self._succeeded &= outcome.status == "succeeded"
        recorder.add(job, outcome)
        observe(job.task.id, outcome)

    def _begin(self, database: Database) -> None:
        plan, path = self.plan, Path(self.plan.source.file).absolute()
        options = {
            "scheduler": self.options.scheduler,
            "workers": self.workers,
            "cache": self.options.cache,
            "out": str(self.out.folder.absolute()),
        }
        run = {
            "id": self.run_id,
            "name": storable(plan.name),
            "status": "running",
            "seed": str(self.seed),
            "time_unit": plan.time_unit,
            "started_at": now(),
            "workflow_path": storable(str(path)),
            "workflow": plan.source.text,
            "overrides": json_text(dict(plan.overrides)),
            "params": json_text(plan.params),
            "options": json_text(options),
            "environment": json_text(describe_environment()),
            "git": json_text(git_state(path, plan.source.text)),
            "warnings": json_text(plan.warnings),
        }
        steps = [
            {
                "run_id": self.run_id,
                "name": step.name,
                "position": position,
                "uses": step.offer.definition.name,
                "kind": step.offer.kind,
                "plugin": step.offer.plugin.name,
                "plugin_version": step.offer.plugin.version,
                "plugin_source": step.offer.plugin.source,
                "sweep_names": json_text(list(step.sweep_names)),
                "needs": json_text(step.needs),
                "task_count": len(step.tasks),
            }
            for position, step in enumerate(plan.steps.values())
        ]
        files = [{"run_id": self.run_id} | file._plain() for file in plan.files.values()]
        writing.begin_run(database, run, steps, files)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
