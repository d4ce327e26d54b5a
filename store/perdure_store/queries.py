"""Reading the record. Rows come back as named tuples with the columns of `tables`."""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Select, select
from sqlmodel import col

from perdure_store import codec
from perdure_store.database import Database
from perdure_store.errors import StoreError
from perdure_store.tables import BlobRow, FileRow, RunRow, StepRow, TaskRow

_KEYS_PER_QUERY = 500


def _rows(database: Database, query: Select[Any]) -> Sequence[Any]:
    with database.reading() as connection:
        return connection.execute(query).all()


def runs(database: Database, limit: int | None = None) -> Sequence[RunRow]:
    """Newest first."""
    return _rows(database, select(RunRow).order_by(col(RunRow.number).desc()).limit(limit))


def find_run(database: Database, reference: str) -> RunRow:
    """By id, unique prefix of an id, or `last`."""
    if reference == "last":
        found = runs(database, 1)
    elif reference.isascii() and reference.isalnum():
        # A range, unlike LIKE, uses the index on every database.
        matches = col(RunRow.id).between(reference.lower(), reference.lower() + "z")
        found = _rows(database, select(RunRow).where(matches).order_by(col(RunRow.id)).limit(6))
    else:
        found = []
    if not found:
        raise StoreError(f"no run '{reference}' in {database.label}; `perdure runs` lists them")
    if len(found) > 1:
        ids = ", ".join(row.id for row in found)
        raise StoreError(f"'{reference}' begins several runs ({ids}); give more of the id")
    return found[0]


def steps(database: Database, run_id: str) -> Sequence[StepRow]:
    query = select(StepRow).where(col(StepRow.run_id) == run_id).order_by(col(StepRow.position))
    return _rows(database, query)


def tasks(database: Database, run_id: str) -> Sequence[TaskRow]:
    query = select(TaskRow).where(col(TaskRow.run_id) == run_id)
    return _rows(database, query.order_by(col(TaskRow.step), col(TaskRow.point)))


def files(database: Database, run_id: str) -> Sequence[FileRow]:
    return _rows(database, select(FileRow).where(col(FileRow.run_id) == run_id).order_by(col(FileRow.name)))


def computed_tasks(database: Database, keys: Sequence[str]) -> Iterator[TaskRow]:
    """The tasks that succeeded under any of these cache keys by doing the work themselves."""
    original = (col(TaskRow.status) == "succeeded") & col(TaskRow.cached_from).is_(None)
    for start in range(0, len(keys), _KEYS_PER_QUERY):
        wanted = col(TaskRow.cache_key).in_(keys[start : start + _KEYS_PER_QUERY])
        yield from _rows(database, select(TaskRow).where(wanted & original))


def last_run_named(database: Database, name: str) -> RunRow | None:
    query = select(RunRow).where(col(RunRow.name) == name).order_by(col(RunRow.number).desc()).limit(1)
    return next(iter(_rows(database, query)), None)


def blob(database: Database, sha256: str) -> bytes:
    found = _rows(database, select(col(BlobRow.compressed)).where(col(BlobRow.sha256) == sha256))
    try:
        content = zlib.decompress(found[0].compressed) if found else None
    except (zlib.error, TypeError):
        content = None
    if content is None or codec.digest(content) != sha256:
        state = "damaged" if found else "missing"
        raise StoreError(f"blob {sha256} is {state} in {database.label}; restore the store from a backup")
    return content
