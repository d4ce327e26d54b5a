"""Empty stores on each database, and a way to reach into one as its administrator could."""

import os
import secrets
import sqlite3
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import make_url

SERVER = os.environ.get("PERDURE_TEST_POSTGRES")
DATABASES = ["sqlite", "postgresql"] if SERVER else ["sqlite"]


@contextmanager
def new_store(database, folder):
    """The location of a store that does not exist yet."""
    if database == "sqlite":
        yield str(folder / "store" / "store.db")
        return
    name = f"perdure_{secrets.token_hex(6)}"
    execute(SERVER, f"CREATE DATABASE {name}")
    try:
        yield make_url(SERVER).set(database=name).render_as_string(hide_password=False)
    finally:
        execute(SERVER, f"DROP DATABASE {name} WITH (FORCE)")


def is_postgres(store):
    return "://" in str(store)


def execute(store, *statements):
    """The rows of the last statement. Foreign keys are not enforced."""
    if is_postgres(store):
        import psycopg

        connection = psycopg.connect(store, autocommit=True)
        connection.execute("SET session_replication_role = replica")
    else:
        connection = sqlite3.connect(store, isolation_level=None)
    with closing(connection):
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []


def contents(store):
    tables = ("run", "step", "task", "input_file", "blob", "ledger", "ledger_head")
    return {table: sorted(execute(store, f"SELECT * FROM {table}"), key=repr) for table in tables}


@pytest.fixture(params=DATABASES)
def store(request, tmp_path, monkeypatch):
    """Also the default store of this process and its children."""
    if "workspace" in request.fixturenames:
        request.getfixturevalue("workspace")  # first, since it clears PERDURE_STORE
    with new_store(request.param, tmp_path) as location:
        monkeypatch.setenv("PERDURE_STORE", location)
        yield location


@pytest.fixture
def postgres(tmp_path):
    if not SERVER:
        pytest.skip("needs a server's URL in PERDURE_TEST_POSTGRES")
    with new_store("postgresql", tmp_path) as location:
        yield location
