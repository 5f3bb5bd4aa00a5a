import importlib
import pkgutil
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given, settings

from formulary_app import storage
from formulary_app.review import edits
from formulary_app.review.entries import enter
from formulary_app.review.files import example_names, read_example
from formulary_app.storage import schema
from formulary_app.storage.database import StorageError
from formulary_app.storage.library import Library, StaleError
from tests.support import MARKUP, review, reviews


def test_the_migrations_build_the_declared_schema(library):
    for module in pkgutil.iter_modules(storage.__path__):  # Each feature declares its own tables.
        importlib.import_module(f"formulary_app.storage.{module.name}")
    with library.database.transaction() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == schema.HEAD
        assert compare_metadata(context, schema.metadata) == []


@pytest.mark.parametrize("name", example_names())
def test_each_example_reloads_equal(library, name):
    made = read_example(name)
    library.add(made)
    assert library.load(made.id).review == made


@settings(max_examples=25)
@given(first=reviews(), second=reviews())
def test_a_saved_review_reloads_equal_whatever_it_replaced(library, first, second):
    stored = library.add(edits.copy_of(first))
    second = edits.move(second.with_(id=stored.review.id), "drugs/a", 1)
    library.save(second, stored)
    assert library.load(second.id).review == second


def test_search_takes_words_literally(library):
    for title in (MARKUP, "100% Éclair", "Other"):
        library.add(review(title=title))
    assert [entry.title for entry in library.search("éCLAIR 100%")] == ["100% Éclair"]
    assert [entry.title for entry in library.search("'r' <b>")] == [MARKUP]
    assert library.search("_") == library.search("'; DROP TABLE reviews; --") == []


def test_archive_and_restore(library):
    made = library.add(review()).review
    library.set_archived(made.id, True)
    assert (len(library.search()), len(library.search(archived=True))) == (0, 1)
    library.set_archived(made.id, False)
    assert len(library.search()) == 1


def test_a_stale_save_writes_nothing(library):
    stored = library.add(review())
    theirs = library.save(enter(stored.review, "drugs/a/cost", "1"), stored)
    with pytest.raises(StaleError):
        library.save(enter(stored.review, "drugs/b/cost", "2"), stored)
    assert library.load(stored.review.id).review == theirs.review


def test_an_imported_review_never_replaces_one_that_is_held(library):
    held = library.add(review(title="Mine")).review
    assert library.take_in(held) == held.id
    other = library.take_in(enter(held, "drugs/a/cost", "5"))
    assert (library.load(held.id).review, library.load(other).review.title) == (held, "Mine (imported)")


@pytest.mark.parametrize(
    ("table", "cause"), [("alembic_version", "newer Formulary Review"), ("patients", "not a Formulary Review library")]
)
def test_a_database_that_is_not_ours_to_open_is_refused_untouched(tmp_path, table, cause):
    path = tmp_path / "other.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"CREATE TABLE {table} (version_num); INSERT INTO {table} VALUES ('9999')")
    before = path.read_bytes()
    with pytest.raises(StorageError, match=cause):
        Library(str(path))
    assert path.read_bytes() == before
