import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from perdure_store import migrations, tables
from perdure_store.database import Database, without_password
from perdure_store.errors import StoreError


def test_the_migrations_build_the_schema_of_the_tables(tmp_path):
    assert ScriptDirectory(str(Path(migrations.__file__).parent)).get_heads() == [migrations.HEAD]
    with closing(Database(tmp_path / "odd %s?#.db", writable=True)) as database, database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": migrations.VERSION_TABLE})
        assert compare_metadata(context, tables.RunRow.metadata) == []


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def test_another_programs_database_is_left_alone(tmp_path):
    execute(path := tmp_path / "other.db", "CREATE TABLE accounts (id)")
    before = path.read_bytes()
    with pytest.raises(StoreError, match="not a Perdure store"):
        Database(path, writable=True)
    assert path.read_bytes() == before


def test_a_store_from_a_later_version_is_refused(tmp_path):
    Database(path := tmp_path / "store.db", writable=True).close()
    execute(path, "UPDATE perdure_version SET version_num = '9999'")
    with pytest.raises(StoreError, match="newer Perdure"):
        Database(path, writable=False)


@pytest.mark.parametrize("url", ["postgresql://me:s3c@ret@host/db", "postgresql://host/db?user=me&password=s3cret"])
def test_a_password_is_hidden(url):
    assert "s3c" not in without_password(url)
    assert "host/db" in without_password(url)
