"""Tells a run in progress from one whose process died, by a lock that dies with the process.

Locks are taken, and dead ones cleared away, only under the store's write lock.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Connection, text
from sqlalchemy.exc import SQLAlchemyError

from perdure_store import codec
from perdure_store.database import Database

_INFIX = "-running-"
_HELD = text(
    "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2 AND classid = :high AND objid = :low"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


def hold(database: Database, run_id: str) -> Callable[[], None]:
    """Mark the run as alive until the returned function is called."""
    return _hold_file(_lock_file(database.path, run_id)) if database.path else _hold_session(database, run_id)


def is_alive(database: Database, connection: Connection, run_id: str) -> bool:
    if database.path:
        return _is_locked(_lock_file(database.path, run_id))
    return connection.execute(_HELD, _lock_key(run_id)).first() is not None


def clear_dead(database: Database) -> None:
    if database.path:
        store = database.path.resolve()
        with suppress(OSError):
            for file in store.parent.iterdir():
                if file.name.startswith(store.name + _INFIX) and not file.stat().st_size and not _is_locked(file):
                    file.unlink()


def _lock_file(store: Path, run_id: str) -> Path:
    return Path(f"{store.resolve()}{_INFIX}{codec.digest(run_id)[:16]}")


def _hold_file(file: Path) -> Callable[[], None]:
    """An empty database, because SQLite's lock works on every system, between threads too, and is not inherited."""
    connection = sqlite3.connect(file, isolation_level=None, check_same_thread=False)
    connection.execute("PRAGMA journal_mode=OFF")
    connection.execute("BEGIN EXCLUSIVE")

    def release() -> None:
        connection.close()
        with suppress(OSError):
            file.unlink()

    return release


def _is_locked(file: Path) -> bool:
    try:
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True, timeout=0)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        # A lock that cannot be examined may well be held.
        return error.sqlite_errorname == "SQLITE_BUSY" or (
            error.sqlite_errorname == "SQLITE_CANTOPEN" and file.exists()
        )
    return False


def _lock_key(run_id: str) -> dict[str, int]:
    digest = codec.digest(run_id)
    return {"high": int(digest[:8], 16) >> 1, "low": int(digest[8:16], 16) >> 1}


def _hold_session(database: Database, run_id: str) -> Callable[[], None]:
    connection = database.own_connection()
    # So that the server notices a machine that lost power, and does not end a session that is merely idle.
    connection.exec_driver_sql(
        "SELECT set_config(name, CASE name WHEN 'tcp_keepalives_idle' THEN '60' ELSE '0' END, false)"
        " FROM pg_settings WHERE name IN ('tcp_keepalives_idle', 'idle_session_timeout')"
    )
    connection.execute(text("SELECT pg_advisory_lock(CAST(:high AS int), CAST(:low AS int))"), _lock_key(run_id))
    connection.commit()

    def release() -> None:
        with suppress(SQLAlchemyError):
            connection.close()

    return release
