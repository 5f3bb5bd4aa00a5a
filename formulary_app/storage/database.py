"""Opening a library's database, bringing its schema up to date, and the one way to transact with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs
from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import NullPool

from formulary_app.common.errors import InputError
from formulary_app.storage.schema import HEAD

MIGRATIONS = Path(__file__).parent / "migrations"
BUSY_SECONDS = 3


class StorageError(InputError):
    """The library cannot be read or written just now."""


def data_folder() -> Path:
    return platformdirs.user_data_path("Formulary Review", appauthor=False)


def default_location() -> str:
    return str(data_folder() / "library.sqlite")


def _sqlite_engine(path: Path) -> Engine:
    # No pool: a connection that is kept open outlives a network share that comes and goes.
    engine = create_engine(
        URL.create("sqlite", database=str(path)), poolclass=NullPool, connect_args={"timeout": BUSY_SECONDS}
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        # sqlite3 opens no transaction for DDL by itself, so `transaction` emits BEGIN.
        connection.isolation_level = None
        # The default DELETE journal stays, because WAL does not work on a network share.
        connection.execute("PRAGMA synchronous=EXTRA")

    return engine


class Database:
    def __init__(self, location: str) -> None:
        self.path = Path(location.removeprefix("sqlite:///")).expanduser()
        self.name = str(self.path)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"{self.name}: its folder cannot be made: {error.strerror}.") from error
        self.engine = _sqlite_engine(self.path)
        self._bring_up_to_date()

    @contextmanager
    def transaction(self, *, write: bool = False, foreign_keys: bool = True) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                connection.exec_driver_sql(f"PRAGMA foreign_keys={'ON' if foreign_keys else 'OFF'}")
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
                connection.commit()
        except DBAPIError as error:
            raise StorageError(f"{self.name}: {error.orig}.") from error

    def _bring_up_to_date(self) -> None:
        with self.transaction() as connection:
            tables = inspect(connection).get_table_names()
            if tables and "alembic_version" not in tables:
                raise StorageError(f"{self.name}: is a database, but not a Formulary Review library.")
            version = connection.scalar(text("SELECT version_num FROM alembic_version")) if tables else ""
        if version > HEAD:
            raise StorageError(f"{self.name}: was written by a newer Formulary Review. Upgrade to open it.")
        if version != HEAD:
            self._migrate()

    def _migrate(self) -> None:
        from alembic import command, config  # Half a second, so only when the schema is behind.

        settings = config.Config()
        settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        # With foreign keys on, Alembic's batch mode deletes child rows as it rebuilds their parent.
        with self.transaction(write=True, foreign_keys=False) as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
            if connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                raise StorageError(f"{self.name}: cannot be upgraded without losing entries, so it is unchanged.")
