"""The hash chain. Everything that happens to a store is an entry, whose digest covers the one before.

start, finish   the seals of a run
tag, untag      a tag given or taken away
note            a note
import          the run came from an archive
prune, restore  the run's blobs were given up, or brought back from an archive
"""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, delete, insert, select
from sqlmodel import col

from perdure_store import seals
from perdure_store.clock import now
from perdure_store.tables import EntryRow, HeadRow

ORIGIN = "0" * 64
"""The head of an empty ledger."""


def entry_digest(entry: seals.Row) -> str:
    return seals.checksum(entry, "digest")


def name_of(entry: EntryRow) -> str:
    return f"ledger entry {entry.position} ({entry.kind}, run {entry.run_id})"


def edit_to(entry: Any) -> str | None:
    return None if entry.digest == entry_digest(entry._asdict()) else f"{name_of(entry)} was edited or moved"


def append(connection: Connection, kind: str, run_id: str, content: str = "", made_at: str | None = None) -> int:
    """Add an entry, under the write lock, and give its position."""
    position, previous = _end(connection)
    entry = {
        "position": position + 1,
        "kind": kind,
        "run_id": run_id,
        "content": content,
        "made_at": made_at or now(),
        "previous": previous,
    }
    digest = entry_digest(entry)
    connection.execute(insert(EntryRow), entry | {"digest": digest})
    connection.execute(delete(HeadRow))
    connection.execute(insert(HeadRow), {"position": position + 1, "digest": digest})
    return position + 1


def _end(connection: Connection) -> tuple[int, str]:
    """If the last entries were removed, new ones follow the gap and do not hide it."""
    ends = [(0, ORIGIN)]
    for table in (EntryRow, HeadRow):
        last = select(col(table.position), col(table.digest)).order_by(col(table.position).desc()).limit(1)
        ends += [(position, digest) for position, digest in connection.execute(last)]
    return max(ends)


def entries(connection: Connection, run_id: str) -> Sequence[Any]:
    query = select(EntryRow).where(col(EntryRow.run_id) == run_id).order_by(col(EntryRow.position))
    return connection.execute(query).all()


def content_of(kind: str, of_run: Iterable[EntryRow]) -> str | None:
    return next((entry.content for entry in of_run if entry.kind == kind), None)


def tags(of_run: Iterable[EntryRow]) -> list[str]:
    held: dict[str, None] = {}
    for entry in of_run:
        if entry.kind == "tag":
            held[entry.content] = None
        elif entry.kind == "untag":
            held.pop(entry.content, None)
    return list(held)


def is_pruned(of_run: Iterable[EntryRow]) -> bool:
    return [entry.kind for entry in of_run if entry.kind in ("prune", "restore")][-1:] == ["prune"]
