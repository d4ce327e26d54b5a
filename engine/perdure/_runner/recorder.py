"""Writes each task to the store as it ends."""

import queue
import threading
from typing import Any

from perdure._runner.job import Job
from perdure._runner.outcome import Outcome
from perdure_store import codec
from perdure_store.writing import RunWriter

_BACKLOG = 2000
_BACKLOG_BYTES = 32 * 2**20
_PAUSE_SECONDS = 0.025  # between commits, so that quick tasks share one


def storable(text: str | None) -> str | None:
    """Databases refuse NUL and lone surrogates, which a plugin's message or a file's name may hold."""
    return text and text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


def json_text(value: Any) -> str:
    return codec.encode(value).text


class Recorder:
    """A thread commits whatever has arrived, so a slow disk costs one commit a batch, not one a task."""

    def __init__(self, writer: RunWriter, run_id: str) -> None:
        self._writer, self._run_id = writer, run_id
        self._closing = threading.Event()
        self._queue: queue.Queue[tuple[dict[str, Any], dict[str, bytes]] | None] = queue.Queue(_BACKLOG)
        self._bytes_since_empty = 0
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._write_until_closed, name="perdure-record", daemon=True)
        self._thread.start()

    def add(self, job: Job, outcome: Outcome) -> None:
        if self._failure:
            raise self._failure
        blobs, outcome.blobs = outcome.blobs, {}
        if self._bytes_since_empty > _BACKLOG_BYTES:  # results must not pile up in memory, where a crash loses them
            self._queue.join()
            self._bytes_since_empty = 0
        self._bytes_since_empty += sum(map(len, blobs.values()))
        self._queue.put((self._row(job, outcome), blobs))

    def close(self) -> None:
        """Wait until everything is written."""
        self._closing.set()
        self._queue.put(None)
        self._thread.join()
        if self._failure:
            raise self._failure

    def _write_until_closed(self) -> None:
        while True:
            arrived = [self._queue.get()]
            arrived += [self._queue.get() for _ in range(self._queue.qsize())]
            batch = [item for item in arrived if item is not None]
            if batch and not self._failure:
                rows = [row for row, _ in batch]
                blobs = {name: content for _, some in batch for name, content in some.items()}
                try:
                    self._writer.add_tasks(rows, blobs, mend=any(row["cached_from"] is None for row in rows))
                except Exception as error:
                    self._failure = error
            for _ in arrived:
                self._queue.task_done()
            if len(batch) < len(arrived):
                return
            self._closing.wait(_PAUSE_SECONDS)

    def _row(self, job: Job, outcome: Outcome) -> dict[str, Any]:
        task = job.task
        needs: dict[str, list[int]] = {}
        for step, point in task.needs:
            needs.setdefault(step, []).append(point)
        return {
            "run_id": self._run_id,
            "step": task.step,
            "point": task.point,
            "sweep": json_text(task.sweep),
            "status": outcome.status,
            "needs": json_text(needs),
            "files": json_text([file.name for file in task.files]),
            "inputs": outcome.inputs,
            "stream": job.stream,
            "bit_generators": json_text(outcome.bit_generators),
            "cache_key": outcome.cache_key,
            "key_parts": outcome.key_parts,
            "cached_from": outcome.cached_from,
            "result_type": outcome.result_type,
            "outputs": outcome.outputs,
            "digest": outcome.digest,
            "warnings": json_text(outcome.warnings),
            "error": storable(outcome.error),
            "traceback": storable(outcome.traceback),
            "worker": outcome.worker,
            "started_at": outcome.started_at,
            "seconds": outcome.seconds,
        }
