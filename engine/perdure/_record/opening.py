"""Opening past runs from Python."""

import os
from contextlib import closing

from perdure._record.run import Run
from perdure_store import queries
from perdure_store.database import Database, NoStoreError

Location = str | os.PathLike[str]


def open_run(run: str = "last", *, store: Location | None = None) -> Run:
    """A past run, by id, unique prefix of an id, or `last`."""
    with closing(Database(store, writable=False)) as database:
        return Run(database, queries.find_run(database, run))


def list_runs(*, store: Location | None = None, limit: int | None = None) -> list[Run]:
    """The runs in a store, newest first."""
    try:
        with closing(Database(store, writable=False)) as database:
            return [Run(database, row) for row in queries.runs(database, limit)]
    except NoStoreError:
        return []
