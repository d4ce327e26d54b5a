"""Opening past runs from Python."""

import itertools
from collections.abc import Sequence
from contextlib import closing
from datetime import date

from perdure._record.run import Location, Run
from perdure._record.search import Search
from perdure_store import queries
from perdure_store.database import Database, NoStoreError


def open_run(run: str = "last", *, store: Location | None = None) -> Run:
    """A past run, by id, unique prefix of an id, tag, or `last`."""
    with closing(Database(store, writable=False)) as database:
        return Run(database, queries.find_run(database, run))


def list_runs(
    *,
    store: Location | None = None,
    limit: int | None = None,
    name: str | None = None,
    tags: str | Sequence[str] = (),
    status: str | None = None,
    since: str | date | None = None,
    before: str | date | None = None,
    where: str | Sequence[str] = (),
) -> list[Run]:
    """The runs in a store that pass all the filters, newest first, as `perdure runs` finds them.

    Dates are in UTC unless they say otherwise. `where` holds conditions such as "fit.shape < 1".
    """
    search = Search(name, _listed(tags), status, since, before, _listed(where))
    try:
        with closing(Database(store, writable=False)) as database:
            return list(itertools.islice(search.runs(database, limit), limit))
    except NoStoreError:
        return []


def _listed(given: str | Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given
