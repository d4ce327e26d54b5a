"""Connections and transactions, with every database failure turned into a plain message."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine, QueuePool, create_engine, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from perdure_store import migrations, sqlite
from perdure_store.errors import StoreError

DEFAULT_LOCATION = ".perdure/store.db"
_POSTGRES_WRITE_LOCK = int.from_bytes(b"perdure")


def without_password(location: str) -> str:
    location = re.sub(r"(?<=://)([^:/@]*):.*@", r"\1:***@", location)
    return re.sub(r"(?i)([?&]\w*password=)[^&]*", r"\1***", location)


class Database:
    """An open store. Only a writable one is created if missing."""

    def __init__(self, location: str | os.PathLike[str] | None, *, writable: bool) -> None:
        given = os.fspath(location or os.environ.get("PERDURE_STORE") or DEFAULT_LOCATION)
        given = given.removeprefix("sqlite:///")
        self.path = None if "://" in given else Path(given).expanduser().absolute()
        self.label = without_password(given)
        """The location, safe to print."""
        with self._explained("open"):
            self._engine = self._sqlite(self.path, writable) if self.path else self._postgres(given)
        try:
            self._prepare(writable)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Release the connections. Using the database again opens new ones."""
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._explained("read"), self._engine.connect() as connection:
            if self.path:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, holding the store's only write lock."""
        with self._explained("write to"), self._engine.connect() as connection:
            if self.path:
                # A killed process loses nothing at NORMAL, and a power cut only the last commits.
                connection.exec_driver_sql("PRAGMA synchronous=NORMAL")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _POSTGRES_WRITE_LOCK})
            yield connection
            connection.commit()

    def _prepare(self, writable: bool) -> None:
        with self.reading() as connection:
            found = migrations.revision(connection, self.label)
        if found is None and not writable:
            raise self._missing()
        if writable and self.path:
            with self._explained("open"), closing(sqlite.connect(self.path, writable=True)) as raw:
                sqlite.prefer_wal(raw, self.path)
        if found != migrations.HEAD:
            with self.writing() as connection:
                if migrations.revision(connection, self.label) != migrations.HEAD:
                    migrations.upgrade(connection)

    def _missing(self) -> "NoStoreError":
        return NoStoreError(f"there is no store at {self.label}; run a workflow first, or name one with --store")

    def _sqlite(self, path: Path, writable: bool) -> Engine:
        if path.is_dir():
            raise StoreError(f"the store {self.label} is a folder; name a file, such as {path / 'store.db'}")
        if writable:
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.exists():
            raise self._missing()
        return create_engine("sqlite://", creator=lambda: sqlite.connect(path, writable=writable), poolclass=QueuePool)

    def _postgres(self, url: str) -> Engine:
        scheme, _, rest = url.partition("://")
        if scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
            raise StoreError(f"cannot use the store {self.label}; give a file path or a postgresql:// URL")
        try:
            return create_engine(f"postgresql+psycopg://{rest}", connect_args={"connect_timeout": 10})
        except ImportError:
            raise StoreError("a PostgreSQL store needs the 'postgres' extra of Perdure installed") from None
        except (ArgumentError, ValueError):
            raise StoreError(f"{self.label} is not a URL like postgresql://user@host:5432/name") from None

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error, OSError) as error:
            cause = " ".join(str(getattr(error, "orig", None) or error).split())
            raise StoreError(
                f"cannot {action} the store {self.label}: {cause}. Put that right, or give --store another place"
            ) from error


class NoStoreError(StoreError):
    """Nothing has been recorded at the location yet."""
