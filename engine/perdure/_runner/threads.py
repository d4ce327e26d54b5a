"""Runs the graph on dask's threaded scheduler."""

import functools
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from perdure._errors import StepError
from perdure._runner.blas import single_threaded_blas
from perdure._runner.execution import execute
from perdure._runner.job import Job
from perdure._runner.outcome import Outcome
from perdure._runner.scheduling import OnDone
from perdure._steps import chunking
from perdure._workflow.plan import TaskId

_TASKS_PER_WORKER = 64


class ThreadScheduler:
    """At most `workers` threads compute at once. A step that waits for its chunks lends them its place."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._places = threading.Semaphore(workers)
        self._stopped = threading.Event()
        self._step_pool = ThreadPoolExecutor(workers, "perdure-step")
        self._chunk_pool = ThreadPoolExecutor(workers, "perdure-chunk")

    def run(self, jobs: Mapping[TaskId, Job], done: Mapping[TaskId, Outcome], on_done: OnDone) -> None:
        if not jobs:
            return
        from dask.task_spec import Task, TaskRef

        graph, needed = {}, set()
        for key, job in jobs.items():
            needs = job.task.needs
            needed.update(needs)
            graph[key] = Task(key, self._execute, job, *(done.get(need) or TaskRef(need) for need in needs))

        def finished(key: TaskId, outcome: Outcome, *_: object) -> None:
            on_done(key, outcome)
            if key not in needed:  # dask holds the graph's last outcomes until the end
                outcome.result = outcome.outputs = None

        last = [key for key in graph if key not in needed]
        with single_threaded_blas():
            self._get(self._step_pool, graph, last, [(None, None, None, finished, None)])

    def close(self) -> None:
        """A step that is still running ends at its next chunk."""
        self._stopped.set()
        for pool in (self._step_pool, self._chunk_pool):
            pool.shutdown(wait=False)

    def _get(self, pool: ThreadPoolExecutor, graph: Any, keys: Any, callbacks: list[Any]) -> Any:
        from dask.local import get_async

        return get_async(pool.submit, self._workers, graph, keys, callbacks=callbacks, chunksize=1)

    def _execute(self, job: Job, *needed: Outcome) -> Outcome:
        with self._places:
            return execute(job, self._run_chunks, threading.current_thread().name, *needed)

    def _run_chunks(self, job: chunking.Job) -> Any:
        job = replace(job, work=functools.partial(self._chunk, job.work))
        graph, root = job.graph("chunk", _TASKS_PER_WORKER * self._workers, job.reduce, job.merge)
        self._places.release()
        try:
            return self._get(self._chunk_pool, graph, root, [])
        finally:
            self._places.acquire()

    def _chunk(self, work: Callable[[int], Any], index: int) -> Any:
        with self._places:
            if self._stopped.is_set():
                raise StepError("the run was stopped")
            return work(index)
