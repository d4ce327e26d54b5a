"""PostgreSQL, for a store that several machines share."""

import os
from urllib.parse import quote

from sqlalchemy import Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from perdure_store.errors import StoreError
from perdure_store.passwords import IN_URL

SNAPSHOT = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
WRITE_LOCK = f"SELECT pg_advisory_xact_lock({int.from_bytes(b'perdure')})"
_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")
# A server that vanishes is noticed within a minute or two. The URL can change any of these.
_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "6",
    "tcp_user_timeout": "90000",
    "client_encoding": "utf8",
    "application_name": "perdure",
}


def engine(location: str, label: str) -> Engine:
    escaped = IN_URL.sub(
        lambda found: f"{found['before']}{quote(os.fsencode(found['password']), safe='%')}@", location, count=1
    )
    scheme, _, rest = escaped.partition("://")
    if scheme not in _SCHEMES:
        raise StoreError(f"cannot use the store {label}; give a file path or a postgresql:// URL")
    try:
        url = make_url(f"postgresql+psycopg://{rest}")
        if "%00" in rest:
            raise ValueError("libpq would stop reading at the NUL, and connect to another place")
        # At a stricter level, a writer would not see what was committed while it waited for the lock.
        return create_engine(url.set(query=_DEFAULTS | dict(url.query)), isolation_level="READ COMMITTED")
    except ImportError:
        raise StoreError("a PostgreSQL store needs the 'postgres' extra of Perdure installed") from None
    except (ArgumentError, ValueError):
        raise StoreError(f"{label} is not a URL like postgresql://user@host:5432/name") from None
