"""All that a step gets from the engine besides its inputs."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from perdure._errors import StepError
from perdure._steps import chunking, streams
from perdure._steps.provenance import Provenance
from perdure._values.scope import Scope, current_scope

T = TypeVar("T")


class Context:
    """Random numbers, warnings and parallel chunks for one task.

    Make one yourself, as `Context(seed=1)`, to call a step or its mathematics outside a workflow.
    """

    def __init__(self, seed: int = 0, *, time_unit: str = "h") -> None:
        self.time_unit = time_unit
        """The unit of every time and rate that the step takes and returns."""
        self.warnings: list[str] = []
        self._seed = seed
        self._stream: str | None = None
        self._path: tuple[int, ...] = ()
        self._spawned = 0
        self._bit_generators: set[str] = set()
        self._provenance: Provenance | None = None
        self._run_chunks: chunking.Backend = chunking.run_in_turn

    def warn(self, message: str) -> None:
        """Record a doubt about the result. It is shown wherever this result, or one made from it, is."""
        if (text := str(message)) not in self.warnings:
            self.warnings.append(text)

    def rng(self, bit_generator: str = "PCG64DXSM") -> np.random.Generator:
        """A new generator, independent of every other: PCG64DXSM, Philox or SFC64.

        Ask only when you need one: a task that never does is reused across seeds.
        """
        stream = self._stream or streams.task_stream(self._seed, "", {})
        generator = streams.generator(stream, self._next_path(), bit_generator)
        self._bit_generators.add(bit_generator)
        return generator

    def chunks(self, work: "Callable[[int, Context], T]", count: int, merge: Callable[[T, T], T]) -> T:
        """Run `work(index, context)` for each index below `count` as dask tasks, and merge the results.

        Each chunk has random streams of its own. Neighbours are merged, earlier first, in a tree that
        depends only on `count`, so the bits do not depend on the workers. `work` and `merge` must
        pickle: use module-level functions and `functools.partial`. Ctrl-C acts between chunks, so keep
        each between about 10 ms and 1 s. Call again for another round with fresh streams.
        """
        if count < 1:
            raise ValueError("count must be at least 1")
        job = chunking.Job(_Chunk(work, self._child(self._next_path())), _Merge(merge, self.time_unit), count)
        merged: _Part = self._run_chunks(job)
        for message in merged[1]:
            self.warn(message)
        self._bit_generators |= merged[2]
        value: T = merged[0]
        return value

    @property
    def provenance(self) -> Provenance:
        """Facts about the run, for reports only: other results must not depend on them."""
        if self._provenance is None:
            raise StepError("only a step offered by perdure_reports, in a run, can read the provenance")
        return self._provenance

    def _next_path(self) -> tuple[int, ...]:
        self._spawned += 1
        return (*self._path, self._spawned - 1)

    def _child(self, path: tuple[int, ...]) -> "Context":
        child = Context(self._seed, time_unit=self.time_unit)
        child._stream, child._path = self._stream, path
        return child

    @contextmanager
    def _listening(self) -> Iterator[None]:
        token = _listener.set(self)
        try:
            yield
        finally:
            _listener.reset(token)

    @contextmanager
    def _inside(self) -> Iterator[None]:
        """For a part of the task that may run on another thread, which knows nothing of the task's unit."""
        with self._listening(), Scope(self.time_unit, current_scope().families).entered():
            try:
                yield
            except SystemExit as error:  # dask would shut the worker down
                raise RuntimeError(f"a chunk raised {error!r}") from error


# A chunk's value, its warnings and the bit generators it used.
_Part = tuple[Any, tuple[str, ...], set[str]]


class _Chunk:
    def __init__(self, work: Callable[[int, Context], Any], parent: Context) -> None:
        self.work, self.parent = work, parent

    def __call__(self, index: int) -> _Part:
        context = self.parent._child((*self.parent._path, index))
        with context._inside():
            return self.work(index, context), tuple(context.warnings), context._bit_generators


class _Merge:
    def __init__(self, merge: Callable[[Any, Any], Any], time_unit: str) -> None:
        self.merge, self.time_unit = merge, time_unit

    def __call__(self, first: _Part, second: _Part) -> _Part:
        context = Context(time_unit=self.time_unit)
        with context._inside():
            value = self.merge(first[0], second[0])
        return value, tuple(dict.fromkeys([*first[1], *second[1], *context.warnings])), first[2] | second[2]


_listener: ContextVar[Context | None] = ContextVar("listener", default=None)


def route_python_warnings() -> None:
    """Send each Python warning to the task whose thread raised it.

    `warnings.catch_warnings` is not thread-safe, so this is set once for all of a run's threads.
    """
    show = warnings.showwarning

    def route(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        context = _listener.get()
        if context is None:
            show(message, category, *place, **options)
        else:
            context.warn(str(message) if category is UserWarning else f"{category.__name__}: {message}")

    warnings.showwarning = route
    for category in (UserWarning, RuntimeWarning):
        warnings.simplefilter("always", category)
    warnings.simplefilter("always", append=True)  # or only the task that came first would have the others
