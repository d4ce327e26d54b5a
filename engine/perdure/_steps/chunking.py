"""The fixed tree in which a step's chunks are merged, whoever runs them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Job:
    work: Callable[[int], Any]
    merge: Callable[[Any, Any], Any]
    count: int

    def reduce(self, start: int, stop: int) -> Any:
        """Run one subtree here."""
        if stop - start == 1:
            return self.work(start)
        middle = _middle(start, stop)
        return self.merge(self.reduce(start, middle), self.reduce(middle, stop))

    def graph(
        self, name: str, most_tasks: int, reduce: Callable[[int, int], Any], merge: Callable[[Any, Any], Any]
    ) -> tuple[dict[Any, Any], Any]:
        """The tree as a dask graph, and the key of its root.

        To stay near `most_tasks`, whole subtrees are given to `reduce`, which changes no result.
        """
        from dask.task_spec import Task, TaskRef

        tasks: dict[Any, Any] = {}
        largest_leaf = -(-self.count // most_tasks)

        def add(start: int, stop: int) -> Any:
            if stop - start <= largest_leaf:
                task = Task((name, start, stop), reduce, start, stop)
            else:
                middle = _middle(start, stop)
                halves = TaskRef(add(start, middle)), TaskRef(add(middle, stop))
                task = Task((f"merge-{name}", start, stop), merge, *halves)
            tasks[task.key] = task
            return task.key

        return tasks, add(0, self.count)


Backend = Callable[[Job], Any]


def _middle(start: int, stop: int) -> int:
    return (start + stop) // 2


def run_in_turn(job: Job) -> Any:
    return job.reduce(0, job.count)
