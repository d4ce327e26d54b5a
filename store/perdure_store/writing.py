"""Adding to the record. Each function is one transaction."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, insert, select, update
from sqlmodel import col

from perdure_store.database import Database
from perdure_store.tables import BlobRow, FileRow, RunRow, StepRow, TaskRow

Row = Mapping[str, Any]


def begin_run(database: Database, run: Row, steps: Sequence[Row], files: Sequence[Row]) -> None:
    with database.writing() as connection:
        for table, rows in ((RunRow, [run]), (StepRow, steps), (FileRow, files)):
            if rows:
                connection.execute(insert(table), rows)


def add_tasks(database: Database, tasks: Sequence[Row], blobs: Mapping[str, bytes]) -> None:
    # Compressed before the lock is taken, so that other runs do not wait for it.
    packed = {name: zlib.compress(content, 1) for name, content in blobs.items()}
    with database.writing() as connection:
        _add_blobs(connection, packed)
        connection.execute(insert(TaskRow), tasks)


def finish_run(database: Database, run_id: str, status: str, finished_at: str, error: str | None) -> None:
    with database.writing() as connection:
        changes = {"status": status, "finished_at": finished_at, "error": error}
        connection.execute(update(RunRow).where(col(RunRow.id) == run_id).values(changes))


def _add_blobs(connection: Connection, packed: Mapping[str, bytes]) -> None:
    for name, compressed in packed.items():
        if connection.execute(select(col(BlobRow.sha256)).where(col(BlobRow.sha256) == name)).first() is None:
            connection.execute(insert(BlobRow), {"sha256": name, "compressed": compressed})
