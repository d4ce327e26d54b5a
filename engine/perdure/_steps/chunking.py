"""The fixed tree in which a step's chunks are merged, whoever runs them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# More chunks than this are run several to a task, which bounds the graph without changing the tree.
MAX_TASKS = 2048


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

    def graph(self, name: str) -> tuple[dict[Any, Any], Any]:
        """The tree as a dask graph, and the key of its root."""
        from dask.task_spec import Task, TaskRef

        tasks: dict[Any, Any] = {}
        largest_leaf = -(-self.count // MAX_TASKS)

        def add(start: int, stop: int) -> Any:
            key = (name, start, stop)
            if stop - start <= largest_leaf:
                tasks[key] = Task(key, self.reduce, start, stop)
            else:
                middle = _middle(start, stop)
                tasks[key] = Task(key, self.merge, TaskRef(add(start, middle)), TaskRef(add(middle, stop)))
            return key

        return tasks, add(0, self.count)


Backend = Callable[[Job], Any]


def _middle(start: int, stop: int) -> int:
    return (start + stop) // 2


def run_in_turn(job: Job) -> Any:
    return job.reduce(0, job.count)
