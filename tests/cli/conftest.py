import json

import pytest

from formulary_app.cli import main


@pytest.fixture
def formulary(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its output: parsed with --json, or its error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main([str(each) for each in arguments]) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out) if "--json" in arguments else out

    return run
