"""A bar for each step, on a terminal only."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from perdure._runner.scheduling import OnDone
from perdure._workflow.plan import Plan

_MOST_BARS = 15


@contextmanager
def progress(plan: Plan) -> Iterator[OnDone]:
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        MofNCompleteColumn,
        Progress,
        SpinnerColumn,
        TextColumn,
        TimeElapsedColumn,
    )

    columns = (
        SpinnerColumn(finished_text="✓"),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        counts = {name: len(step.tasks) for name, step in plan.steps.items()}
        if len(counts) <= _MOST_BARS:
            bars = {name: display.add_task(name, total=count) for name, count in counts.items()}
        else:
            bars = dict.fromkeys(counts, display.add_task("tasks", total=sum(counts.values())))
        yield lambda key, _: display.advance(bars[key[0]])
