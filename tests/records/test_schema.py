import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from vrreplay.errors import InputError
from vrreplay.locations import packaged
from vrreplay.records import schema
from vrreplay.records.databases import FILE_NAME, local_engine, server_engine
from vrreplay.records.migrations import VERSION_TABLE, upgrade


def differences(connection):
    return compare_metadata(
        MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE}), schema.metadata
    )


def test_the_migrations_build_the_schema_in_sqlite(tmp_path):
    assert ScriptDirectory(str(packaged("db", "migrations"))).get_current_head() == schema.REVISION
    with local_engine(tmp_path, create=True).connect() as connection:
        assert differences(connection) == []


def test_the_migrations_build_the_schema_in_mariadb_even_after_being_cut_off(server):
    name, url = server.new_database()
    with server_engine(url).connect() as connection:
        upgrade(connection, name)
        server.query(f"DROP TABLE {name}.poses, {name}.{VERSION_TABLE}")
        upgrade(connection, name)
        assert differences(connection) == []
    collations = f"SELECT table_collation FROM information_schema.tables WHERE table_schema = '{name}'"
    assert set(server.query(collations)) == {("utf8mb4_bin",)}


def test_a_database_from_a_newer_release_is_refused_untouched(tmp_path):
    local_engine(tmp_path, create=True)
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as connection, connection:
        connection.execute(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match="newer vrreplay"):
        local_engine(tmp_path, create=True)
    assert (tmp_path / FILE_NAME).read_bytes() == before
