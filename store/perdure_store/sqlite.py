"""SQLite, set up so that several processes can share one file."""

import os
import sqlite3
import time
from pathlib import Path

BUSY_SECONDS = 60
_NETWORK_SYSTEMS = ("nfs", "cifs", "smb", "lustre", "gpfs", "ceph", "beegfs", "9p", "afs", "fuse.")


def connect(path: Path, *, writable: bool) -> sqlite3.Connection:
    """Transactions are left to the caller, who begins a write with BEGIN IMMEDIATE."""
    address = path.as_uri() + ("" if writable else _reading_mode(path))
    connection = sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False)
    connection.execute("PRAGMA foreign_keys=ON")
    return connection


def prefer_wal(connection: sqlite3.Connection, path: Path) -> None:
    """WAL lets readers work beside a writer, but needs shared memory, which network mounts lack."""
    if _is_on_network(path):
        return
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            # Changing the mode does not wait for the busy timeout.
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def can_write(path: Path) -> bool:
    return os.access(path.resolve().parent, os.W_OK) and (os.access(path, os.W_OK) or not path.exists())


def _reading_mode(path: Path) -> str:
    if can_write(path):
        return "?mode=rw"  # so that the last to leave can fold the log back into the file
    # A WAL database cannot be read where its side files cannot be made, unless declared unchanging.
    return "?mode=ro" if Path(f"{path.resolve()}-wal").exists() else "?mode=ro&immutable=1"


def _is_on_network(path: Path) -> bool:
    resolved = path.resolve()
    try:
        mounts = [line.split()[1:3] for line in Path("/proc/mounts").read_text(errors="replace").splitlines()]
    except OSError:
        return str(resolved).startswith("\\\\")
    holding = [(len(point), kind) for point, kind in mounts if resolved.is_relative_to(point)]
    return bool(holding) and max(holding)[1].startswith(_NETWORK_SYSTEMS)
