"""The fixtures of a released format. At each release: `python -m tests.storage.released [LIBRARY]`.

It writes tests/data/released/<format>/, which is never changed afterwards. Given a library, it keeps a copy of that
one, with the examples added, so that meetings and prices made in the window are part of the fixture.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from sqlalchemy import func, select

from formulary_app.analysis.export import analysis_json
from formulary_app.analysis.results import Analysis
from formulary_app.review import files
from formulary_app.review.edits import copy_of
from formulary_app.review.entries import enter
from formulary_app.storage import history
from formulary_app.storage.library import Library
from formulary_app.storage.schema import HEAD
from tests.storage.support import tables
from tests.support import MARKUP, ROOT

FOLDER = ROOT / "tests" / "data" / "released"
FORMAT = f"library-{HEAD}-review-{files.VERSION}"


def _leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(each, f"{path}/{key}")
    elif value not in (None, ""):
        yield path, value


def _figures(review):
    """Every input, and each analysis' costs, effects and verdicts. Later versions may add to them."""
    found = analysis_json(Analysis(review))
    results = _leaves({key: found[key] for key in ("effects", "cma", "cea", "cua", "cba", "budget")})
    return {
        "inputs": review.model_dump(mode="json"),
        "results": {path: value for path, value in results if "/workings" not in path and not isinstance(value, str)},
    }


def read_whole(folder):
    """By path, all that the files in `folder` hold. The library is upgraded in place, so give it a copy."""
    library = Library(str(folder / "library.sqlite"), create=False)
    found = {"file": _figures(files.read_review(folder / "review.formulary"))}
    for archived in (False, True):
        for entry in library.search(archived=archived):
            versions = history.versions_of(library.database, entry.id)[::-1]
            found[entry.id] = {**_figures(library.load(entry.id).review), "archived": archived}
            found[entry.id]["history"] = [
                [each.changes[0], each.can_open and history.review_at(library.database, entry.id, each.number).title]
                for each in versions
            ]
    with library.database.transaction() as connection:
        found["rows"] = {t.name: connection.scalar(select(func.count()).select_from(t)) or None for t in tables()}
    return dict(_leaves(found))


def make(folder, start_from=None):
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "library.sqlite")
        if start_from:
            shutil.copy(start_from, path)
        library = Library(str(path))
        for name in files.example_names():
            stored = library.add(copy_of(files.read_example(name)))
            library.save(enter(stored.review, "author", MARKUP), stored)
        library.set_archived(stored.review.id, True)
        shutil.copy(path, folder)
    files.write_review(files.read_example("anticoagulants"), folder / "review.formulary")
    (folder / "figures.json").write_text(json.dumps(read_whole(folder), indent=0) + "\n")


if __name__ == "__main__":
    history.who = lambda: "fixture"
    make(FOLDER / FORMAT, *sys.argv[1:])
    print(f"Wrote {FOLDER / FORMAT}")
