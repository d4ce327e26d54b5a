"""Which tasks can run now, in batches large enough to be worth sending."""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable, Mapping

from perdure._runner.job import Job
from perdure._workflow.plan import TaskId

_LARGEST_BATCH = 500


class Backlog:
    def __init__(self, jobs: Mapping[TaskId, Job], batch_seconds: float) -> None:
        self._jobs, self._batch_seconds = jobs, batch_seconds
        self._ready: dict[str, deque[Job]] = {}
        self._waiting: Counter[TaskId] = Counter()
        self._dependants: dict[TaskId, list[TaskId]] = {}
        self._unfinished_users: Counter[TaskId] = Counter()
        self._pace: dict[str, float] = {}
        for key, job in jobs.items():
            for need in job.task.needs:
                self._unfinished_users[need] += 1
                if need in jobs:
                    self._dependants.setdefault(need, []).append(key)
                    self._waiting[key] += 1
            if not self._waiting[key]:
                self.put_back([job])

    def is_needed(self, key: TaskId) -> bool:
        return self._unfinished_users[key] > 0

    def put_back(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            self._ready.setdefault(job.task.step, deque()).append(job)

    def take(self, threads: int) -> list[Job]:
        """Tasks of one step: one until its pace is known, then as many as fill a batch's time."""
        step = next(iter(self._ready), None)
        if step is None:
            return []
        ready = self._ready[step]
        by_time = self._batch_seconds / max(self._pace.get(step, math.inf), 1e-6)
        size = max(1, int(min(by_time, len(ready) / threads, _LARGEST_BATCH)))
        batch = [ready.popleft() for _ in range(size)]
        if not ready:
            del self._ready[step]
        return batch

    def finish(self, key: TaskId, seconds: float) -> Collection[TaskId]:
        """Returns the tasks whose outcomes nothing needs any more."""
        self._pace[key[0]] = 0.5 * (self._pace.get(key[0], seconds) + seconds)
        for dependant in self._dependants.pop(key, ()):
            self._waiting[dependant] -= 1
            if not self._waiting[dependant]:
                self.put_back([self._jobs[dependant]])
        needs = self._jobs[key].task.needs
        self._unfinished_users.subtract(needs)
        return [need for need in needs if not self.is_needed(need)]
